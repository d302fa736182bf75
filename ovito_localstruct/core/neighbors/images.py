"""Particles wrapped into the cell, and the periodic images that pad it."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..compiling import as_slot, bare_kernel, inline
from ..errors import InputError
from ..jobs import map_ranges
from ..snapshot import Snapshot

MAX_IMAGES = 30_000_000
_POINTS_PER_RANGE = 1 << 16


class Points(NamedTuple):
    """Positions, shape (n, 3), and the particle that each is a copy of."""

    positions: Floats
    particle: Indices


class _Periods(NamedTuple):
    """The lattice and its reciprocal as (3, 3) arrays, with rows of zeros for open directions."""

    lattice: Floats
    reciprocal: Floats
    start: Floats


class Wrapped:
    """A snapshot's selected particles, moved by whole periods into one cell."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.cell = snapshot.cell
        missing = ((0, 3 - len(self.cell.lattice)), (0, 0))
        lattice = np.ascontiguousarray(np.pad(self.cell.lattice, missing))
        reciprocal = np.ascontiguousarray(np.pad(self.cell.reciprocal, missing))
        is_open = np.arange(3) >= len(self.cell.lattice)
        open_axes = self.cell.axes * is_open[:, None]
        low, high = projected_range(snapshot.positions, reciprocal + open_axes)
        # Centring the cell on particles that already fit leaves their coordinates as they are,
        # so a droplet in a huge box loses no digits and needs no images.
        fits = (high - low < 1) | is_open
        start = np.where(fits, ((low + high) * ~is_open - 1) / 2, reciprocal @ self.cell.origin)
        self._box = np.where(fits, (low, high), (start, start + 1))[..., None] * (
            lattice + open_axes
        )
        self._periods = _Periods(lattice, reciprocal, start)
        self.positions = snapshot.positions
        if not fits.all():
            self.positions = np.empty_like(snapshot.positions)
            given, wrapped = snapshot.positions, self.positions
            map_ranges(
                lambda a, b: _wrap(given[a:b], self._periods, wrapped[a:b]),
                len(given),
                _POINTS_PER_RANGE,
            )
            self.positions.flags.writeable = False

    def bounds(self) -> Floats:
        """Two rows that enclose the particles along the cell's `axes`, but for rounding."""
        ends = self._box @ self.cell.axes.T
        return np.array([ends.min(axis=0).sum(axis=0), ends.max(axis=0).sum(axis=0)])

    def images(self, members: Indices, padding: float, side: Literal["all", "upper"]) -> Points:
        """The members' periodic images within `padding` of the cell.

        "upper" keeps one of every two opposite shifts, to meet each pair across a border once.
        """
        reach = self._reach(padding)

        def near_faces(start: int, stop: int) -> Indices:
            some, near = members[start:stop], np.empty(stop - start + 1, dtype=np.int32)
            return near[: _near_faces(self.positions, some, self._periods, reach, near)]

        members = np.concatenate(
            [members[:0], *map_ranges(near_faces, len(members), _POINTS_PER_RANGE)]
        )
        count = _count_images(self.positions, members, self._periods, reach)
        if not count <= MAX_IMAGES:
            raise InputError(
                f"A search range of {padding:.6g} needs {count:.3g} periodic images in this cell "
                f"(narrowest width {self.cell.periodic_widths.min():.6g}); the limit is "
                f"{MAX_IMAGES:,}. Use a smaller cutoff, or check the cell and the length unit."
            )
        found = Points(np.empty((int(count), 3)), np.empty(int(count), dtype=np.int32))
        kept = _fill_images(self.positions, members, self._periods, reach, side == "upper", found)
        return Points(found.positions[:kept], found.particle[:kept])

    def _reach(self, padding: float) -> Floats:
        """The padding as a fraction of each period, a little more than rounding could need."""
        fractions = padding * np.linalg.norm(self._periods.reciprocal, axis=1)
        return np.asarray(fractions * (1 + 1e-9) + 1e-13)


