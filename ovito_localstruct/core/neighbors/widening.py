"""Searches without a cutoff: a radius that suits most centres, then wider ones for the rest."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from ..arrays import Mask, even_sample
from .images import Wrapped
from .search import Search, ball_volume, prepare_search

_SAMPLE = 64
_MOST_ATTEMPTS = 40


def search_for_count(wrapped: Wrapped, centers: Mask, candidates: Mask, count: int) -> Search:
    """A search whose radius holds at least `count` neighbours, and not far more, for most centres.

    There must be at least one centre and one candidate.
    """
    size = wrapped.cell.dimensions
    wanted = 1.5 * count + 4
    radius = guess_radius(wrapped, candidates, wanted)
    search = prepare_search(wrapped, centers, candidates, radius)
    if len(search.grid.particle) <= wanted and not wrapped.cell.pbc.any():
        return search
    grown = False
    for _ in range(_MOST_ATTEMPTS):
        typical = max(float(np.median(search.sampled(_SAMPLE).counts(radius))), 1.0)
        # Once too small, never smaller again: coincident points make counts jump past any window.
        if typical > count and (grown or typical <= 3 * wanted):
            break
        grown = typical <= count
        factor = (wanted / typical) ** (1 / size)
        radius *= min(max(factor, 1.15), 2.0) if grown else factor
        del search
        search = prepare_search(wrapped, centers, candidates, radius)
    return search


def guess_radius(wrapped: Wrapped, candidates: Mask, wanted: float) -> float:
    """The radius that holds `wanted` points at the density of the bulk of the candidates."""
    cell, members = wrapped.cell, np.flatnonzero(candidates)
    size = cell.dimensions
    sample = wrapped.positions[members[even_sample(len(members), 1024)]] @ cell.axes[:size].T
    low, high = np.quantile(sample, [0.1, 0.9], axis=0, method="nearest")
    extents = (high - low) / 0.8
    periods = np.abs(np.diag(cell.lattice @ cell.axes.T))
    filled = extents[: len(periods)]
    filled[:] = np.where((len(members) < 64) | (filled == 0), periods, np.minimum(filled, periods))
    if not extents.any():
        return float(np.ptp(sample, axis=0).max()) or 1.0
    # A film or a chain is no thinner than the ball itself, unless its images stack up within it.
    repeats = np.append(periods, np.full(size - len(periods), np.inf))
    unit_balls, radii = (1.0, 2.0, ball_volume(1, 2), ball_volume(1, 3)), []
    for choice in itertools.product((True, False), repeat=size):
        wide = np.array(choice)
        if rank := int(wide.sum()):
            radius = (wanted / len(members) * extents[wide].prod() / unit_balls[rank]) ** (1 / rank)
            radii.append(radius if (repeats[~wide] > radius).all() else 0.0)
    return float(max(radii))


def widening_searches(
    wrapped: Wrapped, search: Search, candidates: Mask, unresolved: Callable[[], Mask]
) -> Iterator[Search]:
    """Yield `search`, then ever wider searches around the centres that `unresolved()` names.

    The caller must stop naming a centre at some finite radius.
    """
    while True:
        yield search
        remaining = unresolved()
        left = int(np.count_nonzero(remaining))
        if not left:
            return
        radius = 1.6 * search.radius
        if left == len(search.slots):
            radius = max(
                radius, 1.1 * _next_distance(wrapped, remaining, candidates, search.radius)
            )
        del search  # Its grid is as large as the next.
        search = prepare_search(wrapped, remaining, candidates, radius)


def _next_distance(wrapped: Wrapped, centers: Mask, candidates: Mask, beyond: float) -> float:
    """From one centre to the first candidate past `beyond`: an outlier gets there in one step."""
    vectors = wrapped.positions[candidates] - wrapped.positions[np.argmax(centers)]
    distances = np.linalg.norm(wrapped.cell.shortest_images(vectors), axis=1)
    periods = np.linalg.norm(wrapped.cell.lattice, axis=1)
    ahead = np.concatenate([distances[distances > beyond], periods])
    return float(ahead.min()) if len(ahead) else 0.0
