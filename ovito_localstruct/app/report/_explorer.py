"""The data of the interactive view: bounded samples of the particles, and their colours."""

from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.colors import BoundaryNorm, Colormap, to_hex
from ovito.data import DataCollection

from ...core.arrays import Counts, Floats, even_sample
from ...figures.coloring import color_particles
from ...figures.scene import Scene, build_scene
from ...figures.style import SEQUENTIAL
from ..analysis import Analysis
from ..page_data import json_bytes
from ..wording import number

MOST_PARTICLES = 6000
_POSITION_STEPS = 32767
_MOST_ENTRIES = 11
_STRAY_BEYOND = 20  # Half heights of a render, which frames all particles but strays.


class _Sample(NamedTuple):
    name: str
    note: str
    rows: Counts
    magnification: float = 1.0
    with_cell: bool = True


def explorer_data(analysis: Analysis) -> dict[str, Any]:
    """What explorer.js reads."""
    data, dimensions = analysis.data, analysis.dimensions
    # So many pixels that no particle is enlarged to stay visible.
    scene = build_scene(data, np.zeros((0, 3)), (2**20, 2**20), None, None)
    samples = _samples(scene, dimensions)
    clouds = [_cloud(scene, sample, dimensions) for sample in samples]
    view_from = scene.view[2].tolist()
    del scene  # Of a huge sample, the search for bonds needs its memory.
    metrics = sorted(analysis.metrics, key=lambda metric: bool(metric.misfit(analysis)))
    labels = dict(row for metric in metrics for row in metric.colorings(analysis))
    colorings = []
    for name in filter(analysis.has_values, labels):
        legend, colors = _coloring(data, name, samples)
        colorings.append({"name": labels[name], **legend})
        for cloud, rgb in zip(clouds, colors, strict=True):
            cloud["colors"].append(rgb)
    return {
        "dimensions": dimensions,
        "view_from": view_from,
        "clouds": clouds,
        "colorings": colorings,
        "density_colors": _ramp(matplotlib.colormaps[SEQUENTIAL], 256),
        "bonds": None,
        **{key: v for metric in metrics for key, v in metric.explorer_entries(analysis).items()},
    }


def _samples(scene: Scene, dimensions: int) -> list[_Sample]:
    distances = _lengths(scene.positions)
    near = np.flatnonzero(distances <= max(_STRAY_BEYOND * scene.half_height, np.median(distances)))
    total = len(distances)
    if len(near) <= MOST_PARTICLES:
        strays = total - len(near)
        return [_Sample("All", f"Too far away to show: {strays:,}." if strays else "", near)]
    thinned = near[even_sample(len(near), MOST_PARTICLES)]
    spacing = (len(near) / MOST_PARTICLES) ** (1 / dimensions)
    from_middle = _lengths(scene.positions - np.median(scene.positions[thinned], 0))
    middle = np.argpartition(from_middle, MOST_PARTICLES)[:MOST_PARTICLES].copy()
    some = f"{MOST_PARTICLES:,} of {total:,} particles"
    return [
        _Sample("A sample of all", f"A random {some}.", thinned, max(0.75 * spacing, 1.0)),
        _Sample("All near the middle", f"The {some} nearest the middle.", middle, with_cell=False),
    ]


def _lengths(vectors: Floats) -> Floats:
    """`np.linalg.norm` would first square them all."""
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", vectors, vectors)))


def _cloud(scene: Scene, sample: _Sample, dimensions: int) -> dict[str, Any]:
    """Scaled into the unit ball, so that it fits the canvas however it is turned."""
    keep = np.arange(3) < dimensions
    points = scene.positions[sample.rows] * keep
    edges = scene.cell_edges * keep if sample.with_cell else np.zeros((0, 2, 3))
    everything = np.vstack([points, edges.reshape(-1, 3)])
    middle = (everything.min(axis=0) + everything.max(axis=0)) / 2
    reach = float(np.linalg.norm(everything - middle, axis=1).max()) or 1.0
    radii = scene.radii[sample.rows] * sample.magnification / reach
    return {
        "name": sample.name,
        "note": sample.note,
        "positions": json_bytes((points - middle) / reach * _POSITION_STEPS, "<i2"),
        "radius": float(radii.max()),
        "sizes": json_bytes(255 * radii / radii.max(), "u1"),
        "edges": np.round((edges - middle) / reach, 4).tolist(),
        "colors": [],
    }


def _coloring(
    data: DataCollection, name: str, samples: list[_Sample]
) -> tuple[dict[str, Any], list[str]]:
    """The legend, and each sample's colours: the same as in the renders."""
    coloring = color_particles(data.particles, name, None, None)
    legend: dict[str, Any] = {
        "entries": [[label, to_hex(color)] for label, color in coloring.entries[:_MOST_ENTRIES]],
        "more": max(len(coloring.entries) - _MOST_ENTRIES, 0),
    }
    if (scale := coloring.scale) is not None:
        low, high = scale.get_clim()
        whole_numbers = isinstance(scale.norm, BoundaryNorm)
        limits = (low + 0.5, high - 0.5) if whole_numbers else (low, high)
        legend["limits"] = [number(limit, 3) for limit in limits]
        legend["ramp"] = _ramp(scale.cmap, 16)
    return legend, [json_bytes(255 * coloring.colors[sample.rows], "u1") for sample in samples]


def _ramp(colormap: Colormap, steps: int) -> list[str]:
    colors: Floats = colormap(np.linspace(0, 1, steps))
    return [to_hex(color) for color in colors]
