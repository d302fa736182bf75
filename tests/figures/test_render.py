import os
import subprocess
import sys

import matplotlib
import numpy as np
import ovito
import pytest
from matplotlib.image import imread
from ovito.pipeline import Pipeline, StaticSource
from ovito.vis import TextLabelOverlay
from scipy import ndimage

from ovito_localstruct import (
    InputError,
    LocalStructureWarning,
    PairCorrelationModifier,
    render_particles,
)
from ovito_localstruct.core import Cell
from ovito_localstruct.figures import _sphere_renderer, composition, scene
from ovito_localstruct.figures.coloring import color_particles
from tests.systems import applied, as_data, gas, lattice

SMALL = (200, 160)
RED, GREEN, BLUE = np.eye(3)


@pytest.fixture
def needs_ovito():
    if not composition.ovito_can_render():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("OVITO has no Vulkan driver.")


@pytest.fixture(params=["ovito", "spheres"])
def draw(request):
    if request.param == "ovito":
        request.getfixturevalue("needs_ovito")
    return lambda data, **options: render_particles(
        data, **{"size": SMALL, "renderer": request.param, **options}
    )


def showing(picture, color):
    """The pixels in which this primary colour prevails."""
    return picture @ (2 * color - 1) > 40


def center(picture, color):
    return np.array(ndimage.center_of_mass(showing(picture, color)))


def ink(picture):
    return picture.min(axis=2) < 235


def test_a_plane_is_seen_from_the_top(draw):
    picture = draw(as_data([[0, 0], [2, 0], [0, 2]], Color=[RED, GREEN, BLUE]))
    red, green, blue = (center(picture, color) for color in (RED, GREEN, BLUE))
    assert picture.shape == (160, 200, 3) and picture.dtype == np.uint8
    assert green - red == pytest.approx([0, 76], abs=2)
    assert blue - red == pytest.approx([-76, 0], abs=2)


@pytest.mark.parametrize(("direction", "near", "far"), [(1, RED, BLUE), (-1, BLUE, RED)])
def test_near_particles_hide_far_ones(draw, direction, near, far):
    data = as_data([[0, 0, 0], [0, 0, 3]], Color=[RED, BLUE])
    picture = draw(data, camera_dir=(0, 0, direction))
    assert showing(picture, near).mean() > 0.4 and showing(picture, far).mean() < 0.005
    assert np.ptp((picture @ near)[ndimage.binary_erosion(showing(picture, near))]) > 50  # Shaded.


def test_both_renderers_show_the_same_scene(needs_ovito):
    data = as_data(*gas(30, [4, 5, 6]), Color=np.eye(3)[np.arange(30) % 3])
    first, second = (render_particles(data, size=SMALL, renderer=r) for r in ("ovito", "spheres"))
    for color in (RED, GREEN, BLUE):
        a, b = showing(first, color), showing(second, color)
        assert (a & b).sum() > 0.8 * (a | b).sum()


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e6, 0), (1, 1e8)])
def test_units_and_origin_do_not_matter(draw, scale, shift):
    positions, cell = lattice("fcc", 2, noise=0.03)
    moved = as_data(positions * scale + shift, Cell(cell.vectors * scale, True, [shift] * 3))
    assert np.abs(draw(moved).astype(int) - draw(as_data(positions, cell))).mean() < 0.5


def test_the_cell_is_drawn_even_when_empty(draw):
    assert 0.005 < ink(draw(as_data([], Cell([3, 3, 3])))).mean() < 0.2
    assert not ink(draw(as_data([]))).any()
    assert ink(draw(as_data([[1, 2, 3]]))).mean() > 0.3


def test_a_stray_particle_or_a_huge_cell_does_not_shrink_the_picture(draw):
    positions, _ = lattice("fcc", 3)
    stray = as_data(np.vstack([positions, [1e9, 0, 0]]))
    for data in (stray, as_data(positions + 500, Cell([1e3] * 3))):
        assert ink(draw(data)).mean() > 0.35


