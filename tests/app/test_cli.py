import csv
import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import ase.io
import numpy as np
import pytest
from click.testing import CliRunner
from ovito.io import import_file

from ovito_localstruct import sample_file
from ovito_localstruct.app import report
from ovito_localstruct.app.cli import main
from ovito_localstruct.app.options import Options
from ovito_localstruct.app.report._script import reproducing_script
from tests.dumps import crystal_frames, dump_frame, write_crystal
from tests.systems import icosahedron, lattice

EXAMPLE = Path(__file__).parents[2] / "example_pipelines" / "data" / "lennard_jones.dump.gz"
COMMAND = [sys.executable, "-m", "ovito_localstruct.app", "analyze"]


@pytest.fixture
def reported(monkeypatch, tmp_path):
    """What the report was given. Drawing it takes seconds, and has tests of its own."""
    analyses = []

    def write_report(analysis, folder, data_files, _helpers):
        analyses.append(analysis)
        (folder / "report.html").write_text(analysis.options.command)
        return []

    monkeypatch.setattr(report, "write_report", write_report)
    monkeypatch.chdir(tmp_path)
    return analyses


def run(*arguments, status=0):
    words = ["analyze", *map(str, arguments)]
    result = CliRunner().invoke(
        main, words + ["-o", "out"] * ("-o" not in words), catch_exceptions=False
    )
    assert result.exit_code == status, result.output
    return result.output


def summary(folder="out"):
    return json.loads((Path(folder) / "summary.json").read_text(), parse_constant=pytest.fail)


