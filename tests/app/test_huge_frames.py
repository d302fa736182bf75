"""What saves memory on millions of particles, brought down to a few thousand."""

import json

import ase.io
import numpy as np
import pytest
from click.testing import CliRunner

from ovito_localstruct import sample_file
from ovito_localstruct.app import analyze, output, process, report
from ovito_localstruct.app.cli import main
from ovito_localstruct.core.diffraction import _waves
from ovito_localstruct.core.neighbors import shared
from tests.dumps import dump_frame
from tests.systems import lattice


def damaged_crystal(path):
    """Two frames, each with a void, at whose rim a search for the nearest has to be widened."""
    frames = []
    for seed in range(2):
        positions, cell = lattice("fcc", 11, noise=0.06, seed=seed)
        kept = np.linalg.norm(positions - positions.mean(axis=0), axis=1) > 3
        frames.append(dump_frame(positions[kept], np.diag(cell.vectors)))
    path.write_text("".join(frames))
    return path


def results(file, folder):
    words = ["analyze", str(file), "--frames", "-2:", "-o", str(folder)]
    assert CliRunner().invoke(main, words, catch_exceptions=False).exit_code == 0
    summary = json.loads((folder / "summary.json").read_text())
    return summary, ase.io.read(folder / "particles.xyz").arrays


@pytest.mark.parametrize("kind", ["crystal", "salt", "hexagons", "ice"])
def test_the_results_are_the_same(tmp_path, monkeypatch, kind):
    def write_report(analysis, *others):
        spilled.append(set(analysis.spilled))
        assert not spilled[-1] & set(analysis.data.particles)
        return really_write(analysis, *others)

    spilled, really_write = [], report.write_report
    monkeypatch.setattr(report, "write_report", write_report)
    monkeypatch.setenv("OVITO_THREAD_COUNT", "1")
    file = damaged_crystal(tmp_path / "a.dump") if kind == "crystal" else sample_file(kind)
    usual, usual_columns = results(file, tmp_path / "usual")
    for module, name in (
        (analyze, "LEAST_SPILLED"),
        (shared, "_HUGE"),
        (_waves, "_POINTS_AT_ONCE"),
    ):
        monkeypatch.setattr(module, name, 1)
    huge, huge_columns = results(file, tmp_path / "huge")
    process.keep_freed_memory()

    assert not spilled[0] and "Crystal Orientation" in spilled[1]
    assert huge["files"] == usual["files"] and huge["warnings"] == usual["warnings"]
    assert {path.name for path in (tmp_path / "huge").iterdir()} <= {
        *huge["files"],
        "summary.json",
        output.CHECKPOINT,
    }
    for frame, expected in zip(huge["frames"], usual["frames"], strict=True):
        assert frame["attributes"] == {
            name: pytest.approx(value, rel=1e-4) if isinstance(value, float) else value
            for name, value in expected["attributes"].items()
        }
    assert huge_columns.keys() == usual_columns.keys()
    for name, values in usual_columns.items():
        if name.endswith("Averaged"):
            np.testing.assert_allclose(huge_columns[name], values, atol=1e-7)
        else:
            np.testing.assert_array_equal(huge_columns[name], values, name)
