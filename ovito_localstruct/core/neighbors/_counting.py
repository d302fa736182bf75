"""Counts of neighbours with no list: each pair of rows is visited once.

Eight consecutive points of a row share most candidates, so they are compared with each at once.
"""

import numpy as np

from ..arrays import Floats, Indices
from ..compiling import as_slot, bare_kernel, inline, unsigned, widened
from ..jobs import map_ranges, thread_count
from ..simd import WIDTH, count_bits, less_bits, load, splat, store, where_less
from .bonds import COINCIDENT
from .grid import SLICES_PER_RADIUS, Grid, cell_coordinate, safe_radius, whole_cell
from .search import Search

_LEAST_POINTS_PER_RANGE = 10_000


def count_others(search: Search, radius: float, counts: Indices) -> bool:
    """Write each centre's count. False if the grid does not suit, or particles may coincide."""
    grid = search.grid
    if search.centers is not grid or grid.layout.is_folded or len(search.slots) < len(grid.homes):
        return False
    size_a, size_b, size_c = grid.layout.shape
    starts, rows = grid.first_slot[::size_a][: size_b * size_c + 1], size_b * size_c
    ranges = min(4 * thread_count(), len(grid.particle) // _LEAST_POINTS_PER_RANGE + 1)

    def count(first: int, stop: int) -> tuple[int, Indices | None]:
        end = starts[min(stop + 1 + size_b * (size_c > 1), rows)]
        found = np.zeros(end - starts[first], dtype=np.int32)
        is_plain = _count_rows(grid, first, stop, radius, np.empty(WIDTH), found)
        return int(starts[first]), found if is_plain else None

    totals = np.zeros(len(grid.particle), dtype=np.int32)
    for start, found in map_ranges(count, rows, -(-rows // ranges)):
        if found is None:
            return False
        totals[start : start + len(found)] += found
    _write_counts(grid, totals, counts)
    return True


@inline
def _slice_of(grid: Grid, slot: int) -> int:
    return whole_cell(cell_coordinate(grid.layout, 0, grid.x[slot], grid.y[slot], grid.z[slot]))


@bare_kernel
def _count_rows(
    grid: Grid, first_row: int, stop: int, radius: float, lanes: Floats, found: Indices
) -> bool:
    """Add each pair to both ends. `found` begins with the first row, and counts a point itself."""
    size_a, size_b, size_c = grid.layout.shape
    offset, is_plain = widened(grid.first_slot[first_row * size_a]), True
    zero, one, limit = splat(0.0), splat(1.0), splat(radius * radius)
    tiny = splat((COINCIDENT * radius) ** 2)
    for row in range(first_row, stop):
        c, b = divmod(row, size_b)
        end = widened(grid.first_slot[(row + 1) * size_a])
        for first in range(grid.first_slot[row * size_a], end, WIDTH):
            size = min(end - first, WIDTH)
            for slot in (first, first + size - 1):  # Far from the origin, rounding needs more rows.
                reach = safe_radius(radius, grid.x[slot], grid.y[slot], grid.z[slot])
                is_plain &= reach * grid.layout.density[1] <= 1
            low = max(_slice_of(grid, first) - SLICES_PER_RADIUS, 0)
            high = min(_slice_of(grid, first + size - 1) + SLICES_PER_RADIUS + 1, size_a)
            x, y, z = load(grid.x, first), load(grid.y, first), load(grid.z, first)
            own, close, in_row = zero, zero, (1 << size) - 1
            for db, dc in ((0, 0), (1, 0), (-1, 1), (0, 1), (1, 1)):
                if not (0 <= b + db < size_b and c + dc < size_c):
                    continue
                cell, others = (row + db + dc * size_b) * size_a, in_row * (db != 0 or dc != 0)
                for other in range(grid.first_slot[cell + low], grid.first_slot[cell + high]):
                    k = unsigned(other)
                    dx, dy, dz = x - splat(grid.x[k]), y - splat(grid.y[k]), z - splat(grid.z[k])
                    squared = dx * dx + dy * dy + dz * dz
                    own = where_less(squared, limit, own + one, own)
                    found[unsigned(other - offset)] += count_bits(
                        less_bits(squared, limit) & others
                    )
                    close = where_less(squared, tiny, close + one, close)
            store(lanes, 0, own)
            for lane in range(size):
                found[unsigned(first + lane - offset)] += np.int32(lanes[lane])
            is_plain &= less_bits(close, splat(1.5)) & in_row == in_row
    return is_plain


@bare_kernel
def _write_counts(grid: Grid, totals: Indices, counts: Indices) -> None:
    for k in range(len(grid.homes)):
        slot = as_slot(grid.homes[k])
        counts[as_slot(grid.particle[slot])] = totals[slot] - 1
