import base64
import dataclasses
import html
import re
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from ovito_localstruct.app.metrics import _bond_sample
from ovito_localstruct.app.metrics._bond_sample import sample_bonds
from ovito_localstruct.app.report import _gallery, write_report
from ovito_localstruct.app.report._explorer import MOST_PARTICLES, explorer_data
from ovito_localstruct.app.report._script import reproducing_script
from ovito_localstruct.app.report._timeline import thinned_rows
from ovito_localstruct.app.stills import MOST_STILLS, still_rows
from tests.systems import lattice

ALWAYS = {"pair-correlation", "coordination-histogram", "bond-orientation", "structure-factor"}


def figures_of(report):
    return {path.stem for path in report.folder.glob("*.png")}


def test_figures_of_a_3d_trajectory_with_types(freezing):
    renders = {"q6", "structure-type", "environment-grain", "particle-type"}
    means = {"pair-correlation", "bond-orientation", "coordination-histogram"}
    assert figures_of(freezing) >= {
        *ALWAYS,
        *(f"particles-{name}" for name in renders),
        *(f"{name}-mean" for name in means),
        *("partial-pair-correlation", "steinhardt-histogram", "time-series"),
    }


def test_figures_of_a_2d_frame(layer):
    found = figures_of(layer)
    assert found >= {*ALWAYS, "particles-psi6", "particles-psi6-phase", "hexatic-histogram"}
    assert not found & {"particles-q6", "partial-pair-correlation", "time-series"}


@pytest.mark.parametrize("name", ["freezing", "layer", "lone"])
def test_the_page_shows_every_figure_and_none_is_blank(request, name):
    report = request.getfixturevalue(name)
    assert set(re.findall(r'id="figure-([\w-]+)"', report.html)) == figures_of(report) != set()
    for path in report.folder.glob("*.png"):
        with Image.open(path) as image:
            assert np.mean(np.asarray(image.convert("L")) < 200) > 0.005, path.name


def test_the_page_holds_what_reproduces_the_run(freezing):
    analysis, text = freezing.analysis, html.unescape(freezing.html)
    assert analysis.result.warnings  # The gas has no first minimum.
    for part in (reproducing_script(analysis), "--frames all", *analysis.result.warnings):
        assert part in text
    assert str(Path(analysis.options.file).parent) not in text
    assert '<a href="a%20b.csv">' in text


def test_the_page_has_no_raw_names_or_long_numbers(freezing):
    menu = re.findall(r'"name":"([^"]+)"', freezing.html)
    assert len(menu) > 20 and not [name for name in menu if re.search(r"\w\.\w|_", name)]
    visible = re.sub(r"<(script|style).*?</\1>|<[^>]+>", " ", freezing.html, flags=re.DOTALL)
    assert not re.search(r"\.\d{9}|not set|\bnan\b|\b[Nn]eighbors?\b(?![-_])", visible)


def test_a_2d_trajectory_with_an_empty_frame(analysed, reported):
    positions, cell = lattice("triangular", (10, 6), 0.03)
    report = reported(analysed((positions[9:], cell), (positions[:0], cell), (positions, cell)))
    assert figures_of(report) >= {"time-series", "hexatic-histogram-mean", "bond-orientation-mean"}
    assert re.findall(r'data-frame="(\d+)"', report.html) == ["0", "1", "2"]


def test_thousands_of_frames_make_a_bounded_page(freezing, reported, monkeypatch):
    blank = np.zeros((8, 8, 3), "u1")  # Other tests look at the renders.
    monkeypatch.setattr(_gallery.Gallery, "_start_render", lambda *_: lambda: blank)
    analysis, computed = freezing.analysis, []
    frames = [analysis.result.frames[k % 3]._replace(frame=k) for k in range(6000)]
    long_run = dataclasses.replace(
        analysis,
        result=dataclasses.replace(analysis.result, frames=frames),
        compute=lambda frame: computed.append(frame) or analysis.data,
    )
    report = reported(long_run)
    assert len(computed) == MOST_STILLS
    assert "12 of the 6,000 frames are rendered" in report.html
    assert len(report.html) < len(freezing.html) + 1_000_000


def test_a_file_name_that_is_no_text(lone, tmp_path, monkeypatch):
    monkeypatch.setattr(_gallery, "_RENDER_SIZE", (480, 360))
    not_text = dataclasses.replace(lone.analysis, name="caf\udce9.xyz")
    assert not write_report(not_text, tmp_path, {})
    assert "caf?.xyz" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("frames", "particles", "count"),
    [(2, 500, 2), (7, 500, 7), (5000, 500, MOST_STILLS), (5000, 300_000, 5), (50, 10**7, 2)],
)
def test_rendered_frames_are_bounded(frames, particles, count):
    rows = still_rows(frames, particles)
    assert (len(set(rows)), rows[0], rows[-1]) == (count, 0, frames - 1)


def test_a_long_series_is_thinned_but_keeps_spikes_and_gaps():
    values = np.random.default_rng(0).random(50_000)
    values[[777, 31_313]] = 9, -9
    values[10_000:11_000] = np.nan
    rows = thinned_rows(values)
    assert len(rows) <= 800
    assert {0, 777, 31_313, 49_999} <= set(rows)
    assert np.isnan(values[rows]).any()


def test_many_particles_are_sampled(layer):
    sample, middle = explorer_data(layer.analysis)["clouds"]
    for cloud in (sample, middle):
        assert len(base64.b64decode(cloud["positions"])) == 3 * 2 * MOST_PARTICLES
        assert "6,000 of 7,200" in cloud["note"]


def test_a_stray_particle_does_not_shrink_the_rest(analysed):
    positions = np.vstack([lattice("fcc", 3, 0.02)[0], [1e9, 0, 0]])
    (cloud,) = explorer_data(analysed((positions, None)))["clouds"]
    assert cloud["note"] == "Too far away to show: 1."
    assert cloud["radius"] > 0.1


def bonds_per_particle(sample):
    return 2 * np.diff(sample["offsets"]) * np.array(sample["weights"])


@pytest.mark.parametrize("noise", [0.0, 0.05])
def test_all_bonds_of_a_small_system_are_in_the_bins_of_g(analysed, noise):
    analysis = analysed(lattice("sc", 6, noise))
    pairs = analysis.column("Pairs", "pair-correlation")
    np.testing.assert_allclose(bonds_per_particle(sample_bonds(analysis)) * 216, pairs, rtol=1e-6)


def test_sampled_bonds_are_bounded_and_weighted(freezing, monkeypatch):
    monkeypatch.setattr(_bond_sample, "BONDS_PER_TIER", 600)
    sample = sample_bonds(freezing.analysis)
    assert sample["offsets"][-1] <= 3 * 600
    found = [bonds_per_particle(sample)[start:stop].sum() for start, stop in sample["shells"][:3]]
    np.testing.assert_allclose(found, [12, 6, 24], rtol=0.05)


def test_the_first_range_follows_a_neighbor_count(analysed):
    sample = sample_bonds(analysed(lattice("fcc", 4, 0.01), num_neighbors=18))
    assert sample["running"][sample["first_range"][1]] == pytest.approx(18)
