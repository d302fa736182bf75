"""Points sorted into rows, so that a search reads a few contiguous stretches of memory.

Cells are thin along the first axis. Cell numbers wrap around on every axis: where the points
span more cells than there are points, distant regions share cells, and the distance test tells
them apart. So empty space costs nothing.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Indices, even_sample
from ..compiling import as_slot, bare_kernel, inline, unsigned, widened
from ..jobs import map_ranges, thread_count
from ..simd import WIDTH, append_positions, less_bits, load, splat, wanted_bits
from .images import Points, Wrapped, project, projected_range

SLICES_PER_RADIUS = 4
_MOST_CELLS_PER_POINT = 8
_FARTHEST_CELL = 2.0**60
_POINTS_PER_RANGE = 1 << 16
_LEAST_ROWS_TO_TURN = 12

_Cells: TypeAlias = NDArray[np.uint32]
_Ball: TypeAlias = tuple[float, float, float, float, int]
"""A centre, a radius, and a slot to leave out or `NO_SLOT`."""
NO_SLOT = -1


class Layout(NamedTuple):
    """Maps a position to cell numbers: `floor(rows @ position - start) % shape`."""

    rows: Floats
    start: Floats
    density: Floats
    """Cells per unit length."""
    shape: tuple[int, int, int]
    is_folded: bool
    """Whether distant regions share cells."""


class Grid(NamedTuple):
    """A point's place in the sorted arrays is its slot."""

    layout: Layout
    first_slot: Indices
    """Per cell, and one more for the end."""
    x: Floats
    y: Floats
    z: Floats
    particle: Indices
    homes: Indices
    """The slots, ascending, of the points that are no periodic images."""


class _Sources(NamedTuple):
    """The points to sort, numbered through: first the members, then the images."""

    positions: Floats
    members: Indices
    images: Points


def build_grid(
    wrapped: Wrapped, members: Indices, images: Points | None, row_width: float, margin: float = 0
) -> Grid:
    """Sort particles and periodic images into rows.

    An empty `margin` on either side keeps searches that reach past one from reading the other.
    """
    if images is None:
        images = Points(np.empty((0, 3)), np.empty(0, dtype=np.int32))
    layout = _choose_layout(wrapped, members, images, row_width, margin)
    size = len(members) + len(images.particle)
    # One block is large enough for large pages, which the system hands out much sooner.
    ends = np.cumsum([6 * (size + WIDTH), math.prod(layout.shape) + 2, size, len(members)])
    places, first_slot, particle, homes = np.split(np.empty(ends[-1], dtype=np.int32), ends[:-1])
    x, y, z = places.view(np.float64).reshape(3, -1)
    grid = Grid(layout, first_slot, x, y, z, particle, homes)
    _sort(_Sources(wrapped.positions, members, images), grid, scratch=places.reshape(6, -1))
    x[size:] = y[size:] = z[size:] = np.inf
    return grid


