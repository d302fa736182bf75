"""A scene of opaque spheres, drawn without any graphics driver.

Band by band, one pass finds the nearest sphere in every pixel, and a second shades it. A sphere is
a row of four numbers in pixels: column, row, height above the picture's plane, and radius.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Counts, Floats, Indices, even_sample
from ..core.compiling import bare_kernel
from ..core.filters import combined
from ..core.jobs import map_ranges
from .scene import CELL_COLOR, Scene
from .style import Pixels

Depths = NDArray[np.float32]

_SUPERSAMPLING = 2
_BAND = 16  # Rows of the picture; their samples fit into the processor's cache.
_CULL_ABOVE = 3000
_SPHERES_AT_ONCE = 1 << 15
_SHADOW_CELLS = 9  # Across the window of three radii in which spheres shade each other.
_LIGHT = (-0.3, 0.4, 0.866)
_HIGHLIGHT = (-0.155, 0.207, 0.966)  # Halfway from the light to the eye.


def draw_spheres(scene: Scene) -> Pixels:
    width, height = (_SUPERSAMPLING * length for length in scene.size)
    zoom = _SUPERSAMPLING / scene.pixel

    def in_pixels(points: Floats) -> Floats:
        places = (scene.view * [[zoom], [-zoom], [zoom]]) @ points.T  # numpy is slow on rows of 3.
        places += np.array([[width / 2], [height / 2], [0]])
        return places.T

    def as_spheres(rows: Counts) -> Floats:
        places = in_pixels(scene.positions.take(rows, axis=0))
        return np.ascontiguousarray(np.column_stack([places, zoom * scene.radii[rows]]))

    rows = np.flatnonzero(scene.in_picture())
    sizes = zoom * scene.radii[rows[even_sample(len(rows), 2000)]]
    radius = float(np.median(sizes)) if len(rows) else 1.0
    if len(rows) > _CULL_ABOVE:
        rows = _may_be_seen(rows, as_spheres, radius, width, height)
    spheres, colors = as_spheres(rows), np.ascontiguousarray(scene.colors[rows], dtype=np.float64)
    step = max(3 * radius / _SHADOW_CELLS, _SUPERSAMPLING)
    around = _height_around(_coarse_depths([spheres], step, width, height))
    lines = [_as_beads(in_pixels(edge), zoom * scene.line_width) for edge in scene.cell_edges]
    spheres = np.vstack([spheres, *lines])
    picture = np.empty((scene.size[1], scene.size[0], 3), dtype=np.uint8)

    def draw_band(top: int, end: int) -> None:
        first = _SUPERSAMPLING * top
        owners, depths = _nearest(spheres, first, _SUPERSAMPLING * (end - top), width)
        _shade(spheres, colors, owners, depths, around, step, radius, first, picture[top:end])

    map_ranges(draw_band, len(picture), _BAND)
    return picture


def _nearest(spheres: Floats, top: int, height: int, width: int) -> tuple[Indices, Depths]:
    """For each pixel of a band, the nearest sphere or -1, and the height of its surface."""
    owners = np.full((height, width), -1, dtype=np.int32)
    depths = np.full((height, width), -np.inf, dtype=np.float32)
    _find_nearest(spheres, top, owners, depths)
    return owners, depths


def _coarse_depths(
    batches: Iterable[Floats], step: float, width: int, height: int, shrink: float = 0.0
) -> Depths:
    """Sampled every `step` pixels, with radii that are smaller by `shrink` steps."""
    owners, depths = _nearest(np.zeros((0, 4)), 0, int(height / step) + 2, int(width / step) + 2)
    for spheres in batches:
        coarse = spheres / step
        coarse[:, 3] -= shrink
        _find_nearest(coarse, 0, owners, depths)
    return depths * step


def _may_be_seen(
    rows: Counts, as_spheres: Callable[[Counts], Floats], radius: float, width: int, height: int
) -> Counts:
    """Without the spheres that lie wholly behind others, even if those were a little smaller."""
    step, parts = max(radius / 2, 1.0), np.array_split(rows, len(rows) // _SPHERES_AT_ONCE + 1)

    def depths_of(start: int, stop: int) -> Depths:
        return _coarse_depths(map(as_spheres, parts[start:stop]), step, width, height, shrink=0.71)

    halves = map_ranges(depths_of, len(parts), (len(parts) + 1) // 2)
    depths = np.maximum(halves[0], halves[-1]) - radius
    deepest = combined(np.minimum, depths, math.ceil(1.5 * radius / step))

    def seen(part: int, _: int) -> Counts:
        x, y, z, radii = as_spheres(parts[part]).T
        down = np.clip(y / step, 0, deepest.shape[0] - 1).astype(np.intp)
        across = np.clip(x / step, 0, deepest.shape[1] - 1).astype(np.intp)
        return parts[part].compress((z + radii > deepest[down, across]) | (radii > 1.5 * radius))

    return np.concatenate(map_ranges(seen, len(parts), 1))


def _height_around(depths: Depths) -> Depths:
    """A point that lies deeper than this is drawn darker."""
    covered = np.isfinite(depths)
    weights = combined(np.add, covered.astype(np.uint8), _SHADOW_CELLS // 2)
    sums = combined(np.add, np.where(covered, depths, 0), _SHADOW_CELLS // 2)
    return np.where(weights > 0, sums / np.maximum(weights, 1), -1e9).astype(np.float32)


def _as_beads(ends: Floats, radius: float) -> Floats:
    start, end = ends
    points = np.linspace(start, end, 2 + int(np.linalg.norm((end - start)[:2])))
    return np.column_stack([points, np.full(len(points), radius)])


@bare_kernel
def _find_nearest(spheres: Floats, top: int, owners: Indices, depths: Depths) -> None:
    for index in range(len(spheres)):
        x, y = spheres[index, 0], spheres[index, 1] - top
        z, radius = spheres[index, 2], spheres[index, 3]
        for row in range(max(0, int(y - radius)), min(len(owners), int(y + radius) + 1)):
            chord = radius * abs(radius) - (row + 0.5 - y) ** 2
            half = math.sqrt(max(chord, 0.0))
            first = max(0, int(x - half))
            end = max(min(owners.shape[1], int(x + half) + 1), first)
            owner, depth = owners[row, first:end], depths[row, first:end]
            # Single precision and no branch, so that it runs on vectors.
            reach, start, base = np.float32(chord), np.float32(first + 0.5 - x), np.float32(z)
            for column in range(len(depth)):
                squared = reach - (start + np.float32(np.int32(column))) ** 2
                front = base + np.sqrt(abs(squared))
                is_nearer = (squared > 0) & (front > depth[column])
                depth[column] = front if is_nearer else depth[column]
                owner[column] = index if is_nearer else owner[column]


@bare_kernel
def _shade(
    spheres: Floats,
    colors: Floats,
    owners: Indices,
    depths: Depths,
    around: Depths,
    step: float,
    radius: float,
    top: int,
    band: Pixels,
) -> None:
    """Spheres beyond those that have a colour are the beads of the cell's edges."""
    for row in range(band.shape[0]):
        for column in range(band.shape[1]):
            y0, x0 = _SUPERSAMPLING * row, _SUPERSAMPLING * column
            corner = owners[y0, x0]
            is_plain = corner == owners[y0 + 1, x0] == owners[y0, x0 + 1] == owners[y0 + 1, x0 + 1]
            samples = 1 if is_plain else _SUPERSAMPLING**2
            red = green = blue = 0.0
            for sample in range(samples):
                y, x = y0 + sample // _SUPERSAMPLING, x0 + sample % _SUPERSAMPLING
                index = owners[y, x]
                if index < 0 or index >= len(colors):
                    flat = (1.0, 1.0, 1.0) if index < 0 else CELL_COLOR
                    red, green, blue = red + flat[0], green + flat[1], blue + flat[2]
                    continue
                u, v = max((x + 0.5) / step - 0.5, 0.0), max((top + y + 0.5) / step - 0.5, 0.0)
                i, j = int(v), int(u)
                upper = around[i, j] + (u - j) * (around[i, j + 1] - around[i, j])
                lower = around[i + 1, j] + (u - j) * (around[i + 1, j + 1] - around[i + 1, j])
                below = upper + (v - i) * (lower - upper) - depths[y, x]
                exposure = 1 - 0.45 * min(max(below / (2 * radius), 0.0), 1.0)
                scale = 1 / spheres[index, 3]
                right = (x + 0.5 - spheres[index, 0]) * scale
                up = (spheres[index, 1] - top - y - 0.5) * scale
                front = (depths[y, x] - spheres[index, 2]) * scale
                diffuse = max(_LIGHT[0] * right + _LIGHT[1] * up + _LIGHT[2] * front, 0.0)
                facing = _HIGHLIGHT[0] * right + _HIGHLIGHT[1] * up + _HIGHLIGHT[2] * front
                light = (0.42 + 0.62 * diffuse) * exposure
                glint = 0.25 * min(facing, 1.0) ** 60 * exposure if facing > 0.88 else 0.0
                red += colors[index, 0] * light + glint
                green += colors[index, 1] * light + glint
                blue += colors[index, 2] * light + glint
            for channel, total in enumerate((red, green, blue)):
                band[row, column, channel] = min(max(total / samples, 0.0), 1.0) * 255
