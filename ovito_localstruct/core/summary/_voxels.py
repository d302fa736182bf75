"""Smoothed densities on a grid that wraps round, and the connected regions of such a grid."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Indices, Mask
from ..compiling import bare_kernel
from ..components import label_cells
from ..filters import blurred, combined
from ..snapshot import Snapshot

_LONGEST_GAP = 14  # In voxels. Longer empty stretches are cut down to this.
_VACUUM = 2.2  # In voxels. An empty layer this thick is widened, or smoothing would fill it.
_MOST_FOR_THIN_VACUUM = 20_000
_SMOOTHING = {2: 1.5, 3: 0.9}  # Either way, a voxel averages over some 30 to 40 particles.
_MOST_VOXELS_PER_PARTICLE = 12
_ALWAYS_AFFORDABLE = 1_000_000


class Voxels:
    """A grid along the periodic vectors whose voxels are about `step` wide.

    An open direction wraps round too, across an empty gap, so one code serves every cell.
    """

    def __init__(self, snapshot: Snapshot, step: float) -> None:
        cell, size = snapshot.cell, snapshot.dimensions
        self.dimensions, self.periods = size, len(cell.lattice)
        self.basis: Floats = np.vstack([cell.lattice, cell.axes[self.periods :]])
        duals = np.linalg.inv(self.basis).T
        self._fractions = duals @ snapshot.positions.T
        self._places = np.zeros((3, len(snapshot)))
        widths = 1 / np.linalg.norm(duals, axis=1)
        most = max(_MOST_VOXELS_PER_PARTICLE * len(snapshot), _ALWAYS_AFFORDABLE)
        while True:
            counts, steps = [1, 1, 1], np.ones(3)
            for axis in range(size):
                counts[axis], steps[axis] = self._divide(axis, widths[axis], step)
            excess = np.prod(counts, dtype=float) / most
            if excess <= 1:
                break
            step *= 1.1 * excess ** (1 / size)
        self.shape = tuple(counts)
        self.volume = abs(float(np.linalg.det(self.basis) * np.prod((steps / widths)[:size])))
        self._sigmas = np.where(np.arange(3) < size, _SMOOTHING[size] * step / steps, 0)
        self._nearest = np.rint(self._places).astype(np.int32)
        self.of_particle = np.ravel_multi_index(tuple(self._nearest), self.shape, mode="wrap")

    def _divide(self, axis: int, width: float, step: float) -> tuple[int, float]:
        """Place the particles along one axis; returns the number of voxels and their width."""
        fractions = self._fractions[axis]
        if axis < self.periods:
            count = max(float(np.rint(width / step)), 1.0)
            step = width / count
            extra = self._open_vacuum(axis, count)
            places, count = (fractions - np.floor(fractions)) * count, count + extra
        else:
            places = (fractions - fractions.min()) / step + _LONGEST_GAP // 2
            count = np.floor(places.max()) + _LONGEST_GAP // 2 + 1
        slices = np.minimum(np.floor(places), count - 1)
        if count < _ALWAYS_AFFORDABLE:
            filled = np.bincount(slices.astype(np.intp)) > 0
            taken, ranks = np.flatnonzero(filled), (np.cumsum(filled) - 1)[slices.astype(np.intp)]
        else:
            taken, ranks = np.unique(slices, return_inverse=True)
        gaps = np.minimum(np.diff(taken, prepend=0, append=count), _LONGEST_GAP)
        starts = np.cumsum(gaps)
        self._places[axis] = starts[ranks] + (places - slices)
        return max(int(starts[-1]), 1), step

    def _open_vacuum(self, axis: int, count: float) -> int:
        """Move an empty layer to the end of a periodic axis; returns the voxels to add to it."""
        fractions = self._fractions[axis]
        if len(fractions) > _MOST_FOR_THIN_VACUUM:
            return 0
        ordered = np.sort(fractions - np.floor(fractions))
        gaps = np.diff(ordered, prepend=ordered[-1] - 1)
        if gaps.max() * count < _VACUUM:
            return 0
        fractions -= ordered[gaps.argmax()] - gaps.max() / 2
        return _LONGEST_GAP // 2

    def density(self, members: Mask) -> NDArray[np.float32]:
        """Members per voxel, smoothed."""
        counts = np.zeros(self.shape, dtype=np.float32)
        _deposit(self._places, members, counts)
        sigmas = np.minimum(self._sigmas, self.shape)
        return blurred(counts, sigmas, "wrap", truncate=3)

    def at_particles(self, field: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(field.ravel()[self.of_particle])

    def widened(self, region: NDArray[Any], voxels: int) -> NDArray[Any]:
        return combined(np.maximum, region, voxels, "wrap")

    def joined_positions(self, regions: "Regions", members: Mask) -> Floats:
        """The members' positions, moved by periods so that no region is split by the boundary."""
        fractions = self._fractions[:, members].T
        shifts = regions.shifts[self.at_particles(regions.parts)[members]]
        shifts = shifts - self._nearest[:, members].T // self.shape - np.floor(fractions)
        fractions[:, : self.periods] += shifts[:, : self.periods]
        return np.asarray(fractions @ self.basis)


