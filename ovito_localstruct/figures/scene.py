"""What a render shows and from where: the same for both renderers."""

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from ovito.data import DataCollection
from ovito.vis import ParticlesVis

from ..bridge.input import read_snapshot
from ..core.arrays import Floats, Mask, even_sample
from ..core.errors import InputError
from ..core.jobs import map_ranges
from ..core.neighbors.sample import nearest_distances

CELL_COLOR = (0.2, 0.22, 0.25)
SHRUNK_SIZE = 0.2

_CAMERA_DIR = (-0.42, 0.83, -0.37)
_CORNERS = np.array(list(itertools.product((0.0, 1.0), repeat=3)))
_EDGES = np.array([(a, a | bit) for a in range(8) for bit in (1, 2, 4) if not a & bit])
_SAMPLE = 2000
_MOST_SEARCHED = 100_000
_POINTS_AT_ONCE = 1 << 15
_CULL_ABOVE = 50_000
_KEPT_IN_DEPTH = 14
_LEAST_IN_BODY = 20
_BEYOND_CHANCE = 15  # Times the mean gap between the particles' heights.


@dataclass(frozen=True)
class Scene:
    """Lengths are divided by `unit`, a typical diameter, and the picture's middle is the origin.

    So a sample in metres, or far from the origin, survives a renderer's single precision.
    The rows of `view` point right, up and towards the viewer. `cell` is OVITO's 3 x 4 matrix.
    """

    positions: Floats
    radii: Floats
    colors: Floats
    cell: Floats | None
    is_2d: bool
    unit: float
    view: Floats
    half_height: float
    size: tuple[int, int]
    shrunk: Mask | None = None
    removed: Mask | None = None

    def emphasizing(self, mask: ArrayLike) -> "Scene":
        shrunk = ~np.asarray(mask, dtype=bool)
        if shrunk.shape != self.radii.shape:
            raise InputError(
                f"emphasize has shape {shrunk.shape}. Give one truth value for each of the "
                f"{len(self.radii):,} particles."
            )
        return replace(self, radii=self.radii * np.where(shrunk, SHRUNK_SIZE, 1), shrunk=shrunk)

    def cut_open(self, around: ArrayLike | None = None) -> "Scene":
        """Without the eighth that faces the camera, cut from the middle of the mask `around`."""
        kept = self.positions if around is None else self.positions[np.asarray(around, dtype=bool)]
        if self.is_2d or not len(kept):
            return self
        middle = np.median(kept[even_sample(len(kept), 10 * _SAMPLE)], axis=0)
        # A quarter of a diameter off the middle, where a crystal may have a plane of particles.
        beyond = (self.positions - middle) * np.where(self.view[2] < 0, -1, 1) > 0.25
        return replace(self, removed=np.asarray(beyond.all(axis=1)))

    @property
    def pixel(self) -> float:
        return 2 * self.half_height / self.size[1]

    @property
    def line_width(self) -> float:
        return max(self.half_height / 420, 0.8 * self.pixel)

    @property
    def cell_edges(self) -> Floats:
        """Shape (edges, 2, 3)."""
        return np.zeros((0, 2, 3)) if self.cell is None else _corners(self.cell, self.is_2d)[_EDGES]

    def in_picture(self) -> Mask:
        keep, half_width = np.empty(len(self.radii), bool), self.pixel * self.size[0] / 2

        def look(start: int, stop: int) -> None:
            x, y = np.abs(self.view[:2] @ self.positions[start:stop].T) - 3 * self.radii[start:stop]
            keep[start:stop] = (x < half_width) & (y < self.half_height)

        map_ranges(look, len(keep), _POINTS_AT_ONCE)
        return keep if self.removed is None else keep & ~self.removed

    def visible(self) -> Mask:
        """Also leaves out the particles that are buried under many others."""
        keep, (x, y, depth) = self.in_picture(), self.view @ self.positions.T
        rows = np.flatnonzero(keep if self.shrunk is None else keep & ~self.shrunk)
        if len(rows) > _CULL_ABOVE:
            radius = float(np.median(self.radii[rows]))
            tiles = np.floor(x[rows] / (2 * radius)) * 2**20 + np.floor(y[rows] / (2 * radius))
            order = np.lexsort((-depth[rows], tiles))
            rows, tiles = rows[order], tiles[order]
            buried = rows[_KEPT_IN_DEPTH:][tiles[_KEPT_IN_DEPTH:] == tiles[:-_KEPT_IN_DEPTH]]
            keep[buried] = self.radii[buried] > 1.5 * radius
        return keep


