"""Neighbours that come from a search of the grid, which is run once if its result may be kept."""

import threading
from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Counts, Floats, Indices
from ..compiling import as_slot, bare_kernel, unsigned
from ..jobs import map_ranges
from ..simd import WIDTH
from .bonds import (
    COINCIDENT,
    Arms,
    Bonds,
    Neighbors,
    centers_per_block,
    coincident_pairs,
    write_counts,
)
from .grid import Grid
from .search import Search

T = TypeVar("T")

_GRID_BYTES = 48  # For each point: its position, particle and cells.


class Found(NamedTuple):
    """The neighbours of the slot `homes[k]` are `slots[offsets[k]:offsets[k + 1]]`."""

    homes: Indices
    offsets: Counts
    slots: Indices


Fill = Callable[[Search, Found], tuple[int, int]]
"""Writes until `slots` is full, less `WIDTH`. It returns how many of the centres it has dealt
with, and how many rows it wrote: it may set centres aside for a wider search."""


class _Stock:
    """Room for many small arrays. As one block it gets large pages, which cost far less time."""

    def __init__(self, size: int) -> None:
        self._free, self._lock = np.empty(size, dtype=np.int32), threading.Lock()

    def copy(self, values: Indices) -> Indices:
        with self._lock:
            room, self._free = self._free[: len(values)], self._free[len(values) :]
        if len(room) < len(values):
            return values.copy()
        room[:] = values
        return room


class SearchedNeighbors(Neighbors):
    """Copies of one object share what it has kept."""

    _search: Search | None
    _kept: list[list[tuple[Search, Found]]] | None = None

    @abstractmethod
    def _find(self, consume: Callable[[Search, Found], T]) -> list[T]: ...

    def keep_within(self, room: float) -> float:
        grid = _GRID_BYTES * len(self._search.grid.particle) if self._search else 0
        slots = 4 * self._expected_bonds + 12 * int(np.count_nonzero(self.analysed))
        if grid + slots > room:
            return grid
        self._kept = []
        return grid + slots

    def _map(self, consume: Callable[[Bonds], T]) -> list[T]:
        return self._visit(lambda search, found: consume(_as_bonds(search, found)))

    def _map_arms(self, consume: Callable[[Arms], tuple[T, float]]) -> list[T]:
        inspected = self._inspected
        counts = np.zeros(len(self.snapshot) * (self._expects_bonds and not inspected), np.int32)

        def visit(search: Search, found: Found) -> tuple[T, list[tuple[int, int]]]:
            result, shortest = consume(arms := _as_arms(search, found))
            if len(counts):
                write_counts(arms.centers, arms.offsets, counts)
            close = not inspected and shortest <= (COINCIDENT * search.radius) ** 2
            return result, coincident_pairs(_as_bonds(search, found)) if close else []

        results = self._visit(visit)
        if not inspected:
            self._report([pair for _, pairs in results for pair in pairs], counts)
        return [result for result, _ in results]

    def counts(self) -> Indices:
        """Without making the bonds, but for a block in which particles may coincide."""
        counts = np.zeros(len(self.snapshot), dtype=np.int32)

        def count(search: Search, found: Found) -> list[tuple[int, int]]:
            close = _count(search, found, COINCIDENT * search.radius, counts)
            return coincident_pairs(_as_bonds(search, found)) if close else []

        pairs = [pair for pairs in self._visit(count) for pair in pairs]
        if not self._inspected:
            self._report(pairs, counts)
        return counts

    def _visit(self, consume: Callable[[Search, Found], T]) -> list[T]:
        if self._kept is None:
            return self._find(consume)
        if self._kept:
            blocks = self._kept[0]
            return map_ranges(lambda k, _: consume(*blocks[k]), len(blocks), 1)

        stock = _Stock(int(self._expected_bonds))

        def keep(search: Search, found: Found) -> tuple[T, tuple[Search, Found]]:
            return consume(search, found), (search, found._replace(slots=stock.copy(found.slots)))

        results = self._find(keep)
        # A widened search has a grid of its own, for which no room was set aside.
        grids = {id(search.grid): len(search.grid.particle) for _, (search, _) in results}
        if len(grids) < 2 or sum(grids.values()) < 200_000:
            self._kept.append([block for _, block in results])
        return [result for result, _ in results]


