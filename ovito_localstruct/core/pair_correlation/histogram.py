"""Pair distances counted into bins as they are found. Each pair is visited once."""

from typing import NamedTuple, TypeAlias

import numpy as np

from ..arrays import Counts, Floats, Indices, Mask, even_sample, indices_of
from ..compiling import bare_kernel, inline, unsigned, widened
from ..errors import InputError
from ..histograms import ThreadCounts
from ..jobs import map_ranges
from ..neighbors.grid import (
    Grid,
    Layout,
    build_grid,
    cell_coordinate,
    cell_span,
    count_within,
    safe_radius,
    whole_cell,
)
from ..neighbors.images import Wrapped
from ..neighbors.search import ROUNDING, least_neighbor_count
from ..simd import WIDTH, Lanes, load, splat, sqrt, store_truncated, where_less
from ..snapshot import Snapshot

MAX_PAIRS = 50_000_000_000
MAX_CELLS = 20_000_000
_PAIRS_PER_RANGE = 4_000_000
_DELAY = 8  # A power of two.
_LONGEST_TILE = 6  # In row widths.

_Box: TypeAlias = tuple[tuple[float, float, float], tuple[float, float, float]]
"""The middle and the half widths, in cells."""
_Tile: TypeAlias = tuple[Lanes, Lanes, Lanes, Lanes]
"""x, y, z and the counters' offset for eight centres, one in each lane."""


class _Bins(NamedTuple):
    radius: float
    number: int
    groups: int
    lanes: Floats
    """0, 1, ... 7."""


class _Offsets(NamedTuple):
    """By slot: a pair's counters begin at the sum of its centre's and its other point's entry."""

    center: Floats
    other: Floats


class _Tally(NamedTuple):
    counts: Counts
    waiting: Indices
    """Counters to be raised a few steps later, while the next square roots are under way."""


def count_pairs(
    snapshot: Snapshot,
    members: Mask,
    groups: Indices | None,
    group_count: int,
    limits: tuple[float, int],
    spacing: float,
) -> Counts:
    """Ordered pairs by both particles' groups and by distance, shape (groups, groups, bins).

    `limits` is the range and the number of bins; `spacing` is about a neighbour's distance.
    """
    radius, bins = limits
    if group_count**2 * bins > MAX_CELLS:
        raise InputError(
            f"{group_count} types and {bins} bins need more than {MAX_CELLS:,} counters. "
            "Use fewer bins or select fewer types."
        )
    counts = np.zeros(group_count**2 * (bins + WIDTH), dtype=np.int64)
    own = indices_of(members)
    if len(own):
        wrapped = Wrapped(snapshot)
        _require_pair_count(len(own) * least_neighbor_count(wrapped, len(own), radius), radius)
        # An image stands for its opposite too, and a pair inside the cell for its reverse.
        images = wrapped.images(own, radius, "upper")
        # At this width, eight consecutive points of a row make about a cube.
        row_width = min(0.95 * WIDTH ** (1 / snapshot.dimensions) * spacing, radius)
        grid = build_grid(wrapped, own, None, row_width, margin=radius)
        sample = grid.homes[even_sample(len(own), 32)]
        per_center = float(count_within(grid, grid, sample, radius).mean())
        _require_pair_count((len(own) + len(images.particle)) * per_center, radius)
        labels = np.zeros(len(snapshot), dtype=np.int32) if groups is None else groups
        layout = _Bins(float(radius), bins, group_count, np.arange(WIDTH, dtype=np.float64))
        step = max(WIDTH, min(8192, int(_PAIRS_PER_RANGE / max(per_center, 1))))
        counts += _add_pairs(grid, grid, labels, layout, step)
        if len(images.particle):
            beyond = build_grid(wrapped, own[:0], images, row_width)
            counts += _add_pairs(grid, beyond, labels, layout, step)
    once = counts.reshape(group_count, group_count, bins + WIDTH)[:, :, :bins]
    return once + once.transpose(1, 0, 2)


def _require_pair_count(estimate: float, radius: float) -> None:
    if estimate > MAX_PAIRS:
        raise InputError(
            f"g(r) up to cutoff={radius:.6g} takes about {estimate:.2g} pairs; the limit is "
            f"{MAX_PAIRS:,}. Use a smaller cutoff, and check the length unit."
        )


def _add_pairs(grid: Grid, centers: Grid, groups: Indices, bins: _Bins, step: int) -> Counts:
    """`groups` gives each particle's group; the counters come flat, spare bins included."""
    length = bins.number + WIDTH
    offsets = _Offsets(
        np.append(groups[centers.particle] * float(length * bins.groups), np.zeros(WIDTH)),
        groups[grid.particle].astype(np.float64) * length,
    )
    counts = ThreadCounts((bins.groups**2 * length,))

    def work(start: int, stop: int) -> None:
        tally = _Tally(counts.own(), np.full(_DELAY * WIDTH, bins.number, dtype=np.int32))
        _count(grid, centers, (start, stop), centers is grid, offsets, bins, tally)

    map_ranges(work, len(centers.particle), step)
    return counts.total()


@inline
def _cell_coordinates(layout: Layout, points: Grid, slot: int) -> tuple[float, float, float]:
    x, y, z = points.x[slot], points.y[slot], points.z[slot]
    a, b = cell_coordinate(layout, 0, x, y, z), cell_coordinate(layout, 1, x, y, z)
    return a, b, cell_coordinate(layout, 2, x, y, z)