def test_unwrapped_coordinates_are_folded_back(draw):
    positions, cell = gas(40, [4, 4, 4])
    images = np.random.default_rng(0).integers(-9, 9, positions.shape)
    folded = draw(as_data(positions + 4 * images, cell))
    assert np.abs(folded.astype(int) - draw(as_data(positions, cell))).mean() < 0.5


def test_nan_is_grey(draw):
    data = as_data([[0, 0], [1, 0], [2, 0]], Value=[0.0, np.nan, 1.0])
    low, undefined, high = draw(data, color_by="Value")[80, [40, 100, 160]].astype(int)
    assert np.ptp(undefined) < 4 and 80 < undefined[0] < 230
    assert low[2] > low[1] and high[1] > high[2] + 80


def test_insets_and_legend_keep_clear_of_the_particles(draw):
    data = applied(PairCorrelationModifier(), *lattice("fcc", 3, noise=0.05))
    data.particles_.create_property("Color", data=np.tile(RED, (108, 1)))
    picture = draw(data, overlays=["pair-correlation", "running-coordination"], size=(400, 300))
    assert showing(picture, RED)[:, :256].any() and not showing(picture, RED)[:, 256:].any()
    assert ink(picture)[:130, 256:].any() and ink(picture)[170:, 256:].any()


def test_a_slab_that_the_cell_cuts_in_two_is_drawn_whole():
    positions = (lattice("sc", 4)[0] - [0, 0, 1.5]) % [4, 4, 100]
    shown = scene.build_scene(as_data(positions, Cell([4, 4, 100])), positions, SMALL, None, 0.5)
    assert np.ptp(shown.positions, axis=0) == pytest.approx([3, 3, 3])


def test_a_cell_of_no_size_is_not_drawn():
    positions = lattice("sc", 4)[0] + 5
    data = as_data(positions)
    data.create_cell(np.zeros((3, 4)), pbc=(False,) * 3)
    assert scene.build_scene(data, positions, SMALL, None, 0.5).cell is None


def test_a_warm_lattice_plane_on_the_cells_face_is_drawn_whole():
    positions, cell = lattice("sc", 8, 0.05)
    shown = scene.build_scene(as_data(positions % 8, cell), positions, SMALL, None, 0.5)
    assert np.ptp(shown.positions, axis=0).max() < 7.5


@pytest.mark.parametrize("radius", [0.5, 0.15])
def test_the_sphere_renderer_culls_only_what_is_hidden(monkeypatch, radius):
    data = as_data(*lattice("fcc", 14, 0.05))
    options = {"color_by": "Position.X", "size": SMALL, "cut_open": True, "radius": radius}
    culled = render_particles(data, **options)
    monkeypatch.setattr(_sphere_renderer, "_CULL_ABOVE", np.inf)
    assert np.abs(culled.astype(int) - render_particles(data, **options)).max() <= 1


def test_leaving_out_buried_particles_changes_nothing(monkeypatch, needs_ovito):
    positions, cell = lattice("fcc", 14, noise=0.05)
    data = as_data(positions, cell, Value=positions[:, 0])
    whole = render_particles(data, color_by="Value", size=SMALL, renderer="ovito")
    monkeypatch.setattr(scene, "_CULL_ABOVE", 0)
    assert scene.build_scene(data, positions, SMALL, None, None).visible().mean() < 0.8
    culled = render_particles(data, color_by="Value", size=SMALL, renderer="ovito")
    assert np.abs(whole.astype(int) - culled).mean() < 8  # Only its shading sees the buried.


def test_cutting_open_shows_the_inside(draw):
    positions, _ = lattice("sc", 9)
    outer = np.abs(positions - 4).max(axis=1) > 2.5
    data = as_data(positions, Color=np.where(outer[:, None], BLUE, RED))
    assert showing(draw(data), RED).mean() < 0.01
    assert showing(draw(data, cut_open=True), RED).mean() > 0.03
    assert showing(draw(data, emphasize=~outer), RED).mean() > 0.08


