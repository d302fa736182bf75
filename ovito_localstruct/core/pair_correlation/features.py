"""Shells, the correlation length and S(k), all read from a g(r)."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices
from ..extrema import floor_of_dip, turning_points
from ..neighbors.bonds import Bonds, Neighbors
from ..neighbors.first_shell import FirstShell
from .radial import RadialCurve

_SMOOTHING = 0.04  # Of the mean spacing, or of the first peak's distance if that is shorter.
_WAVE_NUMBERS = 400
_MOST_BINS_KEPT = 2000
_FADED = 0.3  # The share of the range over which g - 1 is faded out.
SHARP_PEAK_GROWTH = 0.14
"""A Bragg peak grows as the range does, and so gains 0.25 from the last quarter."""


class Shells(NamedTuple):
    """One entry per shell; NaN for shells that g(r) does not resolve within its range."""

    peak: Floats
    outer: Floats
    """The minimum that ends the shell."""
    neighbors: Floats
    """Neighbours per particle in the shell."""


def _smoothed(curve: RadialCurve, smoothing: float) -> tuple[Floats, Floats]:
    """g and its variance from counting, under a narrow Gaussian; cut where g is undefined."""
    known = int(np.cumprod(curve.ideal_pairs > 0).sum())
    if not known:
        return np.zeros(0), np.zeros(0)
    g, ideal = curve.g[:known], curve.ideal_pairs[:known]
    rising = np.flatnonzero(curve.running_coordination >= 0.6)
    lengths = [curve.density ** (-1 / curve.dimensions), *curve.r[rising[:1]]]
    width = max(smoothing * min(lengths) / curve.edges[1], 0.1)
    half = min(int(4 * width), 2000)
    bell = np.exp(-0.5 * (np.arange(-half, half + 1) / width) ** 2)
    coverage, height, variance = (
        np.convolve(values, window)[half : half + known]
        for values, window in ((np.ones(known), bell), (g, bell), (2 * g / ideal, bell**2))
    )
    return height / coverage, variance / coverage**2


def neighbor_shells(curve: RadialCurve, first: FirstShell, number: int = 5) -> Shells:
    """The first shell as the automatic cutoff sees it, then each later peak between two minima.

    Args:
        curve: The `total` or one of the `partials` of `radial_distribution`.
        first: The `first_shell` of the same result.
        number: How many shells to list. Those that g(r) does not resolve are NaN.

    Example:
        >>> from ovito_localstruct.core import Cell, Snapshot, neighbor_shells, radial_distribution
        >>> points = [[x, y, z] for x in range(6) for y in range(6) for z in range(6)]
        >>> result = radial_distribution(Snapshot(points, Cell([6, 6, 6])))
        >>> peaks, minima, counts = neighbor_shells(result.total, result.first_shell, 2)
        >>> counts.tolist()
        [6.0, 12.0]
    """
    peaks, outers = [], []
    height, variance = _smoothed(curve, _SMOOTHING / 2)
    start = int(np.searchsorted(curve.r, first.minimum))
    if start < len(height):
        peaks, outers = [first.peak], [first.minimum]
        points = turning_points(height, variance, start, least_change=0.02)
        for k in range(0, len(points) - 2, 2):
            peaks.append(curve.r[points[k]])
            outers.append(curve.r[list(floor_of_dip(height, variance, points[k : k + 3]))].mean())
    peak, outer = (np.array([*found, *[math.nan] * number][:number]) for found in (peaks, outers))
    return Shells(peak, outer, np.diff([curve.coordination_at(r) for r in outer], prepend=0))


def shell_coordination(neighbors: Neighbors, outer: Floats) -> Indices:
    """Each particle's neighbours per shell, shape (N, shells), from bonds that reach the last."""
    counts = np.zeros((len(neighbors.snapshot), len(outer)), dtype=np.int32)

    def count(bonds: Bonds) -> None:
        rows = np.repeat(np.arange(len(bonds.centers)), np.diff(bonds.offsets))
        shells = np.minimum(np.searchsorted(outer, bonds.lengths, side="right"), len(outer) - 1)
        tally = np.bincount(rows * len(outer) + shells, minlength=len(bonds.centers) * len(outer))
        counts[bonds.centers] = tally.reshape(-1, len(outer))

    neighbors.map(count)
    return counts