def build_scene(
    data: DataCollection,
    colors: Floats,
    size: tuple[int, int],
    camera_dir: ArrayLike | None,
    radius: float | None,
) -> Scene:
    positions = read_snapshot(data, dimensions="3d", periodic=False).positions
    is_2d = len(positions) > 1 and bool(np.ptp(positions[:, 2]) == 0)
    cell = None
    if data.cell is not None:
        is_2d = is_2d or data.cell.is2D
        cell = np.array(data.cell[...], dtype=np.float64) if data.cell[:, :3].any() else None
    if is_2d:
        positions = positions * [1, 1, 0]
        if cell is not None:
            cell[2], cell[:, 2] = 0, (0, 0, 1)
    if cell is not None and data.particles.bonds is None:
        positions = _wrapped(positions, cell, np.array(data.cell.pbc))
    radii = _radii(data.particles, positions, cell, radius)
    unit = 2 * float(np.median(radii)) if len(radii) else 1.0
    is_layer = len(positions) > 1 and _is_layer(positions, unit)
    view = _view((0, 0, -1) if is_2d or is_layer else _CAMERA_DIR, camera_dir)

    low, high = _bounds(positions, view, radii)
    if cell is not None:
        corners = _corners(cell, is_2d) @ view.T
        outer = np.minimum(low, corners.min(axis=0)), np.maximum(high, corners.max(axis=0))
        if len(positions) > 1 and (outer[1] - outer[0]).max() > 4 * (high - low).max():
            cell = None  # A droplet in a huge box would shrink to a dot.
        else:
            low, high = outer
    middle = (low + high) / 2 @ view
    half_height = 0.525 * max(high[1] - low[1], (high[0] - low[0]) * size[1] / size[0]) or unit
    if cell is not None:
        cell[:, 3] -= middle
        cell /= unit
    radii = np.maximum(radii, 1.6 * half_height / size[1])  # None may vanish between pixels.
    positions = positions - middle
    for lengths in (positions, radii):
        lengths /= unit
    return Scene(positions, radii, colors, cell, is_2d, unit, view, half_height / unit, size)


def mesh_types(particles: Any) -> list[Any]:
    """The particle types that OVITO draws with a shape of their own."""
    types = particles.particle_types
    return [] if types is None else [t for t in types.types if t.shape == ParticlesVis.Shape.Mesh]


def _corners(cell: Floats, is_2d: bool) -> Floats:
    return np.asarray(cell[:, 3] + (_CORNERS * [1, 1, not is_2d]) @ cell[:, :3].T)


def _wrapped(positions: Floats, cell: Floats, periodic: Mask) -> Floats:
    """Folds unwrapped coordinates back, but leaves a crystal's face whole where it pokes out."""
    if not periodic.any() or np.linalg.matrix_rank(cell[:, :3], rtol=1e-14) < 3:
        return positions
    inverse = np.linalg.inv(cell[:, :3])
    fractions = (inverse @ positions.T - inverse @ cell[:, 3:]).T
    for axis in np.flatnonzero(periodic) if len(positions) else ():
        along = fractions[:, axis]
        start = _start_of_body(along)
        if start or along.min() < -0.05 or along.max() > 1.05:
            positions = positions - np.outer(np.floor(along - start), cell[:, axis])
    return positions


