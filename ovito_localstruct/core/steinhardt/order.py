"""Q_l and W_l, plain and averaged over neighbours."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, Mask, defined_mean
from ..jobs import map_ranges
from ..lists import parse_degrees
from ..neighbors.bonds import Arms, Bonds, Neighbors
from ..neighbors.means import neighborhood_means
from ..neighbors.shared import is_huge
from ..simd import WIDTH
from ._invariants import power_of, write_q, write_w
from .harmonics import MAX_DEGREE, evaluate_block, harmonic_basis


class Invariants(NamedTuple):
    """Shape (N,) each, NaN without neighbours. `w_normalized` is NaN where `q` vanishes, too."""

    q: Floats
    w: Floats | None
    w_normalized: Floats | None


class SteinhardtOrder(NamedTuple):
    """The results for one degree."""

    plain: Invariants
    averaged: Invariants | None
    qlm: Floats | None
    """Shape (N, 2l + 2): re0, im0, ..., for m >= 0, with the Condon-Shortley phase."""
    mean: float
    """The mean of Q_l."""
    system: float
    """Q_l of the mean q_lm, which vanishes in a liquid."""


def steinhardt_order(
    neighbors: Neighbors,
    degrees: int | str | Iterable[int] = (4, 6),
    *,
    compute_averaged: bool = False,
    compute_w: bool = False,
    output_qlm: bool = False,
) -> dict[int, SteinhardtOrder]:
    """Steinhardt, Nelson and Ronchetti's (1983) order parameters, by degree.

    q_lm is the mean of Y_lm over a particle's bonds, weighted if they have weights, and
    `Q_l = sqrt(4π / (2l + 1) Σ_m |q_lm|²)`. W_l couples three q_lm by Wigner's 3j symbols; its
    normalised form divides by `(Σ_m |q_lm|²)^(3/2)`. The averaged forms (Lechner and Dellago 2008)
    first take the mean q_lm of a particle and those neighbours that have one. All are NaN without
    neighbours.

    Args:
        neighbors: The bonds, from `find_neighbors`.
        degrees: The l to compute, from 0 to 64: 6, [4, 6], "4, 6" or "1-10".
        compute_averaged: Adds the forms that are averaged over neighbours.
        compute_w: Adds W_l and its normalised form.
        output_qlm: Adds q_lm for m from 0 to l.

    Example:
        >>> from ovito_localstruct.core import Cell, Snapshot, find_neighbors, steinhardt_order
        >>> fcc = Snapshot([[0, 0, 0]], Cell([[0, 1, 1], [1, 0, 1], [1, 1, 0]]))
        >>> round(steinhardt_order(find_neighbors(fcc), 6)[6].mean, 6)
        0.574524
    """
    wanted = parse_degrees(degrees, MAX_DEGREE)
    if not compute_averaged:
        return plain_orders(neighbors, wanted, compute_w, np.float64 if output_qlm else None)

    def with_average(degree: int) -> SteinhardtOrder:
        kept_as = np.float64 if output_qlm else qlm_type(neighbors)
        order = plain_orders(neighbors, (degree,), compute_w, kept_as)
        around = neighbors.everywhere()
        whole = order if around is neighbors else plain_orders(around, (degree,), False, kept_as)
        averaged = _averaged(neighbors, np.asarray(whole[degree].qlm), compute_w)
        qlm = order[degree].qlm if output_qlm else None
        return order[degree]._replace(averaged=averaged, qlm=qlm)

    # Averaging holds every particle's q_lm, so it takes one degree at a time, the largest first.
    results = {degree: with_average(degree) for degree in reversed(wanted)}
    return {degree: results[degree] for degree in wanted}


def _unwritten(analysed: Mask, with_w: bool, count: int = 1) -> list[Invariants]:
    """Room for the analysed particles' values, and NaN for the others."""
    columns = np.empty((count, 1 + 2 * with_w, len(analysed)))  # One block gets large pages.
    if not analysed.all():
        columns.fill(np.nan)
    return [Invariants(*rows) if with_w else Invariants(rows[0], None, None) for rows in columns]


def _write(degree: int, qlm: Floats, power: Floats, centers: Indices, into: Invariants) -> None:
    write_q(degree, power, centers, into.q)
    if into.w is not None and into.w_normalized is not None:
        write_w(qlm, centers, into.q, into.w, into.w_normalized)


def qlm_type(neighbors: Neighbors) -> type:
    """For q_lm that are held only as a step. They are most of the memory that a frame takes."""
    return np.float32 if is_huge(neighbors.snapshot) else np.float64


def plain_orders(
    neighbors: Neighbors, degrees: tuple[int, ...], with_w: bool, kept_as: type | None
) -> dict[int, SteinhardtOrder]:
    """Without averages. With `kept_as`, the q_lm are kept in that type."""
    neighbors.snapshot.require_3d("Steinhardt order")
    keep_qlm = kept_as is not None
    basis, count, counted = harmonic_basis(degrees), len(neighbors.snapshot), neighbors.counted
    parts = dict(zip(degrees, map(slice, basis.starts, basis.starts[1:]), strict=True))
    plain = dict(zip(degrees, _unwritten(neighbors.analysed, with_w, len(degrees)), strict=True))
    kept = {d: np.empty((count, 2 * d + 2), kept_as) for d in degrees if keep_qlm}
    for unwritten in kept.values():
        unwritten[~neighbors.analysed] = np.nan

    def evaluate(bonds: Arms) -> tuple[Floats, float]:
        qlm, powers, sums, shortest = evaluate_block(
            bonds, basis, counted, keep_qlm=with_w or keep_qlm
        )
        for (degree, part), power in zip(parts.items(), powers, strict=True):
            _write(degree, qlm[part], power, bonds.centers, plain[degree])
            if keep_qlm:
                kept[degree][bonds.centers] = qlm[part, : len(bonds.centers)].T
        return sums, shortest.min()

    nothing = np.zeros((basis.starts[-1] + 1, WIDTH))
    sums = np.sum([nothing, *neighbors._map_arms(evaluate)], axis=(0, 2))
    mean_qlm = sums[:-1] / (sums[-1] or math.nan)
    means = map_ranges(lambda k, _: defined_mean(plain[degrees[k]].q, counted), len(degrees), 1)
    orders = {}
    for (degree, part), mean in zip(parts.items(), means, strict=True):
        system = np.empty(1)
        write_q(degree, power_of(mean_qlm[part, None]), np.zeros(1, dtype=np.int32), system)
        orders[degree] = SteinhardtOrder(
            plain[degree], None, kept.get(degree), mean, float(system[0])
        )
    return orders


def _averaged(neighbors: Neighbors, qlm: Floats, with_w: bool) -> Invariants:
    (averaged,) = _unwritten(neighbors.analysed, with_w)

    def evaluate(bonds: Bonds) -> None:
        means = np.empty((qlm.shape[1], len(bonds.centers)))
        neighborhood_means(bonds, qlm, np.empty(qlm.shape[1]), means)
        _write(len(means) // 2 - 1, means, power_of(means), bonds.centers, averaged)

    neighbors.map(evaluate)
    return averaged
