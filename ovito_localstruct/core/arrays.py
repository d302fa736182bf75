"""Array type names, and the statistics that every metric takes in the same way."""

import functools
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from .compiling import bare_kernel, unsigned

Floats: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Indices: TypeAlias = NDArray[np.int32]
Counts: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

_MOST_KEPT = 20_000


def indices_of(mask: Mask) -> Indices:
    if mask.all():
        return np.arange(len(mask), dtype=np.int32)
    return np.flatnonzero(mask).astype(np.int32)


def defined_mean(values: Floats | Indices, counted: Mask) -> float:
    """The mean over the counted particles, without NaN; NaN if nothing is left."""
    if len(values) and counted.all() and not np.isnan(mean := np.mean(values)):
        return float(mean)
    keep = counted & ~np.isnan(values)
    if not keep.any():
        return float("nan")
    return float(np.mean(values[keep]))


def unit_histogram(values: Floats, counted: Mask, bins: int) -> Counts:
    """Counts of values from 0 to 1 in equal bins, over the counted particles and without NaN."""
    counts = np.zeros((4, bins + 1), dtype=np.int64)
    _unit_histogram(np.ascontiguousarray(values, dtype=np.float64), counted, counts)
    return np.asarray(counts[:, :-1].sum(axis=0))


@bare_kernel
def _unit_histogram(values: Floats, counted: Mask, counts: Counts) -> None:
    """Rows take turns, so that equal values do not wait for each other. The last bin is waste."""
    bins = counts.shape[1] - 1
    for k in range(len(values)):
        place = min(values[k] * bins, bins - 1.0) if counted[k] & (values[k] >= 0) else bins
        counts[unsigned(k & 3), unsigned(int(place))] += 1


def even_sample(size: int, most: int) -> Counts:
    """At most `most` ascending positions out of `size`, always the same ones.

    Each is drawn from its own stretch: a fixed stride would lock on to one site of a crystal.
    """
    if size <= most:
        return np.arange(size)
    return (_kept_draw if most <= _MOST_KEPT else _draw)(size, most).copy()


def _draw(size: int, most: int) -> Counts:
    bounds = np.arange(most + 1) * size // most
    return np.random.default_rng(0).integers(bounds[:-1], bounds[1:])


_kept_draw = functools.lru_cache(32)(_draw)
