"""Environment matching: grains of particles whose environments are alike."""

import dataclasses
import math
import numbers
from typing import NamedTuple

import numpy as np

from ..arrays import Counts, Floats, Indices, defined_mean
from ..components import Forest, number_by_size, union_find
from ..errors import InputError, require_whole
from ..jobs import map_ranges
from ..neighbors.bonds import Bonds, Neighbors
from ..neighbors.nearest import MAX_NEIGHBORS, NearestNeighbors, available_neighbors
from ..neighbors.rule import NeighborRule, common_coordination
from ._compare import link_block, roots
from ._environments import Environments, gather_environments, pairs_among
from ._frames import grain_frames
from ._global import link_globally
from ._registration import Criterion
from ._shells import Shells, equal_sized

_STRAY = 3.0  # Bonds this many times the median are an outlier's, and leave the default threshold.


class Grains(NamedTuple):
    """What `match_environments` finds. The first three arrays have a row for each particle.

    Attributes:
        grain: 0 is the largest grain; -1 for particles in none.
        group_size: How many particles are connected to this one by matches, itself included; 0 if
            it is not analysed.
        orientation: The quaternion (x y z w) that turns its grain's environment into its own.
        sizes: Of all connected groups, descending. The first `len(neighbor_counts)` are the grains.
        neighbor_counts: The number of vectors in each grain's environment.
        environments: The grains' mean environments one after another, as rows of three numbers.
        threshold: The one in use.
        matched_fraction: The share of the analysed particles that are in grains.

    >>> from ovito_localstruct.core import find_neighbors, match_environments, unit_cell
    >>> grains = match_environments(find_neighbors(unit_cell("fcc")))
    >>> grains.grain.tolist(), grains.environments.shape
    ([0, 0, 0, 0], (12, 3))
    """

    grain: Indices
    group_size: Indices
    orientation: Floats
    sizes: Counts
    neighbor_counts: Indices
    environments: Floats
    threshold: float
    matched_fraction: float


def environment_rule(rule: NeighborRule) -> NeighborRule:
    """Matching needs equal counts, so without a cutoff "auto" means nearest neighbours."""
    if rule.neighbor_mode == "auto" and not (rule.cutoff or rule.pair_cutoffs or rule.min_distance):
        return dataclasses.replace(rule, neighbor_mode="nearest")
    return rule


def match_environments(
    neighbors: Neighbors,
    threshold: float = 0.0,
    *,
    registration: bool = False,
    search_neighbors: int = 0,
    global_search: bool = False,
    min_grain_size: int = 2,
) -> Grains:
    """Group particles whose bond vectors pair up one to one, each pair closer than `threshold`.

    Grains are the connected components of the matches (Teich et al. 2019).

    Args:
        neighbors: The bonds that make up each environment.
        threshold: A length. 0 is a quarter of the mean bond length.
        registration: One environment may first be turned by a proper rotation.
        search_neighbors: Compare each particle with so many nearest ones. 0 takes its neighbours.
        global_search: Compare all particles, however far apart.
        min_grain_size: Smaller groups are no grains.

    >>> from ovito_localstruct.core import find_neighbors, match_environments, unit_cell
    >>> hcp = find_neighbors(unit_cell("hcp"))
    >>> match_environments(hcp).sizes.tolist()
    [1, 1]
    >>> match_environments(hcp, registration=True).sizes.tolist()
    [2]
    """
    if not (isinstance(threshold, numbers.Real) and 0 <= threshold < 1e100):
        raise InputError(f"threshold is {threshold!r}. Use a length, or 0 to have one chosen.")
    require_whole("search_neighbors", search_neighbors, 0, MAX_NEIGHBORS)
    require_whole("min_grain_size", min_grain_size, 1, 2**31 - 1)
    snapshot, environments = neighbors.snapshot, gather_environments(neighbors)
    threshold = float(threshold) or _default_threshold(environments)
    rule = Criterion(threshold, bool(registration), snapshot.dimensions == 2)

    forest = union_find(len(snapshot))
    if global_search:
        link_globally(environments, rule, forest)
    else:
        _link_locally(neighbors, environments, int(search_neighbors), rule, forest)
    group_size, sizes = _group_sizes(forest, environments.order)
    grain, grain_sizes = number_by_size(forest, group_size >= min_grain_size, snapshot.positions)
    del forest
    orientation, means = grain_frames(
        environments, grain, len(grain_sizes), snapshot.positions, rule
    )
    del environments  # Their memory serves for the results.
    if orientation is None:
        orientation = np.array([[np.nan] * 4, [0, 0, 0, 1]]).take(grain >= 0, axis=0)
    return Grains(
        grain,
        group_size,
        orientation,
        sizes,
        means.counts,
        _as_rows(means),
        threshold,
        defined_mean((grain >= 0).astype(np.int32), neighbors.counted),
    )


def _group_sizes(forest: Forest, analysed: Indices) -> tuple[Indices, Counts]:
    """The size of each particle's group, and all sizes in descending order."""
    root = roots(forest.parent)
    sizes = np.bincount(root[analysed], minlength=len(root))
    return sizes.astype(np.int32)[root], -np.sort(-sizes[sizes > 0])


def _default_threshold(environments: Environments) -> float:
    lengths = environments.bond_length[environments.order]
    if not len(lengths):
        return math.nan
    usual = lengths <= _STRAY * np.median(lengths)
    counts = environments.counts[environments.order]
    return 0.25 * float(np.average(lengths, weights=counts * usual))


def _link_locally(
    neighbors: Neighbors, environments: Environments, count: int, rule: Criterion, forest: Forest
) -> None:
    order, snapshot = environments.order, neighbors.snapshot
    if not len(order):
        return
    analysed = environments.counts > 0
    if not count and (analysed.all() or analysed[environments.neighbor].any()):

        def link(start: int, stop: int) -> None:
            pairs = pairs_among(environments, order[start:stop])
            link_block(environments, order[start:stop], pairs, rule, forest.parent)

        bonds_at_once = 4_000 if rule.registration else 30_000
        map_ranges(link, len(order), 1 + bonds_at_once * len(order) // len(environments.neighbor))
        return

    # Where no neighbour is itself a centre, as with Si among O, the nearest centres stand in.
    available = available_neighbors(snapshot, analysed, analysed)
    if available < 1:
        return
    count = int(min(count or common_coordination(snapshot, analysed, analysed), available))
    reach = np.zeros(len(snapshot))

    def compare(bonds: Bonds) -> None:
        others = bonds.neighbor
        if rule.registration:  # Skip a pair that its lower-numbered end is known to list too.
            lengths, owners = bonds.lengths, bonds.owners
            reach[bonds.centers] = lengths[count - 1 :: count] * (1 - 1e-6)
            others = np.where((others < owners) & (lengths < reach[others]), owners, others)
        link_block(environments, bonds.centers, (bonds.offsets, others), rule, forest.parent)

    NearestNeighbors(snapshot, analysed, analysed, count, quiet=True).map(compare)


def _as_rows(shells: Shells) -> Floats:
    """All vectors, shape (n, 3), in the memory of `shells`."""
    for _, places, vectors in equal_sized(shells):
        shells.coordinates[places] = vectors.transpose(0, 2, 1).ravel()
    return shells.coordinates[: 3 * shells.counts.sum()].reshape(-1, 3)
