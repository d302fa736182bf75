"""How every neighbour rule hands its bonds to every metric."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Counts, Floats, Indices, Mask
from ..compiling import bare_kernel
from ..errors import InputError
from ..jobs import map_ranges, warn
from ..snapshot import Snapshot

T = TypeVar("T")

MAX_BONDS = 2_000_000_000
MAX_STORED_BONDS = 200_000_000
BONDS_PER_BLOCK = 120_000  # Few enough for the processor's cache, and enough to outweigh Python.
COINCIDENT = 1e-4  # Of the typical bond length.


class Bonds(NamedTuple):
    """All bonds of some particles: those of `centers[k]` are `offsets[k]:offsets[k + 1]`.

    Attributes:
        centers: The particles whose bonds these are, shape (n,).
        offsets: Where each centre's bonds begin, and one more for the end, shape (n + 1,).
        neighbor: The particle at the far end of each bond.
        x, y, z: Each bond's vector, which points from the centre to the neighbour.
        weight: Each bond's weight; empty where all weigh the same.

    Example:
        >>> from ovito_localstruct.core import Cell, Snapshot, find_neighbors
        >>> bonds = find_neighbors(Snapshot([[0, 0]], Cell([2, 2]))).store().bonds
        >>> bonds.offsets.tolist(), bonds.lengths.tolist()
        ([0, 4], [2.0, 2.0, 2.0, 2.0])
    """

    centers: Indices
    offsets: Counts
    neighbor: Indices
    x: Floats
    y: Floats
    z: Floats
    weight: Floats

    @property
    def vectors(self) -> Floats:
        return np.column_stack([self.x, self.y, self.z])

    @property
    def lengths(self) -> Floats:
        return np.sqrt(self.x * self.x + self.y * self.y + self.z * self.z)

    @property
    def owners(self) -> Indices:
        """The centre of each bond."""
        return np.repeat(self.centers, np.diff(self.offsets))


class Arms(NamedTuple):
    """Like `Bonds`, but the vectors need not be written out, and the neighbours are not named.

    Bond k of row r leads from `origins[r]` to the entry `ends[k]` of x, y and z. Where those two
    are empty, it is entry k itself.
    """

    centers: Indices
    offsets: Counts
    origins: Floats
    ends: Indices
    x: Floats
    y: Floats
    z: Floats
    weight: Floats


def arms_of(bonds: Bonds) -> Arms:
    origins, ends = np.empty((0, 3)), np.empty(0, dtype=np.int32)
    return Arms(
        bonds.centers, bonds.offsets, origins, ends, bonds.x, bonds.y, bonds.z, bonds.weight
    )


def allocate_bonds(centers: int, capacity: int, *, weighted: bool = False) -> Bonds:
    """Room for a kernel to write into."""
    x, y, z = np.empty((3, capacity))
    offsets, weight = np.zeros(centers + 1, dtype=np.int64), np.empty(capacity if weighted else 0)
    owners, neighbor = np.empty(centers, dtype=np.int32), np.empty(capacity, dtype=np.int32)
    return Bonds(owners, offsets, neighbor, x, y, z, weight)


def slice_bonds(bonds: Bonds, start: int, stop: int) -> Bonds:
    """The bonds of the centres `start:stop`."""
    first, last = bonds.offsets[start], bonds.offsets[stop]
    per_bond = (column[first:last] for column in bonds[2:])
    return Bonds(bonds.centers[start:stop], bonds.offsets[start : stop + 1] - first, *per_bond)  # type: ignore[arg-type]


def require_bond_count(estimate: float, limit: int, cause: str) -> None:
    if estimate > limit:
        raise InputError(
            f"{cause} gives about {estimate:.2g} bonds; the limit is {limit:,}. Ask for fewer "
            "neighbours or a smaller cutoff, and check the length unit."
        )


class Neighbors(ABC):
    """The bonds of a snapshot under one rule, which are visited block by block.

    `find_neighbors` makes one, and every metric takes one.

    Args:
        snapshot: The particles.
        analysed: Which of them are centres, shape (N,).
        expected_bonds: About how many bonds there are, which sets the size of the blocks.

    Example:
        >>> from ovito_localstruct.core import Cell, Snapshot, find_neighbors
        >>> simple_cubic = Snapshot([[0, 0, 0]], Cell([1, 1, 1]))
        >>> sum(find_neighbors(simple_cubic).map(lambda bonds: len(bonds.neighbor)))
        6
    """

    cutoff: float | None = None
    """The cutoff in use, for rules that have one."""
    pair_cutoffs: dict[tuple[str, str], float] | None = None
    """The cutoff of each pair of type names, in both orders; NaN where it is not bonded."""
    by_site = False
    """Whether some type has two sorts of site; `pair_cutoffs` then holds the larger cutoffs."""
    surface: Mask | None = None
    """Particles whose neighbourhood has no outer boundary, for rules that can tell."""
    edge: Mask | None = None
    """Particles whose neighbourhood is cut by an open face of the cell, if that was asked for."""
    weighted = False
    _expects_bonds = False
    """Whether a type with no bond at all deserves a warning."""
    _everywhere: Callable[[], "Neighbors"] | None = None

    def __init__(self, snapshot: Snapshot, analysed: Mask, expected_bonds: float) -> None:
        self.snapshot = snapshot
        self.analysed = analysed
        self._expected_bonds = expected_bonds
        self._inspected = False

    @property
    def counted(self) -> Mask:
        """The particles that enter means and histograms."""
        counted = self.analysed
        for flagged in (self.surface, self.edge):
            counted = counted if flagged is None else counted & ~flagged
        return counted

    def describe_like(self, other: "Neighbors") -> None:
        """Take over what another form of the same bonds reports about them."""
        self.cutoff, self.surface, self.edge = other.cutoff, other.surface, other.edge
        self.pair_cutoffs, self.by_site = other.pair_cutoffs, other.by_site
        self.weighted, self._everywhere = other.weighted, other._everywhere

    def everywhere(self) -> "Neighbors":
        """The same rule without the snapshot's limit on `centers`; `self` if there is none.

        A metric that looks at its neighbours' values needs them for unselected particles too.
        """
        return self._everywhere() if self._everywhere else self

    def keep_within(self, room: float) -> float:
        """Keep what speeds up later visits, if it fits in so many bytes. Returns the bytes held."""
        return 0.0

    @abstractmethod
    def _map(self, consume: Callable[[Bonds], T]) -> list[T]: ...

    def map(self, consume: Callable[[Bonds], T]) -> list[T]:
        """Call `consume` on block after block of bonds, in threads, and list what it returns.

        Each analysed particle is a centre in exactly one block. The blocks and the order of the
        results do not depend on the number of threads.
        """
        if self._inspected:
            return self._map(consume)
        counts = np.zeros(len(self.snapshot) if self._expects_bonds else 0, dtype=np.int32)

        def inspect(bonds: Bonds) -> list[tuple[int, int]]:
            if len(counts):
                write_counts(bonds.centers, bonds.offsets, counts)
            return coincident_pairs(bonds)

        results = self._map(lambda bonds: (consume(bonds), inspect(bonds)))
        self._report([pair for _, pairs in results for pair in pairs], counts)
        return [result for result, _ in results]

    def _map_arms(self, consume: Callable[[Arms], tuple[T, float]]) -> list[T]:
        """Like `map`. `consume` also returns the shortest squared length, to spare a pass."""
        return self.map(lambda bonds: consume(arms_of(bonds))[0])

    def counts(self) -> Indices:
        """Each particle's number of bonds; 0 where it is not analysed."""
        counts = np.zeros(len(self.snapshot), dtype=np.int32)
        self.map(lambda bonds: write_counts(bonds.centers, bonds.offsets, counts))
        return counts

    def _report(self, coincident: list[tuple[int, int]], counts: Indices) -> None:
        """The warnings of the first visit."""
        self._inspected = True
        _warn_of_coincidence(coincident)
        if self._expects_bonds and (self.pair_cutoffs or counts.any()):
            _warn_of_lonely_types(self.snapshot, self.analysed, counts > 0)

    def store(self) -> "NeighborList":
        """All bonds at once, in particle order: 28 bytes each, and 8 more with weights."""
        require_bond_count(self._expected_bonds, MAX_STORED_BONDS, "Storing this neighbour list")
        blocks = self.map(lambda bonds: Bonds(*(column.copy() for column in bonds)))  # type: ignore[arg-type]
        joined = join_blocks(blocks, len(self.snapshot), weighted=self.weighted)
        stored = NeighborList(self.snapshot, self.analysed, joined)
        stored.describe_like(self)
        stored._inspected = True
        return stored


