"""A fixed number of nearest neighbours."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..arrays import Counts, Floats, Indices, Mask
from ..compiling import as_slot, bare_kernel, inline, unsigned
from ..errors import InputError
from ..jobs import warn
from ..simd import WIDTH, load, splat, store_truncated, where_less
from ..snapshot import Snapshot
from .bonds import MAX_BONDS, require_bond_count
from .grid import Grid, scan
from .images import Wrapped
from .search import ROUNDING, Search, prepare_search
from .searched import Fill, Found, SearchedNeighbors, map_search
from .shared import is_huge
from .widening import search_for_count, widening_searches

T = TypeVar("T")

MAX_NEIGHBORS = 2000
_TIE = 1 + 2 * ROUNDING  # For squared lengths.
_PENDING, _DONE, _TIED = 1, 0, 2
_KEY_BITS = 12

_States: TypeAlias = NDArray[np.uint8]


class _Scratch(NamedTuple):
    slots: Indices
    squared: Floats
    keys: Floats
    key_bits: Counts
    """The memory of `keys`, read as integers."""
    ranks: Indices
    order: Indices


def available_neighbors(snapshot: Snapshot, centers: Mask, candidates: Mask) -> float:
    """How many neighbours every centre can have; infinite with a periodic direction."""
    count = int(np.count_nonzero(candidates))
    if count and snapshot.cell.pbc.any():
        return np.inf
    return count - int((centers & candidates).any())


class NearestNeighbors(SearchedNeighbors):
    """The `count` nearest, in order of distance; ties go to the lower index."""

    def __init__(
        self,
        snapshot: Snapshot,
        centers: Mask,
        candidates: Mask,
        count: int,
        *,
        quiet: bool = False,
    ) -> None:
        center_count = int(np.count_nonzero(centers))
        if not 1 <= count <= MAX_NEIGHBORS:
            raise InputError(f"num_neighbors is {count}. Use 1 to {MAX_NEIGHBORS}, or a cutoff.")
        require_bond_count(center_count * count, MAX_BONDS, f"num_neighbors={count}")
        available = available_neighbors(snapshot, centers, candidates)
        if center_count and count > available:
            raise InputError(
                f"num_neighbors is {count}, but only {available} other particles can be "
                "neighbours and no direction is periodic. Ask for fewer, or use a cutoff."
            )
        super().__init__(snapshot, centers, center_count * count)
        self.count = count
        self._candidates, self._wrapped = candidates, Wrapped(snapshot)
        self._inspected = self._ties_reported = quiet
        self._tied = [0]  # A list, so that copies share it.
        self._radius, self._unused = 0.0, []
        if center_count:
            self._unused = [search_for_count(self._wrapped, centers, candidates, count)]
            self._radius = self._unused[0].radius
        self._search = self._unused[0] if center_count and not is_huge(snapshot) else None

    def _first_search(self) -> Search:
        """That of a huge snapshot goes with its use, to make room for a wider one."""
        return self._search or (
            self._unused.pop()
            if self._unused
            else prepare_search(self._wrapped, self.analysed, self._candidates, self._radius)
        )

    def _find(self, consume: Callable[[Search, Found], T]) -> list[T]:
        if not self._radius:
            return []
        state = np.zeros(len(self.snapshot), dtype=np.uint8)
        results: list[T] = []
        for search in widening_searches(
            self._wrapped, self._first_search(), self._candidates, lambda: state == _PENDING
        ):
            results += map_search(search, self._filler(search, state), self.count, consume)
            del search
        self._tied[0] = int(np.count_nonzero(state))
        return results

    def _visit(self, consume: Callable[[Search, Found], T]) -> list[T]:
        results, tied = super()._visit(consume), self._tied[0]
        if tied and not self._ties_reported:
            self._ties_reported = True
            warn(
                f"For {tied} particles the {self.count} nearest neighbours cut through a shell of "
                "equal distances. Ties go to the lower index, so results depend on particle "
                "order. Choose a count that completes the shell, or a cutoff."
            )
        return results

    def _filler(self, search: Search, state: _States) -> Fill:
        # Every candidate is ranked, so try first the smallest radius that is nearly always enough.
        sample, first_try = search.sampled(64), search.radius
        for fraction in (0.94, 0.88, 0.82, 0.76):
            if np.mean(sample.counts(fraction * search.radius) > self.count) < 0.97:
                break
            first_try = fraction * search.radius

        def fill(block: Search, room: Found) -> tuple[int, int]:
            size = len(room.slots) + WIDTH
            slots, ranks, order = np.empty((3, size), dtype=np.int32)
            squared, keys = np.empty((2, size))
            scratch = _Scratch(slots, squared, keys, keys.view(np.int64), ranks, order)
            return _fill(block, self.count, first_try, scratch, state, room)

        return fill


@inline
def _keep_closest(scratch: _Scratch, found: int, count: int, limit: float) -> int:
    """Shrink a crowd of candidates by bisection, keeping the nearest `count` and their ties."""
    low, high, within = 0.0, limit, found
    while within > 2 * count + 32 and high - low > ROUNDING * high and high > 1e-300:
        middle, inside = 0.5 * (low + high), 0
        for k in range(found):
            inside += scratch.squared[k] <= middle
        if inside >= count:
            high, within = middle, inside
        else:
            low = middle
    kept = 0
    for k in range(found):
        scratch.slots[kept], scratch.squared[kept] = scratch.slots[k], scratch.squared[k]
        kept += scratch.squared[k] <= high * _TIE
    return kept


@inline
def _sort_by_distance(scratch: _Scratch, found: int) -> None:
    """Fill `order` by counting, for each candidate, those that are closer: no branches."""
    if found > 1 << _KEY_BITS:  # All but a few are tied, and `_order_ties` will do the work.
        for k in range(found):
            scratch.order[k] = k
        return
    for k in range(found):
        # The candidate's number replaces the last bits, which makes all keys differ.
        scratch.keys[k] = scratch.squared[k] + 1e-300
        scratch.key_bits[k] = scratch.key_bits[k] >> _KEY_BITS << _KEY_BITS | k
    one = splat(1.0)
    for start in range(0, found, 2 * WIDTH):
        lower, upper = load(scratch.keys, start), load(scratch.keys, start + WIDTH)
        lower_rank = upper_rank = splat(0.0)
        for k in range(found):
            key = splat(scratch.keys[k])
            lower_rank = where_less(key, lower, lower_rank + one, lower_rank)
            upper_rank = where_less(key, upper, upper_rank + one, upper_rank)
        store_truncated(scratch.ranks, start, lower_rank)
        store_truncated(scratch.ranks, start + WIDTH, upper_rank)
    for k in range(found):
        scratch.order[as_slot(scratch.ranks[k])] = k


@inline
def _precedes(grid: Grid, scratch: _Scratch, first: int, second: int) -> bool:
    near, far = scratch.squared[first], scratch.squared[second]
    if near * _TIE < far or far * _TIE < near:
        return bool(near < far)
    a, b = scratch.slots[first], scratch.slots[second]
    if grid.particle[a] != grid.particle[b]:
        return bool(grid.particle[a] < grid.particle[b])
    return (grid.z[a], grid.y[a], grid.x[a]) < (grid.z[b], grid.y[b], grid.x[b])


@inline
def _order_ties(grid: Grid, scratch: _Scratch, found: int) -> None:
    """An insertion sort, which moves nothing unless distances are tied."""
    for k in range(1, found):
        moved, place = as_slot(scratch.order[k]), k
        while place > 0 and _precedes(grid, scratch, moved, as_slot(scratch.order[place - 1])):
            scratch.order[place] = scratch.order[place - 1]
            place -= 1
        scratch.order[place] = moved


@bare_kernel
def _fill(
    search: Search, count: int, first_try: float, scratch: _Scratch, state: _States, out: Found
) -> tuple[int, int]:
    grid, centers, rows = search.grid, search.centers, 0
    for done in range(len(search.slots)):
        home = as_slot(search.slots[done])
        x, y, z, center = centers.x[home], centers.y[home], centers.z[home], centers.particle[home]
        state[center] = _PENDING
        for attempt in range(2):
            radius = search.radius if attempt else first_try
            hits = scan(grid, x, y, z, radius, scratch.slots)
            if hits > len(out.slots) - WIDTH:
                return done, rows
            found = safely_inside = 0
            for k in range(hits):
                slot = as_slot(scratch.slots[k])
                squared = (grid.x[slot] - x) ** 2 + (grid.y[slot] - y) ** 2
                squared += (grid.z[slot] - z) ** 2
                scratch.slots[unsigned(found)], scratch.squared[unsigned(found)] = slot, squared
                other = (grid.particle[slot] != center) | (squared > 0)
                found += other
                safely_inside += other & (squared * _TIE**2 < radius * radius)
            if safely_inside >= count:
                break
        else:
            continue
        if found > 2 * count + 32:
            found = _keep_closest(scratch, found, count, radius * radius)
        _sort_by_distance(scratch, found)
        _order_ties(grid, scratch, found)
        for k in range(count):
            out.slots[unsigned(rows * count + k)] = scratch.slots[as_slot(scratch.order[k])]
        last = scratch.squared[scratch.order[count - 1]]
        tied = found > count and scratch.squared[scratch.order[count]] <= last * _TIE
        state[center] = _TIED if tied else _DONE
        out.homes[rows], out.offsets[rows + 1] = home, (rows + 1) * count
        rows += 1
    return len(search.slots), rows