def map_search(
    search: Search, fill: Fill, bonds_per_center: float, consume: Callable[[Search, Found], T]
) -> list[T]:
    """Run `fill` over blocks of centres and hand each block to `consume`."""

    def visit(start: int, stop: int) -> list[T]:
        results, capacity = [], int((stop - start) * bonds_per_center * 1.25) + 256
        while start < stop:
            homes, slots = np.empty(stop - start, np.int32), np.empty(capacity + WIDTH, np.int32)
            offsets = np.zeros(stop - start + 1, dtype=np.int64)
            block = search._replace(slots=search.slots[start:stop])
            done, rows = fill(block, Found(homes, offsets, slots))
            if rows:
                found = Found(homes[:rows], offsets[: rows + 1], slots[: offsets[rows]])
                results.append(consume(search, found))
            start += done
            capacity *= 1 if done > 16 else 2
        return results

    blocks = map_ranges(visit, len(search.slots), centers_per_block(bonds_per_center))
    return [result for results in blocks for result in results]


def _as_bonds(search: Search, found: Found) -> Bonds:
    x, y, z = np.empty((3, len(found.slots)))
    centers, neighbor = np.empty_like(found.homes), np.empty_like(found.slots)
    bonds = Bonds(centers, found.offsets.copy(), neighbor, x, y, z, np.empty(0))
    _write_bonds(search, found, bonds)
    return bonds


def _as_arms(search: Search, found: Found) -> Arms:
    grid, centers, origins = (
        search.grid,
        np.empty_like(found.homes),
        np.empty((len(found.homes), 3)),
    )
    _write_centers(search.centers, found.homes, centers, origins)
    return Arms(centers, found.offsets, origins, found.slots, grid.x, grid.y, grid.z, np.empty(0))


@bare_kernel
def _write_centers(grid: Grid, homes: Indices, centers: Indices, origins: Floats) -> None:
    for row in range(len(homes)):
        home = as_slot(homes[row])
        centers[row] = grid.particle[home]
        origins[row, 0], origins[row, 1], origins[row, 2] = grid.x[home], grid.y[home], grid.z[home]


@bare_kernel
def _count(search: Search, found: Found, tiny: float, counts: Indices) -> bool:
    """Also tells whether some bond is no longer than `tiny` along every axis."""
    grid, centers, close = search.grid, search.centers, False
    for row in range(len(found.homes)):
        home, start, stop = as_slot(found.homes[row]), found.offsets[row], found.offsets[row + 1]
        counts[as_slot(centers.particle[home])] = stop - start
        x = centers.x[home]
        for k in range(start, stop):
            slot = as_slot(found.slots[unsigned(k)])
            if abs(grid.x[slot] - x) <= tiny:
                close |= (
                    max(abs(grid.y[slot] - centers.y[home]), abs(grid.z[slot] - centers.z[home]))
                    <= tiny
                )
    return close


@bare_kernel
def _write_bonds(search: Search, found: Found, out: Bonds) -> None:
    grid, centers = search.grid, search.centers
    for row in range(len(found.homes)):
        home = as_slot(found.homes[row])
        x, y, z = centers.x[home], centers.y[home], centers.z[home]
        out.centers[row] = centers.particle[home]
        for k in range(found.offsets[row], found.offsets[row + 1]):
            bond = unsigned(k)
            slot = as_slot(found.slots[bond])
            out.x[bond], out.y[bond] = grid.x[slot] - x, grid.y[slot] - y
            out.z[bond], out.neighbor[bond] = grid.z[slot] - z, grid.particle[slot]
