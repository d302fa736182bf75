"""The environments of all particles, held as lists of neighbours.

Vectors would take six times the memory, so they are made for one block of particles at a time.
"""

import copy
import threading
from typing import NamedTuple

import numpy as np

from ..arrays import Counts, Floats, Indices
from ..bond_storage import crossing_bonds
from ..compiling import as_slot, bare_kernel, unsigned
from ..neighbors.bonds import MAX_STORED_BONDS, Bonds, Neighbors, require_bond_count
from ..neighbors.images import Wrapped
from ..neighbors.nearest import NearestNeighbors
from ._shells import Shells, block_shells, empty_shells, require_small


class Environments(NamedTuple):
    neighbor: Indices
    """Particle k has `counts[k]` neighbours from `start[k]` on, in the order of its shell."""
    start: Indices
    counts: Indices
    positions: Floats
    crossing: Indices
    """The places in `neighbor`, ascending, of the bonds that are no differences of `positions`."""
    crossing_vectors: Floats
    first_crossing: Indices
    """Where each particle's bonds begin in `crossing`, or else those of the next."""
    bond_length: Floats
    """Each particle's mean."""
    order: Indices
    """The particles that have neighbours, in an order that keeps near ones together."""

    def select(self, particles: Indices) -> Shells:
        """The shells of some particles, numbered from 0."""
        shells = empty_shells(self.counts[particles])
        _write_shells(self, particles, shells)
        return shells


def gather_environments(neighbors: Neighbors) -> Environments:
    """Store every analysed particle's bonds, in an order that only their geometry decides."""
    if isinstance(neighbors, NearestNeighbors):
        largest, total = neighbors.count, neighbors.count * int(neighbors.analysed.sum())
        neighbors, wrapped = copy.copy(neighbors), neighbors._wrapped
        neighbors._kept = neighbors._kept or None  # Keeping the search would double the memory.
    else:
        wrapped = Wrapped(neighbors.snapshot)
        sizes = neighbors.map(lambda b: (np.diff(b.offsets).max(initial=0), len(b.neighbor)))
        largest, total = max((n for n, _ in sizes), default=0), sum(n for _, n in sizes)
    require_small(largest)
    require_bond_count(total, MAX_STORED_BONDS, "Storing these environments")
    size, positions = len(neighbors.snapshot), wrapped.positions.view()
    positions.flags.writeable = False
    neighbor, bond_length = np.empty(total, dtype=np.int32), np.zeros(size)
    start, counts = np.zeros((2, size), dtype=np.int32)
    lock, used = threading.Lock(), 0

    def store(bonds: Bonds) -> tuple[Indices, Indices, Floats]:
        nonlocal used
        with lock:
            first, used = used, used + len(bonds.neighbor)
        (shells, ranked, lengths), centers = block_shells(bonds), bonds.centers
        neighbor[first : first + len(ranked)] = bonds.neighbor.take(ranked)
        start[centers], counts[centers] = first + shells.start, shells.counts
        bond_length[centers] = lengths
        places = np.flatnonzero(crossing_bonds(bonds, positions).take(ranked)).astype(np.int32)
        vectors = np.column_stack([axis[ranked[places]] for axis in (bonds.x, bonds.y, bonds.z)])
        return centers[shells.counts > 0], int(first) + places, vectors

    none = np.zeros(0, dtype=np.int32)
    blocks = [*neighbors.map(store), (none, none, np.zeros((0, 3)))]
    order, crossing, vectors = map(np.concatenate, zip(*blocks, strict=True))
    del blocks
    ascending = np.argsort(crossing)
    crossing, vectors = crossing[ascending], vectors[ascending]
    first_crossing = np.searchsorted(crossing, start).astype(np.int32)
    return Environments(
        neighbor, start, counts, positions, crossing, vectors, first_crossing, bond_length, order
    )


def pairs_among(environments: Environments, particles: Indices) -> tuple[Counts, Indices]:
    """Offsets and a list of each particle's neighbours, less those that can be skipped.

    These are the ones with another number of neighbours, and the lower-numbered ones that list
    the particle themselves.
    """
    offsets = np.zeros(len(particles) + 1, dtype=np.int64)
    others = np.empty(environments.counts[particles].sum() + 1, dtype=np.int32)
    _list_pairs(environments, particles, offsets, others)
    return offsets, others[: offsets[-1]]


@bare_kernel
def _write_shells(environments: Environments, particles: Indices, out: Shells) -> None:
    positions, crossing = environments.positions, environments.crossing
    for row in range(len(particles)):
        center, count, target = as_slot(particles[row]), out.counts[row], 3 * out.start[row]
        x, y, z = positions[center, 0], positions[center, 1], positions[center, 2]
        first = environments.start[center]
        for k in range(count):
            other = as_slot(environments.neighbor[unsigned(first + k)])
            out.coordinates[unsigned(target + k)] = positions[other, 0] - x
            out.coordinates[unsigned(target + count + k)] = positions[other, 1] - y
            out.coordinates[unsigned(target + 2 * count + k)] = positions[other, 2] - z
        for stored in range(environments.first_crossing[center], len(crossing)):
            if crossing[stored] >= first + count:
                break
            for axis in range(3):
                place = unsigned(target + axis * count + crossing[stored] - first)
                out.coordinates[place] = environments.crossing_vectors[stored, axis]


@bare_kernel
def _list_pairs(
    environments: Environments, particles: Indices, offsets: Counts, others: Indices
) -> None:
    neighbor, found = environments.neighbor, 0
    for row in range(len(particles)):
        particle = particles[row]
        first, count = environments.start[as_slot(particle)], environments.counts[as_slot(particle)]
        for k in range(count):
            other = neighbor[unsigned(first + k)]
            skipped = environments.counts[as_slot(other)] != count
            if other < particle and not skipped:
                back = environments.start[as_slot(other)]
                for j in range(count):
                    skipped |= neighbor[unsigned(back + j)] == particle
            others[unsigned(found)] = other
            found += not skipped
        offsets[row + 1] = found