def test_axes_turn_with_the_camera():
    data = as_data([[0, 0, 0], [0, 0, 1]], Color=np.full((2, 3), 0.5))
    for direction, side in (((0, 1, 0), 1), ((0, -1, 0), -1)):
        strip = render_particles(data, size=(800, 600), camera_dir=direction, show_axes=True)[522:]
        redness = strip[:, :, 0].astype(int) - strip[:, :, 2]
        (x_row, x_column), (z_row, z_column) = (
            ndimage.center_of_mass(sign * redness > 60) for sign in (1, -1)
        )
        assert side * (x_column - z_column) > 10 and x_row > z_row + 10


def test_plain_spheres_need_no_driver_and_the_released_name_works(monkeypatch):
    monkeypatch.setattr(composition, "ovito_can_render", lambda: pytest.fail("OVITO was started."))
    data = as_data(*lattice("sc", 2))
    old = render_particles(data, size=SMALL, renderer="matplotlib")
    assert ink(old).mean() > 0.2 and np.array_equal(old, render_particles(data, size=SMALL))


def test_nothing_of_the_users_is_changed_or_shown(draw, tmp_path):
    theirs = Pipeline(source=StaticSource(data=as_data([[0, 0, 0]], Color=[RED], Radius=[3.0])))
    theirs.add_to_scene()
    try:
        data = as_data(*lattice("sc", 2), Value=np.arange(8.0))
        settings, line_width = dict(matplotlib.rcParams), data.cell.vis.line_width
        picture = draw(data, color_by="Value", path=tmp_path / "a.png")
        assert list(ovito.scene.pipelines) == [theirs]
    finally:
        theirs.remove_from_scene()
    assert not showing(picture, RED).any()
    assert sorted(data.particles.keys()) == ["Position", "Value"]
    assert np.array_equal(data.particles.positions, lattice("sc", 2)[0])
    assert data.cell.vis.line_width == line_width and dict(matplotlib.rcParams) == settings
    assert np.array_equal(np.rint(imread(tmp_path / "a.png")[:, :, :3] * 255), picture)


def test_bonds_and_ellipsoids(needs_ovito):
    data = as_data([[0, 0, 0], [10, 0, 0]], Color=[RED, RED], Radius=[2.0, 2.0])
    middle = (80, 100)
    assert not showing(render_particles(data, size=SMALL), RED)[middle]
    data.particles_.create_bonds(count=1).create_property("Topology", data=[[0, 1]])
    assert showing(render_particles(data, size=SMALL), RED)[middle]
    rods = as_data([[0, 0, 0], [0, 9, 0]], Color=[RED, BLUE], Aspherical_Shape=[[6.0, 2, 2]] * 2)
    rows, columns = np.nonzero(showing(render_particles(rods, size=SMALL), RED))
    assert np.ptp(columns) / np.ptp(rows) == pytest.approx(3, rel=0.1)


def test_ovitos_own_overlays(needs_ovito):
    label = TextLabelOverlay(text="WWW", text_color=(1, 0, 0), font_size=0.3)
    data = as_data(*lattice("sc", 2))
    assert showing(render_particles(data, size=SMALL, overlays=[label]), RED).any()
    with pytest.warns(LocalStructureWarning, match="TextLabelOverlay is left out"):
        render_particles(data, size=SMALL, overlays=[label], renderer="spheres")


