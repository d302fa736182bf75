"""Neighbours within a range of distances."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ..arrays import Floats, Indices, Mask
from ..compiling import as_slot, bare_kernel, unsigned, widened
from ..jobs import warn
from ..simd import WIDTH
from ..snapshot import Snapshot
from ._counting import count_others
from .bonds import MAX_BONDS, require_bond_count
from .by_type.table import PairCutoffs
from .grid import NO_SLOT, scan_on
from .images import Wrapped
from .search import ROUNDING, Search, ball_volume, least_neighbor_count, prepare_search
from .searched import Found, SearchedNeighbors, map_search

T = TypeVar("T")

_IMPLAUSIBLE_COUNT = 5000


class CutoffNeighbors(SearchedNeighbors):
    """Bonds with `min_distance <= length < cutoff`, and shorter than their pair's in `pairs`."""

    _search: Search

    def __init__(
        self,
        snapshot: Snapshot,
        centers: Mask,
        candidates: Mask,
        cutoff: float,
        min_distance: float = 0.0,
        pairs: PairCutoffs | None = None,
    ) -> None:
        wrapped, center_count = Wrapped(snapshot), int(np.count_nonzero(centers))
        cause = f"cutoff={cutoff:.6g}"
        at_least = least_neighbor_count(wrapped, int(np.count_nonzero(candidates)), cutoff)
        require_bond_count(center_count * at_least, MAX_BONDS, cause)
        self._search = prepare_search(wrapped, centers, candidates, cutoff)
        self._per_center = (
            float(self._search.sampled(32).counts(cutoff).mean()) if center_count else 0
        )
        require_bond_count(center_count * self._per_center, MAX_BONDS, cause)
        super().__init__(snapshot, centers, center_count * self._per_center)
        self.cutoff = cutoff
        # A shell of a perfect lattice that lies at a limit falls on one side of it as a whole.
        self._shortest = min_distance * (1 - ROUNDING)
        limits = np.minimum(pairs.cutoffs, cutoff) if pairs else np.array([[cutoff]])
        self._limits = np.ascontiguousarray(limits * (1 - ROUNDING))
        self._kinds = (np.empty(0, dtype=np.int32),) * 2
        if pairs:
            grid, own = self._search.grid, self._search.centers
            by_slot = pairs.kinds.take(grid.particle)
            self._kinds = (by_slot if own is grid else pairs.kinds.take(own.particle), by_slot)

    def counts(self) -> Indices:
        """With one cutoff, without even listing the neighbours."""
        counts = np.zeros(len(self.snapshot), dtype=np.int32)
        is_plain = not (self._shortest or len(self._kinds[1]) or self._kept)
        if not (is_plain and count_others(self._search, float(self._limits[0, 0]), counts)):
            return super().counts()
        if not self._inspected:
            self._report([], counts)
        return counts

    def _find(self, consume: Callable[[Search, Found], T]) -> list[T]:
        reach, squares = self._limits.max(axis=1), self._limits**2

        def fill(search: Search, room: Found) -> tuple[int, int]:
            only_home = search.centers is search.grid and not self._shortest
            limits = (-1.0 if only_home else self._shortest**2, reach, squares)
            done = _fill(search, limits, self._kinds, room)
            return done, done

        return map_search(self._search, fill, self._per_center, consume)


def warn_of_wrong_unit(snapshot: Snapshot, cutoff: float, name: str = "cutoff") -> None:
    """Call this before the long wait that a cutoff of many times the periodic cell causes."""
    lattice, size = snapshot.cell.lattice, snapshot.dimensions
    if len(lattice) == size:
        width = float(np.linalg.norm(lattice, axis=1).max())
        count = len(snapshot) * ball_volume(cutoff, size) / abs(np.linalg.det(lattice[:, :size]))
        if cutoff > 2 * width and count > _IMPLAUSIBLE_COUNT:
            warn(
                f"{name} is {cutoff:g}, but the cell is only {width:.4g} wide, so each particle "
                f"has about {count:.2g} neighbours. Check the length unit: it may be wrong."
            )


@bare_kernel
def _fill(
    search: Search, limits: tuple[float, Floats, Floats], kinds: tuple[Indices, Indices], out: Found
) -> int:
    """`limits` are the least squared length, each kind's reach, and each pair's squared cutoff.

    `kinds` are those of the centres' and of the grid's slots; empty for one cutoff. The least
    length is negative where a centre's own slot is the only point in range to leave out.
    """
    grid, centers, total = search.grid, search.centers, widened(0)
    (least, reach, squares), (center_kinds, grid_kinds) = limits, kinds
    by_pair = len(grid_kinds) > 0
    for row in range(len(search.slots)):
        home = widened(as_slot(search.slots[row]))
        x, y, z, center = centers.x[home], centers.y[home], centers.z[home], centers.particle[home]
        kind, start = as_slot(center_kinds[home] if by_pair else 0), total
        ball = (x, y, z, reach[kind], home if least < 0 else NO_SLOT)
        total = scan_on(grid, ball, out.slots, start)
        if total > len(out.slots) - WIDTH:
            return row
        if by_pair or least >= 0:
            hits, total = total, start
            for k in range(start, hits):
                slot = as_slot(out.slots[unsigned(k)])
                dx, dy, dz = grid.x[slot] - x, grid.y[slot] - y, grid.z[slot] - z
                squared = dx * dx + dy * dy + dz * dz
                keep = (squared >= least) & ((squared > 0) | (grid.particle[slot] != center))
                if by_pair:
                    keep &= squared < squares[kind, as_slot(grid_kinds[slot])]
                out.slots[unsigned(total)] = slot
                total += keep
        out.homes[row], out.offsets[row + 1] = home, total
    return len(search.slots)