def correlation_length(curve: RadialCurve) -> tuple[float, str]:
    """ξ in `|g - 1| ~ exp(-r / ξ) / r^((d - 1) / 2)`, and a sentence on the fit.

    The fit runs through the peaks and dips after the first peak, whose height says more about
    the particles' cores than about order. ξ is NaN unless their envelope clearly falls.

    Args:
        curve: The `total` or one of the `partials` of `radial_distribution`.

    Example:
        >>> from ovito_localstruct.core import Cell, Snapshot
        >>> from ovito_localstruct.core import correlation_length, radial_distribution
        >>> points = [[x, y, z] for x in range(6) for y in range(6) for z in range(6)]
        >>> result = radial_distribution(Snapshot(points, Cell([6, 6, 6])))
        >>> correlation_length(result.total)[0]
        nan
    """
    height, variance = _smoothed(curve, _SMOOTHING)
    start = int(np.searchsorted(curve.running_coordination, 0.6))
    points = turning_points(height, variance, start, 0.0) if start < len(height) else []
    points = points[:-1] if points and points[-1] >= len(height) - 3 else points
    # Extrema on the wrong side of 1 are shoulders, such as a glass's split second peak.
    points = [k for n, k in enumerate(points) if (height[k] > 1) == (n % 2 == 0)]
    points = points[int(np.argmax(height[points])) + 1 :] if points else []
    if len(points) < 3:
        return math.nan, "Undefined: fewer than three peaks and dips stand out after the highest."
    r = curve.r[points]
    logs = np.log(np.abs(height[points] - 1) * (r / r[0]) ** ((curve.dimensions - 1) / 2) + 1e-12)
    slope, intercept = np.polyfit(r / r[0], logs, 1)
    scatter = np.sqrt(((logs - slope * r / r[0] - intercept) ** 2).sum() / (len(r) - 2))
    error = scatter / (np.std(r / r[0]) * math.sqrt(len(r)))
    if slope > -4 * error or -r[0] / slope > curve.edges[-1]:
        return math.nan, "Undefined: the peaks of g(r) do not decay within its range."
    return float(-r[0] / slope), f"Fitted to {len(r)} peaks and dips."


def structure_factor(curve: RadialCurve) -> tuple[Floats, Floats]:
    """Wave numbers and S(k), the Fourier transform of g - 1; Faber and Ziman's for unlike types.

    Where g(r) has died down within its range, only its end is faded, so peaks keep their height.
    Otherwise Lorch's window hides the cut, and broadens peaks to about 2 pi / range.

    Args:
        curve: The `total` or one of the `partials` of `radial_distribution`.

    Example:
        >>> from ovito_localstruct.core import Cell, Snapshot, radial_distribution, structure_factor
        >>> points = [[x, y, z] for x in range(6) for y in range(6) for z in range(6)]
        >>> result = radial_distribution(Snapshot(points, Cell([6, 6, 6])))
        >>> k, factor = structure_factor(result.total)
        >>> k.shape == factor.shape
        True
    """
    k, factor, _ = structure_factor_with_growth(curve)
    return k, factor


def structure_factor_with_growth(curve: RadialCurve) -> tuple[Floats, Floats, float]:
    """Also the share of S's main peak that the last quarter of the range adds."""
    radius, size = curve.edges[-1], curve.dimensions
    k = np.pi / (4 * radius) * np.arange(4, 4 + min(_WAVE_NUMBERS, 2 * len(curve.r)))
    make_waves = _kept_waves if len(curve.r) <= _MOST_BINS_KEPT else _waves
    waves = make_waves(k.tobytes(), np.asarray(curve.r, dtype=np.float64).tobytes(), size)
    volumes = np.pi * (1 if size == 2 else 4 / 3) * np.diff(curve.edges**size)
    x, g, level = curve.r / radius, curve.g, np.ones(len(curve.r))
    if not np.isfinite(g).all():
        return k, np.full(len(k), np.nan), math.nan
    if not curve.is_bulk and len(g) > 3:
        # The density is uncertain, and the sample's shape gives g a slope that is no structure.
        level = np.polyval(np.polyfit(x, g, 2, w=np.sqrt(volumes * np.sinc(x))), x)
    excess = (curve.total_density or curve.density) * (g - level) * volumes
    flat_tops = np.sin(np.pi / 2 * np.clip((1 - np.outer(x, [1, 4 / 3])) / _FADED, 0, 1)) ** 2
    full, shorter = (waves @ (excess[:, None] * flat_tops)).T
    top = np.argmax(np.abs(full) * (k > 4 * np.pi / radius) * k**0.5)
    growth = float(abs(full[top] - shorter[top]) / (1 + abs(full[top])))
    factor = 1 + (full if growth < SHARP_PEAK_GROWTH else waves @ (excess * np.sinc(x)))
    # A window's ripples beside a sharp peak can reach below 0, which an intensity cannot.
    return k, factor if curve.total_density else np.maximum(factor, 0), growth


def _waves(k: bytes, r: bytes, dimensions: int) -> Floats:
    phases = np.outer(np.frombuffer(k), np.frombuffer(r))
    if dimensions == 3:
        return np.sinc(phases / np.pi)
    from scipy.special import j0

    return np.asarray(j0(phases))


_kept_waves = functools.lru_cache(1)(_waves)  # Frames and pairs of types have the same.