@pytest.mark.skipif(
    ovito.version < (3, 17) or sys.platform != "linux", reason="Needs a Vulkan loader to mislead."
)
def test_a_machine_without_a_driver_gets_a_picture_and_one_line(tmp_path):
    script = (
        "import warnings, sys, ovito_localstruct as ls\n"
        "warnings.showwarning = lambda message, *rest: print(message)\n"
        "data = ls.library_crystal('fcc', 30)\n"
        "ls.render_particles(data, size=(100, 100))\n"
        "data.particles_.create_property('Transparency', data=0.5)\n"
        "ls.render_particles(data, sys.argv[1], size=(100, 100))"
    )
    none = dict.fromkeys(("VK_DRIVER_FILES", "VK_ICD_FILENAMES"), str(tmp_path / "none.json"))
    command = [sys.executable, "-c", script, str(tmp_path / "a.png")]
    run = subprocess.run(command, env=os.environ | none, capture_output=True, text=True)
    assert run.returncode == 0 and "Vulkan" not in run.stderr, run.stderr
    (line,) = run.stdout.splitlines()
    assert "mesa-vulkan-drivers" in line
    assert imread(tmp_path / "a.png").std() > 0.1


def coloring(values, name="Value", **options):
    data = as_data(np.zeros((len(values), 3)), **{name: np.array(values)})
    return color_particles(data.particles, name, options.get("limits"), None)


def test_the_legend_suits_the_property():
    grains = coloring([0, -1, 5, 0], "Environment Grain")
    assert [name for name, _ in grains.entries] == ["none", "0", "5"]
    assert np.ptp(grains.colors[1]) == 0 and np.array_equal(grains.colors[0], grains.colors[3])
    assert coloring([1, 900], "Environment Grain Size").scale is not None
    assert list(coloring([11, 13], "Coordination").ticks) == [11, 12, 13]
    assert list(coloring([0, 1], "Topological Charge").ticks) == [-1, 0, 1]
    phases = coloring([-np.pi, np.pi, 0.0], "Psi6 Phase").colors
    assert phases[0] == pytest.approx(phases[1], abs=0.02)
    assert coloring([0.0, 2.0], limits=(0, 1)).extend == "max"


def test_rounding_noise_is_one_color():
    colors = coloring(0.5745 + np.random.default_rng(0).normal(0, 1e-15, 50)).colors
    assert np.ptp(colors, axis=0).max() < 0.01


@pytest.mark.parametrize("color_by", [None, "Position.Z", "Odd $^$", "Nothing", "Particle Type"])
def test_awkward_properties_and_names(color_by):
    names = ["$^$", "_hidden", "x" * 200, *map(str, range(57))]
    data = as_data(*gas(60, [4, 4, 4]), types=np.arange(1, 61), names=names)
    data.particles_.create_property("Odd $^$", data=np.arange(60.0))
    data.particles_.create_property("Nothing", data=np.full(60, np.nan))
    picture = render_particles(data, color_by=color_by, size=(400, 300), renderer="spheres")
    assert ink(picture)[270:].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"color_by": "Valeu"}, "Did you mean 'Value'"),
        ({"color_by": "Position"}, "Did you mean 'Position"),
        ({"color_by": "Value", "color_range": (1, 0)}, "lower one first"),
        ({"color_by": "Value", "colormap": "virids"}, "Did you mean 'viridis'"),
        ({"camera_dir": (0, 0, 0)}, "camera_dir"),
        ({"radius": -1}, "radius"),
        ({"emphasize": [True]}, "each of the 8 particles"),
        ({"size": (10, 10**6)}, "size"),
        ({"size": 800}, "size"),
        ({"renderer": "ovit"}, "Did you mean 'ovito'"),
        ({"overlays": ["steinhardt-map"]}, "Unknown table"),
        ({"overlays": ["a"] * 5}, "corners"),
        ({"overlays": [3]}, "overlays"),
    ],
)
def test_bad_input(options, message):
    data = as_data(*lattice("sc", 2), Value=np.arange(8.0))
    with pytest.raises(InputError, match=message):
        render_particles(data, **{"renderer": "spheres", **options})


def test_insisting_on_ovito_without_a_driver(monkeypatch):
    monkeypatch.setattr(composition, "ovito_can_render", lambda: False)
    with pytest.raises(InputError, match="Vulkan"):
        render_particles(as_data([[0, 0, 0]]), renderer="ovito")