def rows(name):
    with Path("out", name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def write_xyz(name, positions, types=None):
    types = types or ["A"] * len(positions)
    lines = [f"{kind} {x} {y} {z}" for kind, (x, y, z) in zip(types, positions, strict=True)]
    Path(name).write_text("\n".join([str(len(lines)), "", *lines, ""]), encoding="utf-8")
    return name


def test_example_from_start_to_end(tmp_path):
    done = subprocess.run([*COMMAND, EXAMPLE], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert "500 particles in 3D" in done.stdout.splitlines()[1]
    assert "Traceback" not in done.stderr
    folder = tmp_path / "lennard_jones-localstruct"
    written = summary(folder)
    assert {*written["files"], "summary.json"} == {path.name for path in folder.iterdir()}
    assert {"report.html", "particles.xyz", "pair-correlation.csv"} < set(written["files"])
    assert sum(name.endswith(".png") for name in written["files"]) >= 4
    (frame,) = written["frames"]
    assert frame["frame"] == import_file(EXAMPLE, multiple_frames=True).num_frames - 1
    attributes = frame["attributes"]
    assert done.stdout.splitlines()[0] == attributes["Summary.headline"]
    assert attributes["Summary.state"] == "crystalline"
    assert attributes["Coordination.mean"] == pytest.approx(12, abs=0.2)
    assert attributes["StructureType.counts.FCC"] + attributes["StructureType.counts.HCP"] > 400
    assert attributes["EnvironmentMatching.grain_count"] > 1
    particles = import_file(folder / "particles.xyz").compute().particles
    assert np.mean(particles["Q6"]) == pytest.approx(attributes["Steinhardt.mean.Q6"])
    assert {"Structure Type", "Coordination", "EnvironmentGrain"} < set(particles.keys())


def test_frames_give_series_spreads_and_a_script_that_reproduces_them(reported):
    output = run(write_crystal(Path("a b.dump")), "--frames", "0:5:2", "--scale", "2")
    assert "3 of 5 frames" in output
    assert "found anew in each frame" in output
    assert "\r" not in output
    assert [row["Timestep"] for row in rows("time-series.csv")] == ["0", "200", "400"]
    assert float(rows("coordination-histogram.csv")[12]["Count"]) == 108
    assert max(float(row["g(r) Spread"]) for row in rows("pair-correlation.csv")) > 0
    assert rows("structure-counts.csv")[1]["Structure"] == "FCC"
    (analysis,) = reported
    assert (
        analysis.options.command
        == "localstruct analyze 'a b.dump' --output out --frames 0:5:2 --scale 2.0"
    )
    exec(reproducing_script(analysis), namespace := {})
    for again, frame in zip(namespace["result"].frames, analysis.result.frames, strict=True):
        # Some modifiers of the command see the last frame alone.
        np.testing.assert_equal(
            {k: again.attributes[k] for k in frame.attributes}, frame.attributes
        )
    earlier = analysis.compute(2).attributes["Steinhardt.mean.Q6"]
    assert earlier == summary()["frames"][1]["attributes"]["Steinhardt.mean.Q6"]


@pytest.mark.parametrize(
    ("options", "choice"),
    [
        (["--hold-cutoff"], "fixed"),
        (["--cutoff", 1.25], "given"),
        (["--num-neighbors", 12], "nearest"),
    ],
)
def test_neighbor_options(reported, options, choice):
    run(write_crystal(Path("a.dump"), 2), "--frames", "all", *options)
    written = summary()
    assert written["neighbors"]["choice"] == choice
    assert len({frame["attributes"].get("Steinhardt.cutoff") for frame in written["frames"]}) == 1


def test_cutoff_that_finds_nothing_is_pointed_out(reported):
    assert "No particle has a neighbour" in run(write_crystal(Path("a.dump"), 1), "--cutoff", 0.1)


def test_resumes_and_notices_changes(reported, caplog):
    path = write_crystal(Path("a.dump"), 3)
    assert "Resumed" not in run(path, "--frames", "all")
    first = contents()
    assert "2 frames were already finished" in run(path, "--frames", "all")
    assert contents() == first
    assert "Resumed" not in run(path, "--frames", "all", "--cutoff", 1.25)
    assert "settings have changed" in caplog.text
    assert len(list(Path("out/checkpoint").iterdir())) == 1


@pytest.mark.skipif(os.name != "posix", reason="Sends signals.")
@pytest.mark.parametrize(("stop", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_goes_on_after_a_signal(reported, stop, status):
    arguments = [str(write_crystal(Path("a.dump"), 12, growth=0)), "--frames", "all", "-o", "out"]
    with subprocess.Popen(
        [*COMMAND, *arguments],
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        while process.poll() is None and not list(Path("out").glob("*/*/frame-000001.npz")):
            time.sleep(0.005)
        process.send_signal(getattr(signal, stop))
        errors = process.communicate()[1]
    assert process.returncode == status, errors
    assert "Traceback" not in errors
    assert "already finished" in run(*arguments)
    assert [frame["attributes"]["Coordination.mean"] for frame in summary()["frames"]] == [12] * 12


def test_2d_switches_to_psi6_and_clears_the_earlier_3d_results(reported):
    run(write_crystal(Path("a.dump"), 1))
    Path("out/notes.txt").write_text("mine")
    output = run(write_crystal(Path("b.dump"), 1, "triangular", (10, 6)))
    assert "in 2D" in output
    assert "psi6" in output
    assert summary()["frames"][0]["attributes"]["Hexatic.mean.Psi6"] > 0.9
    assert {"hexatic-histogram.csv", "bond-orientation.csv", "notes.txt"} < set(contents())
    assert "steinhardt-histogram.csv" not in contents()


def test_open_edges_are_left_out_and_counted_and_a_cell_closes_them(reported):
    path = write_xyz("cubic.xyz", lattice("sc", 8)[0])
    assert "of 512 particles are left out" in run(path)
    attributes = summary()["frames"][0]["attributes"]
    assert attributes["Coordination.mean"] == 6
    assert attributes["Coordination.edge_count"] >= 512 - 6**3
    assert attributes["PairCorrelation.correlation_length"] is None
    assert "left out" not in run(path, "--scale", "2", "--cell", "16,16,16")
    attributes = summary()["frames"][0]["attributes"]
    assert attributes["Coordination.mean"] == 6
    assert attributes["PairCorrelation.first_peak"] == pytest.approx(2, rel=0.01)


def test_table_with_named_columns(reported):
    positions = lattice("triangular", (12, 8))[0]
    np.savetxt("spots.txt", np.column_stack([np.ones((len(positions), 2)), positions / (2, 3)]))
    run("spots.txt", "--columns", "mass,size,x,y", "--scale", "2,3")
    assert summary()["frames"][0]["attributes"]["Hexatic.mean.Psi6"] == pytest.approx(1)


@pytest.mark.parametrize("count", [1, 2, 13])
def test_tiny_clusters_keep_their_edge(reported, count):
    assert (
        "stay in the statistics" in run(write_xyz("few.xyz", icosahedron()[:count])) or count == 1
    )
    assert summary()["frames"][0]["particles"] == count


def test_types_give_partials_and_their_names_stay_text(reported):
    path = write_xyz("salt.xyz", lattice("bcc", 4)[0], ["=1+1", "@Cl"] * 64)
    run(path, "--cell", ",".join([str(8 / 3**0.5)] * 3))
    assert "g(r).=1+1-@Cl" in rows("partial-pair-correlation.csv")[0]
    for table in Path("out").glob("*.csv"):
        header = next(csv.reader(table.read_text("utf-8").splitlines()))
        assert not any(name.startswith(tuple("=+-@")) for name in header)
    assert import_file("out/particles.xyz").compute().particles.count == 128


def test_quick_writes_the_verdict_alone(reported):
    output = run(sample_file("salt"), "--quick")
    attributes = summary()["frames"][0]["attributes"]
    assert output.startswith(attributes["Summary.headline"])
    assert (attributes["Summary.structure"], attributes["Crystal.space_group"]) == (
        "rock salt",
        225,
    )
    assert {name.split(".")[0] for name in attributes} == {"Summary", "Crystal", "Coordination"}
    assert list(contents()) == ["summary.json"]
    assert not reported


def test_a_compound_gets_its_cell_and_no_template_shares(reported):
    output = run(sample_file("salt"))
    assert re.search(r"5\.9\d Cl round Na", output)
    assert "Templates" not in output
    assert ase.io.read("out/unit-cell.cif").get_chemical_formula(empirical=True) == "ClNa"
    assert {"structure-counts.csv", "grain-list.csv"} < set(contents())  # As in release 1.0.


def test_types_their_names_and_cutoffs_by_pair(reported):
    run(sample_file("salt"), "--quick", "--types", "Cl")
    (frame,) = summary()["frames"]
    assert (frame["particles"], frame["attributes"]["Summary.structure"]) == (1726, "fcc")
    positions, cell = lattice("bcc", 4, 0.01)
    Path("b2.dump").write_text(dump_frame(positions, cell.vectors.diagonal(), types=[1, 2] * 64))
    run("b2.dump", "--quick", "--type-names", "1=Cs,2=Cl", "--cutoff", "Cs-Cl: 1.08, Cs-Cs: 1.3")
    attributes = summary()["frames"][0]["attributes"]
    assert (attributes["Coordination.mean.Cs"], attributes["Coordination.mean.Cl"]) == (14, 8)


def test_molecules_are_the_particles_unless_refused(reported):
    assert "432 H2O" in run(sample_file("ice"))
    (frame,) = summary()["frames"]
    assert frame["particles"] == 3 * frame["attributes"]["Summary.molecule_count"] == 3 * 432
    assert frame["attributes"]["Coordination.mean"] == pytest.approx(4, abs=0.05)
    atoms = import_file("out/particles.xyz").compute().particles
    assert (atoms.count, np.median(atoms["Coordination"])) == (3 * 432, 4)
    assert import_file("out/molecules.xyz").compute().particles.count == 432
    run(sample_file("ice"), "--quick", "--no-molecules")
    assert summary()["frames"][0]["attributes"]["Summary.molecule_count"] == 0


def test_a_rough_layer_in_another_plane_and_a_tilted_cell(reported):
    x, z = lattice("triangular", (12, 8), 0.01)[0].T
    run(write_xyz("a.xyz", np.c_[x, 0.2 * np.sin(x), z]), "--dimensions", "2d", "--plane", "xz")
    assert summary()["frames"][0]["attributes"]["Hexatic.mean.Psi6"] > 0.98
    vectors = (1 - np.eye(3)) / 2**0.5
    np.savetxt("fcc.csv", np.indices((6, 6, 6)).reshape(3, -1).T @ vectors, delimiter=",")
    run("fcc.csv", "--quick", "--cell", ",".join(map(str, 6 * vectors.ravel())))
    assert summary()["frames"][0]["attributes"]["Coordination.mean"] == 12


def test_a_cutoff_in_the_wrong_unit_is_pointed_out_before_the_work(reported):
    Path("a.dump").write_text(dump_frame(lattice("fcc", 1)[0], [2**0.5] * 3))
    lines = run("a.dump", "--quick", "--cutoff", 30).splitlines()
    assert "length unit" in lines[0]
    assert lines[0] not in lines[1:]


BAD_FILES = {
    "empty": ("", "empty"),
    "cut": (crystal_frames(1)[0][:-500], "cut.dump"),
    "none": (dump_frame(np.zeros((0, 3)), [1, 1, 1]), "no particles"),
    "nan": (dump_frame(np.array([[0, 0, 0], [np.nan, 1, 1]]), [5, 5, 5]), "NaN"),
    "flat": ('1\nLattice="5 0 0 5 0 0 0 0 5"\nH 0 0 0\n', "degenerate"),
}


@pytest.mark.parametrize("name", ["missing", *BAD_FILES])
def test_bad_file_gets_one_line_and_leaves_no_folder(reported, name):
    content, cause = BAD_FILES.get(name, (None, "missing.dump"))
    if content is not None:
        Path(f"{name}.dump").write_text(content)
    (line,) = run(f"{name}.dump", status=2).splitlines()
    assert f"{name}.dump" in line
    assert cause in line
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--cutof 1", "--cutoff"),
        ("--cutoff -1", "--cutoff is -1"),
        ("--cutoff nan", "--cutoff is nan"),
        ("--cutoff 1e6", "the limit is"),
        ("--cutoff 1 --num-neighbors 3", "exclude each other"),
        ("--num-neighbors 0", "--num-neighbors is 0"),
        ("--num-neighbors 1000000000", "Use 1 to"),
        ("--frames 7", "--frames is '7'"),
        ("--frames 1-3", "--frames is '1-3'"),
        ("--scale 1;2", "--scale"),
        ("--scale 0", "scale"),
        ("--cell 1,2,3,4", "cell"),
        ("--workers 0", "--workers is 0"),
        ("--workers 2 --scheduler x", "exclude each other"),
        ("b.dump", "in quotes"),
        ("-o a.dump", "Cannot write into a.dump"),
    ],
)
def test_bad_option_gets_one_line(reported, options, cause):
    (line,) = run(write_crystal(Path("a.dump"), 2), *options.split(), status=2).splitlines()
    assert cause in line


def test_earlier_results_survive_failed_runs(reported, monkeypatch):
    path = write_crystal(Path("a.dump"), 2)
    run(path)
    before = contents()
    run(path, "--cutoff", "1e6", status=2)
    assert "would replace" in run("out/particles.xyz", status=2)

    def full_disk(analysis, folder, *_):
        (folder / "report.html").write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(report, "write_report", full_disk)
    assert "No space left" in run(path, "--frames", "0", status=1)
    assert contents() == before
    assert len(list(Path("out").iterdir())) == len(before)


@pytest.mark.parametrize(
    ("file", "folder"),
    [
        ("runs/melt.dump.gz", "melt"),
        ("dump.*.gz", "dump"),
        ("dump.100", "dump.100"),
        ("POSCAR", "POSCAR"),
    ],
)
def test_default_folder(file, folder):
    assert Options(file=file).folder == Path(f"{folder}-localstruct")
