"""The n-fold symmetry of a pattern, from the angular harmonics of its rings."""

import math

import numpy as np

from ..arrays import Complexes, Floats
from ..compiling import bare_kernel
from .pattern import Pattern

MISMATCH = 0.15  # Power in the harmonics that a symmetry forbids, over that in the allowed ones.
_HARMONICS = np.arange(0, 25, 2)
_FOLDS = (18, 16, 14, 12, 10, 8, 6, 4)


def ring_harmonics(x: Floats, y: Floats, weights: Floats, unit: float) -> Floats:
    """|sum of weight * exp(i m angle)|^2, by ring and by m. The rings overlap."""
    radii = np.hypot(x, y)
    place, turns = radii / (0.08 * unit), np.asarray((x + 1j * y) / radii, dtype=complex) ** 2
    sums = np.zeros((int(place.max(initial=0)) + 2, len(_HARMONICS)), dtype=np.complex128)
    _add_harmonics(place, turns, np.asarray(weights, dtype=np.float64), sums)
    return np.asarray(np.abs(sums) ** 2)


@bare_kernel
def _add_harmonics(place: Floats, turns: Complexes, weights: Floats, sums: Complexes) -> None:
    for k in range(len(place)):
        ring, term = int(place[k]), complex(weights[k])
        for m in range(sums.shape[1]):
            sums[ring, m] += term * (ring + 1 - place[k])
            sums[ring + 1, m] += term * (place[k] - ring)
            term *= turns[k]


def fold_of_power(power: Floats, limit: float) -> int:
    """The highest n whose multiples hold nearly all the power; 2 if there is none."""
    # Each ring counts by its intensity, not by the square, or the strongest would decide alone.
    totals = (power / np.maximum(np.sqrt(power[:, :1]), 1e-300)).sum(axis=0)[1:]
    for fold in _FOLDS:
        allowed = _HARMONICS[1:] % fold == 0
        if totals[~allowed].sum() < limit * totals[allowed].sum():
            return fold
    return 2


def _upper_half(pattern: Pattern, low: float) -> tuple[Floats, Floats, Floats]:
    """Pixels from |k| = `low` on, fading at both rims so that no spot is cut."""
    x, y = np.meshgrid(pattern.k, pattern.k)
    radii, high = np.hypot(x, y), pattern.k[-1]
    fade = np.clip(np.minimum(radii - low, high - radii) / (0.1 * high), 0, 1)
    used = (fade > 0) & ((y > 0) | ((y == 0) & (x > 0)))
    return x[used], y[used], (pattern.intensity * fade)[used]


def fold_of_spots(pattern: Pattern, unit: float) -> int:
    """0 where there are no spots, or so many that they make rings."""
    x, y, intensity = _upper_half(pattern, 0.3 * unit)
    rings = np.rint(np.hypot(x, y) / pattern.k[-1] * 64).astype(np.intp)
    logs = np.bincount(rings, np.log(intensity + 1e-3)) / np.maximum(np.bincount(rings), 1)
    excess = intensity - 6 * np.maximum(np.exp(logs), 0.5)[rings]
    spots = excess > 0
    power = ring_harmonics(x[spots], y[spots], excess[spots], unit)
    totals = power.sum(axis=0)
    return fold_of_power(power, MISMATCH) if totals[1:].max() > 0.2 * totals[0] else 0


def fold_of_arcs(pattern: Pattern, unit: float) -> int:
    """From the harmonics of the rings that stand far above the speckle's, as in a hexatic."""
    totals = ring_harmonics(*_upper_half(pattern, 0.5 * unit), unit).sum(axis=0)
    least = max(10 * np.median(totals[1:10]), 0.015 * totals[0])
    fold = math.gcd(*_HARMONICS[1:10][totals[1:10] > least].tolist())
    if fold > 6:  # A few spots of a crystal can mimic so high a symmetry by chance.
        allowed = _HARMONICS[1:] % fold == 0
        return fold * bool(totals[1:][~allowed].sum() < 2 * MISMATCH * totals[1:][allowed].sum())
    return fold
