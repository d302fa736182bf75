"""Solid-like bonds and the nuclei they form."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Counts, Floats, Indices, Mask, defined_mean
from ..compiling import bare_kernel
from ..components import number_by_size, union_find, unite
from ..errors import InputError
from ..lists import parse_degrees
from ..neighbors.bonds import Bonds, Neighbors
from ..neighbors.cutoff import CutoffNeighbors, warn_of_wrong_unit
from .harmonics import MAX_DEGREE
from .order import plain_orders, qlm_type

_DENSE = 10  # From this many neighbours on, the usual degree and number of bonds work.
_OPEN_DEGREES = (4, 6, 8)
_CLEARLY_MORE = 0.1
_SOLID_SHARE = 0.7  # Of the bonds: 3 of 4 lets hexagonal diamond pass, with its eclipsed one.
_LEAST_BONDS = 3  # Both ends of a dimer or a rod are alike in any phase.


class SolidLiquid(NamedTuple):
    solid_bonds: Indices
    solid: Mask
    nucleus: Indices
    """0 is the largest; -1 for particles that are not solid."""
    nucleus_sizes: Counts
    solid_fraction: float
    degree: int = 6
    """The one in use, which `adapt_to_coordination` may have chosen."""


def solid_liquid(
    neighbors: Neighbors,
    degree: int = 6,
    bond_threshold: float = 0.5,
    min_solid_bonds: int = 7,
    *,
    cluster_cutoff: float = 0.0,
    adapt_to_coordination: bool = False,
) -> SolidLiquid:
    """The criterion of ten Wolde, Ruiz-Montero and Frenkel (1995).

    A bond is solid-like if the product of both ends' normalised q_lm exceeds `bond_threshold`,
    and a particle with `min_solid_bonds` of them is solid. Solid neighbours share a nucleus, or
    with a `cluster_cutoff` solid particles closer than that.

    With `adapt_to_coordination` and fewer than 10 neighbours, a particle needs 70 % of its bonds,
    and the degree is 4 unless 6 or 8 finds clearly more of the sample solid.

    Args:
        neighbors: The bonds, from `find_neighbors`.
        degree: The l of q_lm.
        bond_threshold: A bond is solid-like above this, from -1 to 1.
        min_solid_bonds: A particle with so many solid-like bonds is solid.
        cluster_cutoff: Solid particles closer than this share a nucleus; 0 uses the bonds.
        adapt_to_coordination: Chooses the degree and the bonds needed for open crystals.

    Example:
        >>> from ovito_localstruct.core import Cell, Snapshot, find_neighbors, solid_liquid
        >>> bcc = Snapshot([[0, 0, 0], [0.5, 0.5, 0.5]], Cell([1, 1, 1]))
        >>> solid_liquid(find_neighbors(bcc)).nucleus_sizes.tolist()
        [2]
    """
    if not -1 <= bond_threshold <= 1:
        raise InputError(f"bond_threshold is {bond_threshold!r}. Use a number from -1 to 1.")
    if not 0 <= cluster_cutoff < math.inf:
        raise InputError(f"cluster_cutoff is {cluster_cutoff!r}. Use a finite number, 0 or more.")
    around = neighbors.everywhere()
    needed = _bonds_needed_if_open(around) if adapt_to_coordination else None
    if needed is None:
        counts = _solid_bonds(around, degree, bond_threshold)
    else:
        degree, counts = _best_degree(around, needed, bond_threshold)
    counts *= neighbors.analysed
    solid = neighbors.analysed & (counts >= (min_solid_bonds if needed is None else needed))

    forest, snapshot = union_find(len(solid)), neighbors.snapshot

    def link(bonds: Bonds) -> None:
        owners = bonds.owners
        inside = solid[owners] & solid[bonds.neighbor]
        unite(forest, owners[inside], bonds.neighbor[inside])

    if not cluster_cutoff:
        neighbors.map(link)
    elif solid.any():
        warn_of_wrong_unit(snapshot, cluster_cutoff, "cluster_cutoff")
        CutoffNeighbors(snapshot, solid, solid, float(cluster_cutoff)).map(link)
    nucleus, sizes = number_by_size(forest, solid, snapshot.positions)
    fraction = defined_mean(solid.astype(np.int32), neighbors.counted)
    return SolidLiquid(counts, solid, nucleus, sizes, fraction, degree)


def _solid_bonds(neighbors: Neighbors, degree: int, threshold: float) -> Indices:
    (order,) = plain_orders(
        neighbors, parse_degrees(degree, MAX_DEGREE), False, qlm_type(neighbors)
    ).values()
    directions, q = np.asarray(order.qlm), order.plain.q
    directions[:, 2:] *= np.sqrt(2)  # Each m > 0 stands for -m as well.
    q[q == 0] = np.nan
    q *= np.sqrt((2 * degree + 1) / (4 * np.pi))
    directions /= q[:, None]
    counts = np.zeros(len(q), dtype=np.int32)
    neighbors.map(lambda bonds: _count_solid(bonds, directions, float(threshold), counts))
    return counts


def _bonds_needed_if_open(neighbors: Neighbors) -> Floats | None:
    """For each particle; None for a dense packing, whose surface and vapour may have few bonds."""
    own, analysed = neighbors.counts(), neighbors.analysed
    if not analysed.any() or np.quantile(own[analysed], 0.7) >= _DENSE:
        return None
    types = neighbors.snapshot.types
    usual = np.zeros(len(own))
    for kind in [None] if types is None else np.unique(types[analysed]):
        members = analysed if kind is None else analysed & (types == kind)
        usual[members] = np.median(own[members])
    return np.maximum(np.ceil(_SOLID_SHARE * np.maximum(own, usual)), _LEAST_BONDS)


def _best_degree(neighbors: Neighbors, needed: Floats, threshold: float) -> tuple[int, Indices]:
    best, most = (0, np.zeros(0, dtype=np.int32)), -math.inf
    for degree in _OPEN_DEGREES:
        if most + _CLEARLY_MORE < 1:
            counts = _solid_bonds(neighbors, degree, threshold)
            share = float(np.mean((counts >= needed)[neighbors.analysed]))
            if share > most + _CLEARLY_MORE:
                best, most = (degree, counts), share
    return best


@bare_kernel
def _count_solid(bonds: Bonds, directions: Floats, threshold: float, counts: Indices) -> None:
    for row, center in enumerate(bonds.centers):
        for bond in range(bonds.offsets[row], bonds.offsets[row + 1]):
            other, product = np.uint32(bonds.neighbor[bond]), 0.0
            for entry in range(directions.shape[1]):
                product += directions[center, entry] * directions[other, entry]
            counts[center] += product > threshold