def _start_of_body(fractions: Floats) -> float:
    """Where a slab, a droplet or a lattice plane that the cell's face splits begins; else 0."""
    ordered = np.sort(fractions[even_sample(len(fractions), 10 * _SAMPLE)] % 1)
    gaps = np.diff(ordered, append=ordered[0] + 1)
    widest, starts = int(gaps.argmax()), ordered + gaps / 2 - 1
    if len(ordered) < _LEAST_IN_BODY or widest == len(gaps) - 1:
        return 0.0
    if gaps[widest] > 0.55:
        return float(starts[widest])
    # A plane that quivers about the face would be drawn as two ragged ones.
    parting = np.flatnonzero(gaps > max(_BEYOND_CHANCE / len(gaps), 3 * gaps[-1]))
    return float(starts[parting[-1]]) if len(parting) and ordered[parting[-1] + 1] > 0.95 else 0.0


def _radii(particles: Any, positions: Floats, cell: Floats | None, given: float | None) -> Floats:
    if given is not None:
        if not 0 < given < np.inf:
            raise InputError(f"radius is {given!r}. Give a positive length, or None to choose.")
        return np.full(len(positions), float(given))
    radii = np.full(len(positions), _touching_radius(positions, cell))
    if (types := particles.particle_types) is not None and len(positions):
        # OVITO's radii of elements are in angstroms and the file may not be: keep only ratios.
        typical = np.zeros(len(positions))
        for kind in types.types:
            typical[types[...] == kind.id] = kind.radius
        if (typical > 0).all():
            radii *= typical / typical.mean()
    if "Aspherical Shape" in particles:
        longest = np.asarray(particles["Aspherical Shape"][...], dtype=np.float64).max(axis=1)
        radii = np.where(longest > 0, longest, radii)
    if "Radius" in particles:
        own = np.asarray(particles["Radius"][...], dtype=np.float64)
        radii = np.where(np.isfinite(own) & (own > 0), own, radii)
    return radii


def _touching_radius(positions: Floats, cell: Floats | None) -> float:
    if len(positions) > _MOST_SEARCHED:
        middle = np.median(positions[even_sample(len(positions), _SAMPLE)], axis=0)
        squares = np.einsum("ij,ij->i", offsets := positions - middle, offsets)
        positions = positions[np.argpartition(squares, _MOST_SEARCHED)[:_MOST_SEARCHED]]
    if len(nearest := nearest_distances(positions, _SAMPLE)):
        return 0.5 * float(np.percentile(nearest, 65))
    return 0.5 if cell is None else 0.2 * float(np.abs(cell[:, :2]).max()) or 0.5


def _is_layer(positions: Floats, diameter: float) -> bool:
    spans = np.ptp(positions[even_sample(len(positions), 10 * _SAMPLE)], axis=0)
    return bool(spans[2] < 1.5 * diameter and spans[2] < 0.1 * spans[:2].min())


def _view(default: ArrayLike, given: ArrayLike | None) -> Floats:
    back = -np.asarray(default if given is None else given, dtype=np.float64)
    if back.shape != (3,) or not 0 < np.linalg.norm(back) < np.inf:
        raise InputError(f"camera_dir is {given!r}. Give three numbers that are not all 0.")
    back /= np.linalg.norm(back)
    right = np.cross((0, 0, 1) if abs(back[2]) < 0.999 else (0, 1, 0), back)
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(back, right), back])


def _bounds(points: Floats, view: Floats, radii: Floats) -> tuple[Floats, Floats]:
    """Along the axes of the view, around all particles but strays far from the rest."""
    if not len(points):
        return np.zeros(3), np.zeros(3)
    sample = points[even_sample(len(points), 10 * _SAMPLE)] @ view.T
    low, high = np.percentile(sample, [2, 98], axis=0, method="nearest")
    reach = 5 * (high - low).max() + radii.max()

    def extremes(start: int, stop: int) -> Floats:
        axes, sizes = view @ points[start:stop].T, radii[start:stop]  # numpy is slow on rows of 3.
        near = (np.abs(axes - (low + high)[:, None] / 2) <= reach).all(axis=0)
        if not near.all():
            axes, sizes = axes[:, near], sizes[near]
        return np.array([(sign * axes + sizes).max(axis=1, initial=-np.inf) for sign in (-1, 1)])

    below, above = np.max(map_ranges(extremes, len(points), _POINTS_AT_ONCE), axis=0)
    return -below, above