class Regions(NamedTuple):
    """Regions count from 1; 0 is what lies outside them."""

    labels: Indices
    spans: Indices
    """For each region, in how many directions it joins its own periodic images."""
    parts: Indices
    """The regions as the grid's faces cut them."""
    shifts: Indices
    """The periods by which each part must move to join the rest of its region."""
    ways: Indices
    """For each region, the periods that lead to one of its own images; zeros if none do."""


def connected_regions(inside: Mask, dimensions: int) -> Regions:
    parts, count = label_cells(inside)
    links: dict[int, list[tuple[int, Indices]]] = {}
    for axis, period in enumerate(np.eye(3, dtype=np.int32)[:dimensions]):
        last, first = np.moveaxis(parts, axis, 0)[[-1, 0]]
        touching = (last > 0) & (first > 0)
        for code in np.unique(last[touching].astype(np.int64) * (count + 1) + first[touching]):
            below, above = divmod(int(code), count + 1)
            links.setdefault(below, []).append((above, period))
            links.setdefault(above, []).append((below, -period))

    region, shifts = np.zeros(count + 1, dtype=np.int32), np.zeros((count + 1, 3), dtype=np.int32)
    spans, ways = [0], [shifts[0]]
    for start in range(1, count + 1):
        if region[start]:
            continue
        region[start], waiting, loops = len(spans), [start], []
        while waiting:
            part = waiting.pop()
            for other, period in links.get(part, ()):
                if region[other]:
                    loops.append(shifts[part] + period - shifts[other])
                else:
                    region[other], shifts[other] = region[start], shifts[part] + period
                    waiting.append(other)
        spans.append(int(np.linalg.matrix_rank(loops)) if loops else 0)
        ways.append(next(filter(np.any, loops), shifts[0]))
    return Regions(region[parts], np.array(spans, dtype=np.int32), parts, shifts, np.array(ways))


@bare_kernel
def _deposit(places: Floats, members: Mask, counts: NDArray[np.float32]) -> None:
    """Share each member among eight voxels: whole counts would beat against a lattice."""
    nx, ny, nz = counts.shape
    for particle in range(len(members)):
        if members[particle]:
            x, y, z = places[0, particle], places[1, particle], places[2, particle]
            i, j, k = int(x), int(y), int(z)
            for a, wx in ((i % nx, i + 1 - x), ((i + 1) % nx, x - i)):
                for b, wy in ((j % ny, j + 1 - y), ((j + 1) % ny, y - j)):
                    counts[a, b, k % nz] += wx * wy * (k + 1 - z)
                    counts[a, b, (k + 1) % nz] += wx * wy * (z - k)