class NeighborList(Neighbors):
    """Bonds held in memory, as `Neighbors.store` returns them.

    Args:
        snapshot: The particles.
        analysed: Which of them are centres, shape (N,).
        bonds: It has a row for every particle, analysed or not.

    Example:
        >>> from ovito_localstruct.core import Cell, Snapshot, find_neighbors
        >>> simple_cubic = Snapshot([[0, 0, 0]], Cell([1, 1, 1]))
        >>> find_neighbors(simple_cubic).store().bonds.vectors.shape
        (6, 3)
    """

    def __init__(self, snapshot: Snapshot, analysed: Mask, bonds: Bonds) -> None:
        super().__init__(snapshot, analysed, len(bonds.neighbor))
        self.bonds = bonds
        self.weighted = len(bonds.weight) > 0

    def _map(self, consume: Callable[[Bonds], T]) -> list[T]:
        # Rows that are not analysed have no bonds, so dropping their offsets drops nothing else.
        rows = np.flatnonzero(self.analysed)
        offsets = np.append(self.bonds.offsets[rows], self.bonds.offsets[-1])
        bonds = self.bonds._replace(centers=rows.astype(np.int32), offsets=offsets)
        step = centers_per_block(self._expected_bonds / max(len(rows), 1))
        return map_ranges(lambda a, b: consume(slice_bonds(bonds, a, b)), len(rows), step)

    def keep_within(self, room: float) -> float:
        return sum(column.nbytes for column in self.bonds)

    def store(self) -> "NeighborList":
        if not self._inspected:
            self.map(lambda _: None)
        return self