def _sort(sources: _Sources, grid: Grid, scratch: Indices) -> None:
    """Each thread takes a range of cells. The sort is stable, so their number does not show.

    `scratch` is the memory of the positions, which are written last.
    """
    size = len(grid.particle)
    cells, lists = scratch[0, :size].view(np.uint32), scratch[1:]
    map_ranges(lambda a, b: _find_cells(grid.layout, sources, a, b, cells), size, _POINTS_PER_RANGE)
    parts = min(thread_count(), size // _POINTS_PER_RANGE + 1, len(lists))
    bounds = [0, len(grid.first_slot)]
    if parts > 1:
        sample = np.sort(cells[even_sample(size, 1024)])
        bounds[1:1] = sample[np.arange(1, parts) * len(sample) // parts].tolist()
    own = len(sources.members)
    done = map_ranges(
        lambda k, _: _sort_part(own, cells, bounds[k], bounds[k + 1], lists[k], grid), parts, 1
    )
    map_ranges(lambda k, _: _write_points(sources, *done[k], grid), parts, 1)


def _choose_layout(
    wrapped: Wrapped, members: Indices, images: Points, row_width: float, margin: float
) -> Layout:
    density = np.array([SLICES_PER_RADIUS, 1.0, 1.0]) / row_width
    bounds = wrapped.bounds()
    order = _axes_by_pace(wrapped, (bounds[1] - bounds[0]).min() / row_width)
    rows = wrapped.cell.axes[order] * density[:, None]
    low, high = bounds[:, order] * density
    if len(images.positions):
        lowest, highest = projected_range(images.positions, rows)
        low, high = np.minimum(low, lowest), np.maximum(high, highest)
    shape = np.floor(np.minimum(high - low, _FARTHEST_CELL)) + 1
    spare = np.where(shape > 1, np.ceil(margin * density), 0)
    shape, low = shape + 2 * spare, low - spare
    size = len(members) + len(images.particle)
    budget = min(_MOST_CELLS_PER_POINT * size + 64, 2**31 - 3)
    if is_folded := bool(shape.prod() > budget):
        sample = wrapped.positions[members[even_sample(len(members), 4096)]]
        sample = sample if len(sample) else images.positions[even_sample(size, 4096)]
        shape = _folded_shape(sample @ rows.T, shape, budget / 2)
        low = np.zeros(3)  # The lowest point may be an outlier, and would cost the others digits.
    return Layout(rows, low, density, (int(shape[0]), int(shape[1]), int(shape[2])), is_folded)


def _axes_by_pace(wrapped: Wrapped, fewest_rows: float) -> list[int]:
    """First the axis along which the particles' numbers run fastest, as in a generated lattice.

    Slots then follow the numbers, and access to a particle's values seldom misses the cache.
    """
    positions = wrapped.positions
    if len(positions) < _POINTS_PER_RANGE or fewest_rows < _LEAST_ROWS_TO_TURN:
        return [0, 1, 2]
    lag = math.isqrt(len(positions))
    some = even_sample(len(positions) - lag, 64)
    paces = np.abs((positions[some + lag] - positions[some]) @ wrapped.cell.axes.T).mean(axis=0)
    return np.argsort(-paces).tolist() if paces.min() < 0.2 * paces.max() else [0, 1, 2]


def _folded_shape(sample: Floats, full_shape: Floats, budget: float) -> Floats:
    """Share a budget of cells among the axes by how many layers the points really occupy."""
    shape = np.ones(3)
    for axis in range(3 if len(sample) else 0):
        shares = np.unique(np.floor(sample[:, axis]), return_counts=True)[1] / len(sample)
        shape[axis] = 1 / (shares @ shares)
    for done, axis in enumerate(np.argsort(full_shape / shape)):
        scale = (budget / shape.prod()) ** (1 / (3 - done))
        shape[axis] = np.clip(np.floor(shape[axis] * scale), 1, min(full_shape[axis], budget))
    return shape


@inline
def cell_coordinate(layout: Layout, axis: int, x: float, y: float, z: float) -> float:
    return project(layout.rows, axis, x, y, z) - layout.start[axis]  # type: ignore[no-any-return]


@inline
def whole_cell(coordinate: float) -> int:
    return int(np.floor(min(max(coordinate, -_FARTHEST_CELL), _FARTHEST_CELL)))


@inline
def fold(cell: int, size: int) -> int:
    return cell if np.uint64(cell) < np.uint64(size) else cell % size


@inline
def cell_span(coordinate: float, reach: float, size: int) -> tuple[int, int]:
    """The first cell within `reach` cells of a coordinate, and how many to visit from it."""
    first = whole_cell(coordinate - reach)
    count = whole_cell(coordinate + reach) - first + 1
    return (0, size) if count >= size else (fold(first, size), count)


@inline
def safe_radius(radius: float, x: float, y: float, z: float) -> float:
    """The radius, with room for the rounding of cell coordinates."""
    return radius * (1 + 1e-7) + 2e-15 * (abs(x) + abs(y) + abs(z))


@inline
def _source(sources: _Sources, k: int) -> tuple[float, float, float, int]:
    """The position and the particle of a point."""
    own = len(sources.members)
    if k < own:
        i, positions = np.uint32(sources.members[np.uint64(k)]), sources.positions
        return positions[i, 0], positions[i, 1], positions[i, 2], int(i)
    j, images = np.uint64(k - own), sources.images.positions
    return images[j, 0], images[j, 1], images[j, 2], int(sources.images.particle[j])


@bare_kernel
def _find_cells(layout: Layout, sources: _Sources, start: int, stop: int, cells: _Cells) -> None:
    size_a, size_b, size_c = layout.shape
    for k in range(start, stop):
        x, y, z, _ = _source(sources, k)
        a = fold(whole_cell(cell_coordinate(layout, 0, x, y, z)), size_a)
        b = fold(whole_cell(cell_coordinate(layout, 1, x, y, z)), size_b)
        c = fold(whole_cell(cell_coordinate(layout, 2, x, y, z)), size_c)
        cells[np.uint64(k)] = (c * size_b + b) * size_a + a


@bare_kernel
def _sort_part(
    own: int, cells: _Cells, low: int, high: int, points: Indices, grid: Grid
) -> tuple[int, int, int]:
    """A counting sort of the points whose cells are `low:high`. `points` is scratch.

    It returns the range of their slots, and how many of the `own` points come before them.
    """
    first_slot, start, home, count = grid.first_slot, 0, 0, 0
    for cell in range(low, high):
        first_slot[unsigned(cell)] = 0
    for k in range(len(cells)):
        start += cells[k] < low
        home += (cells[k] < low) & (k < own)
    for k in range(len(cells)):
        points[unsigned(count)] = k
        count += unsigned(cells[k] - low) < unsigned(high - low)
    for k in range(count):
        first_slot[cells[as_slot(points[k])]] += 1
    end = start
    for cell in range(low, high):
        end += first_slot[unsigned(cell)]
        first_slot[unsigned(cell)] = end
    for k in range(count):  # Backwards, which moves each cell's end to its start.
        point = as_slot(points[unsigned(count - 1 - k)])
        first_slot[cells[point]] -= 1
        grid.particle[as_slot(first_slot[cells[point]])] = point
    return start, end, home


@bare_kernel
def _write_points(sources: _Sources, start: int, end: int, home: int, grid: Grid) -> None:
    for k in range(start, end):
        slot = unsigned(k)
        point = widened(grid.particle[slot])
        grid.x[slot], grid.y[slot], grid.z[slot], grid.particle[slot] = _source(sources, point)
        if point < len(sources.members):
            grid.homes[unsigned(home)] = k
            home += 1


@inline
def _scan_stretch(
    grid: Grid, first: int, last: int, ball: _Ball, slots: Indices, count: int
) -> int:
    """Append the slots in the cells `first:last` that are in the ball."""
    slot = widened(as_slot(grid.first_slot[unsigned(first)]))
    stop = widened(as_slot(grid.first_slot[unsigned(last)]))
    x, y, z, radius, left_out = ball
    while True:
        dx, dy = load(grid.x, slot) - splat(x), load(grid.y, slot) - splat(y)
        dz = load(grid.z, slot) - splat(z)
        bits = less_bits(dx * dx + dy * dy + dz * dz, splat(radius * radius))
        bits &= wanted_bits(slot, stop, left_out)
        kept = min(count, len(slots) - WIDTH)
        count += widened(append_positions(slots, kept, slot, bits)) - kept
        slot += WIDTH
        if slot >= stop:
            return count


@inline
def scan(grid: Grid, x: float, y: float, z: float, radius: float, slots: Indices) -> int:
    """Write the slots closer than `radius` to a position, and return their number.

    The number is always right; the list is whole only up to `len(slots) - WIDTH`.
    """
    return scan_on(grid, (x, y, z, radius, widened(NO_SLOT)), slots, widened(0))


@inline
def scan_on(grid: Grid, ball: _Ball, slots: Indices, count: int) -> int:
    """Like `scan`, but it appends to `count` slots, and can leave one slot out."""
    x, y, z, radius, _ = ball
    layout, reach = grid.layout, safe_radius(radius, x, y, z)
    size_a, size_b, size_c = layout.shape
    at_a, at_b = cell_coordinate(layout, 0, x, y, z), cell_coordinate(layout, 1, x, y, z)
    at_c = cell_coordinate(layout, 2, x, y, z)
    along, across = reach * layout.density[0], reach * layout.density[1]
    flat = size_c == 1
    if (
        (across <= 1)
        & (along <= at_a)
        & (at_a < size_a - along)
        & (at_b >= 1)
        & (at_b < size_b - 1)
        & (flat | ((at_c >= 1) & (at_c < size_c - 1)))
    ):
        # The usual case: three by three rows, none of which wraps around.
        a = widened(at_a - along)
        span = min(widened(at_a + along) + 1, size_a) - a
        cell = ((0 if flat else widened(at_c) - 1) * size_b + widened(at_b) - 1) * size_a + a
        for _ in range(1 if flat else 3):
            for b in range(3):
                row = cell + b * size_a
                count = _scan_stretch(grid, row, row + span, ball, slots, count)
            cell += size_b * size_a
        return count
    a, span_a = cell_span(at_a, along, size_a)
    b0, span_b = cell_span(at_b, across, size_b)
    c, span_c = cell_span(at_c, reach * layout.density[2], size_c)
    end_a, beyond = min(a + span_a, size_a), a + span_a - size_a
    for _ in range(span_c):
        b = b0
        for _ in range(span_b):
            row = (c * size_b + b) * size_a
            count = _scan_stretch(grid, row + a, row + end_a, ball, slots, count)
            if beyond > 0:
                count = _scan_stretch(grid, row, row + beyond, ball, slots, count)
            b = b + 1 if b + 1 < size_b else 0
        c = c + 1 if c + 1 < size_c else 0
    return count


def count_within(grid: Grid, centers: Grid, slots: Indices, radius: float) -> Indices:
    """How many of the grid's points lie closer than `radius` to each of some centres."""
    counts = np.empty(len(slots), dtype=np.int32)
    _count_within(grid, centers, slots, radius, np.empty(WIDTH, dtype=np.int32), counts)
    return counts


@bare_kernel
def _count_within(
    grid: Grid, centers: Grid, slots: Indices, radius: float, scratch: Indices, counts: Indices
) -> None:
    for k, slot in enumerate(slots):
        counts[k] = scan(grid, centers.x[slot], centers.y[slot], centers.z[slot], radius, scratch)