def projected_range(positions: Floats, directions: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest product of the positions with each of three rows."""
    view = positions.view()
    view.flags.writeable = False  # Or the kernel would be compiled for both kinds of array.

    def extremes(start: int, stop: int) -> Floats:
        both = np.empty((2, 3))
        _projected_range(view[start:stop], directions, both[0], both[1])
        return both

    parts = np.array(map_ranges(extremes, len(view), _POINTS_PER_RANGE) or [np.zeros((2, 3))])
    return parts[:, 0].min(axis=0), parts[:, 1].max(axis=0)


@inline
def project(rows: Floats, axis: int, x: float, y: float, z: float) -> float:
    return rows[axis, 0] * x + rows[axis, 1] * y + rows[axis, 2] * z  # type: ignore[no-any-return]


@bare_kernel
def _projected_range(positions: Floats, rows: Floats, low: Floats, high: Floats) -> None:
    low_a = low_b = low_c = math.inf
    high_a = high_b = high_c = -math.inf
    for i in range(len(positions)):
        x, y, z = positions[i, 0], positions[i, 1], positions[i, 2]
        a, b, c = project(rows, 0, x, y, z), project(rows, 1, x, y, z), project(rows, 2, x, y, z)
        low_a, low_b, low_c = min(low_a, a), min(low_b, b), min(low_c, c)
        high_a, high_b, high_c = max(high_a, a), max(high_b, b), max(high_c, c)
    low[0], low[1], low[2] = low_a, low_b, low_c
    high[0], high[1], high[2] = high_a, high_b, high_c


@inline
def _fractions(periods: _Periods, positions: Floats, i: int) -> tuple[float, float, float]:
    x, y, z = positions[i, 0], positions[i, 1], positions[i, 2]
    return (
        project(periods.reciprocal, 0, x, y, z) - periods.start[0],
        project(periods.reciprocal, 1, x, y, z) - periods.start[1],
        project(periods.reciprocal, 2, x, y, z) - periods.start[2],
    )


@inline
def _shift(lattice: Floats, axis: int, a: float, b: float, c: float) -> float:
    return a * lattice[0, axis] + b * lattice[1, axis] + c * lattice[2, axis]  # type: ignore[no-any-return]


@bare_kernel
def _wrap(positions: Floats, periods: _Periods, wrapped: Floats) -> None:
    for i in range(len(positions)):
        a, b, c = _fractions(periods, positions, i)
        a, b, c = np.floor(a), np.floor(b), np.floor(c)
        for axis in range(3):
            wrapped[i, axis] = positions[i, axis] - _shift(periods.lattice, axis, a, b, c)


@inline
def _shift_range(fraction: float, reach: float) -> tuple[float, float]:
    """The first and one past the last shift that leaves a particle within reach of the cell."""
    return np.ceil(-reach - fraction), np.floor(1 + reach - fraction) + 1


@bare_kernel
def _near_faces(
    positions: Floats, members: Indices, periods: _Periods, reach: Floats, near: Indices
) -> int:
    """List the members that may have an image within reach."""
    count, inner_a, inner_b, inner_c = 0, 0.5 - reach[0], 0.5 - reach[1], 0.5 - reach[2]
    for k in range(len(members)):
        a, b, c = _fractions(periods, positions, as_slot(members[k]))
        near[np.uint64(count)] = members[k]
        count += (abs(a - 0.5) >= inner_a) | (abs(b - 0.5) >= inner_b) | (abs(c - 0.5) >= inner_c)
    return count


@bare_kernel
def _count_images(positions: Floats, members: Indices, periods: _Periods, reach: Floats) -> float:
    total = 0.0
    for i in members:
        a, b, c = _fractions(periods, positions, i)
        a0, a1 = _shift_range(a, reach[0])
        b0, b1 = _shift_range(b, reach[1])
        c0, c1 = _shift_range(c, reach[2])
        inside = (a0 <= 0 < a1) & (b0 <= 0 < b1) & (c0 <= 0 < c1)
        total += (a1 - a0) * (b1 - b0) * (c1 - c0) - inside
    return total


@bare_kernel
def _fill_images(
    positions: Floats, members: Indices, periods: _Periods, reach: Floats, upper: bool, out: Points
) -> int:
    count = 0
    for i in members:
        fraction_a, fraction_b, fraction_c = _fractions(periods, positions, i)
        a0, a1 = _shift_range(fraction_a, reach[0])
        b0, b1 = _shift_range(fraction_b, reach[1])
        c0, c1 = _shift_range(fraction_c, reach[2])
        for c in range(int(c0), int(c1)):
            for b in range(int(b0), int(b1)):
                for a in range(int(a0), int(a1)):
                    leading = c if c != 0 else b if b != 0 else a
                    if leading == 0 or (upper and leading < 0) or count == len(out.particle):
                        continue
                    for axis in range(3):
                        shift = _shift(periods.lattice, axis, a, b, c)
                        out.positions[count, axis] = positions[i, axis] + shift
                    out.particle[count] = i
                    count += 1
    return count