def centers_per_block(bonds_per_center: float) -> int:
    return max(1, int(BONDS_PER_BLOCK / max(bonds_per_center, 4)))


def join_blocks(blocks: list[Bonds], particle_count: int, *, weighted: bool = False) -> Bonds:
    """One row per particle, from blocks whose centres come in any order."""
    joined = allocate_bonds(particle_count, sum(len(b.neighbor) for b in blocks), weighted=weighted)
    joined.centers[:] = np.arange(particle_count)
    for block in blocks:
        joined.offsets[block.centers + 1] = np.diff(block.offsets)
    np.cumsum(joined.offsets, out=joined.offsets)
    map_ranges(lambda k, _: _copy_rows(blocks[k], joined), len(blocks), 1)
    return joined


@bare_kernel
def _copy_rows(block: Bonds, joined: Bonds) -> None:
    for k, center in enumerate(block.centers):
        target = joined.offsets[center]
        for bond in range(block.offsets[k], block.offsets[k + 1]):
            joined.neighbor[target] = block.neighbor[bond]
            joined.x[target], joined.y[target] = block.x[bond], block.y[bond]
            joined.z[target] = block.z[bond]
            if len(joined.weight):
                joined.weight[target] = block.weight[bond]
            target += 1


@bare_kernel
def write_counts(centers: Indices, offsets: Counts, counts: Indices) -> None:
    for row, center in enumerate(centers):
        counts[np.uint32(center)] = offsets[row + 1] - offsets[row]


@bare_kernel
def _may_coincide(x: Floats, y: Floats, z: Floats) -> bool:
    """A quick test against the longest of a few bonds, which spares most blocks a median."""
    longest = 0.0
    for k in range(0, len(x), max(len(x) // 16, 1)):
        longest = max(longest, x[k] * x[k] + y[k] * y[k] + z[k] * z[k])
    limit, tiny = COINCIDENT**2 * longest, 0
    for k in range(len(x)):
        tiny += x[k] * x[k] + y[k] * y[k] + z[k] * z[k] <= limit
    return tiny > 0


def coincident_pairs(bonds: Bonds) -> list[tuple[int, int]]:
    if not _may_coincide(bonds.x, bonds.y, bonds.z):
        return []
    lengths = bonds.lengths
    close = lengths <= COINCIDENT * np.median(lengths)
    pairs = np.sort([bonds.owners[close], bonds.neighbor[close]], axis=0)
    return list(zip(*pairs.tolist(), strict=True))


def _warn_of_lonely_types(snapshot: Snapshot, analysed: Mask, bonded: Mask) -> None:
    types, without = snapshot.types, analysed & ~bonded
    if types is None or not without.any():
        return
    lonely = [n for n in np.unique(types[without]) if not bonded[types == n].any()]
    if lonely:
        names = ", ".join(snapshot.type_names[number] for number in lonely)
        warn(
            f"No particle of type {names} has a neighbour. If it should, give its pairs in "
            "pair_cutoffs, or name them with center_types and neighbor_types."
        )


def _warn_of_coincidence(pairs: list[tuple[int, int]]) -> None:
    if pairs:
        first, second = min(pairs)
        warn(
            f"Particles {first} and {second} (counting from 0) coincide or nearly so; pairs like "
            f"this: {len(set(pairs))}. They count as neighbours, but a bond of zero length has no "
            "direction. Delete the copies, or set min_distance."
        )