@inline
def _next_tile(layout: Layout, centers: Grid, first: int, stop: int) -> tuple[int, _Box]:
    """Where a run of up to eight centres that lie close together ends, and the box around it."""
    low_a, low_b, low_c = high_a, high_b, high_c = _cell_coordinates(layout, centers, first)
    end, longest = first + 1, _LONGEST_TILE * layout.density[0] / layout.density[1]
    while end < min(first + WIDTH, stop):
        a, b, c = _cell_coordinates(layout, centers, end)
        if abs(a - low_a) > longest or abs(b - low_b) > 1 or abs(c - low_c) > 1:
            break
        low_a, low_b, low_c = min(low_a, a), min(low_b, b), min(low_c, c)
        high_a, high_b, high_c = max(high_a, a), max(high_b, b), max(high_c, c)
        end += 1
    middle = ((low_a + high_a) / 2, (low_b + high_b) / 2, (low_c + high_c) / 2)
    return end, (middle, (high_a - middle[0], high_b - middle[1], high_c - middle[2]))


@inline
def _bin_stretch(
    grid: Grid,
    slots: tuple[int, int],
    tile: _Tile,
    offsets: Floats,
    bins: _Bins,
    tally: _Tally,
    turn: int,
) -> int:
    """Count a tile's distances to some points; returns the next turn in `tally.waiting`."""
    x, y, z, center_offsets = tile
    # A lattice distance on a bin edge goes to the upper bin, whichever way it was rounded.
    per_length = splat(bins.number / bins.radius * (1 + ROUNDING))
    last = splat(float(bins.number))
    # Each lane has its own spare bin for distances out of range, or the lanes would queue for it.
    spare = last + load(bins.lanes, 0)
    for k in range(slots[0], slots[1]):
        slot = unsigned(k)
        dx, dy, dz = splat(grid.x[slot]) - x, splat(grid.y[slot]) - y, splat(grid.z[slot]) - z
        place = sqrt(dx * dx + dy * dy + dz * dz) * per_length
        place = where_less(place, last, place, spare) + center_offsets + splat(offsets[slot])
        for lane in range(WIDTH):
            tally.counts[np.uint32(tally.waiting[unsigned(turn + lane)])] += 1
        store_truncated(tally.waiting, turn, place)
        turn = (turn + WIDTH) & (_DELAY * WIDTH - 1)
    return turn


@inline
def _gap(middle: float, half: float, cell: int, whole_axis: bool) -> float:
    """From an interval to a cell, in cells; unknown if the cell stands for several."""
    return 0.0 if whole_axis else max(abs(cell + 0.5 - middle) - 0.5 - half, 0.0)


@inline
def _first_lanes(centers: Grid, first: int, size: int, offsets: Floats, bins: _Bins) -> _Tile:
    """The tile of `size` centres; the other lanes lie infinitely far away."""
    x = where_less(load(bins.lanes, 0), splat(size), load(centers.x, first), splat(-np.inf))
    return x, load(centers.y, first), load(centers.z, first), load(offsets, first)


@bare_kernel
def _count(
    grid: Grid,
    centers: Grid,
    slots: tuple[int, int],
    later_only: bool,
    offsets: _Offsets,
    bins: _Bins,
    tally: _Tally,
) -> None:
    layout, first_slot = grid.layout, grid.first_slot
    size_a, size_b, size_c = layout.shape
    slices_per_row = layout.density[0] / layout.density[1]
    end, turn = slots[0], 0
    while end < slots[1]:
        first = end
        end, ((at_a, at_b, at_c), (half_a, half_b, half_c)) = _next_tile(
            layout, centers, first, slots[1]
        )
        for slot in range(first + 1, end if later_only else 0):
            tile = _first_lanes(centers, first, slot - first, offsets.center, bins)
            turn = _bin_stretch(grid, (slot, slot + 1), tile, offsets.other, bins, tally, turn)
        tile = _first_lanes(centers, first, end - first, offsets.center, bins)
        lowest = end if later_only else 0
        reach = safe_radius(bins.radius, centers.x[first], centers.y[first], centers.z[first])
        reach *= layout.density[1]
        b0, span_b = cell_span(at_b, reach + half_b, size_b)
        c0, span_c = cell_span(at_c, reach + half_c, size_c)
        cell_b, cell_c = whole_cell(at_b - (reach + half_b)), whole_cell(at_c - (reach + half_c))
        for step_c in range(span_c):
            c = c0 + step_c if c0 + step_c < size_c else c0 + step_c - size_c
            if first_slot[unsigned((c + 1) * size_b * size_a)] <= lowest:
                continue
            left = reach**2 - _gap(at_c, half_c, cell_c + step_c, span_c == size_c) ** 2
            for step_b in range(span_b):
                b = b0 + step_b if b0 + step_b < size_b else b0 + step_b - size_b
                row = (c * size_b + b) * size_a
                chord = left - _gap(at_b, half_b, cell_b + step_b, span_b == size_b) ** 2
                begin = max(first_slot[unsigned(row)], lowest)
                if chord < 0 or first_slot[unsigned(row + size_a)] <= begin:
                    continue
                a, span_a = cell_span(at_a, np.sqrt(chord) * slices_per_row + half_a, size_a)
                while span_a > 0:
                    last = min(a + span_a, size_a)
                    start = max(first_slot[unsigned(row + a)], lowest)
                    stretch = (widened(start), widened(first_slot[unsigned(row + last)]))
                    turn = _bin_stretch(grid, stretch, tile, offsets.other, bins, tally, turn)
                    a, span_a = 0, span_a - (last - a)
    for counter in tally.waiting:
        tally.counts[counter] += 1
