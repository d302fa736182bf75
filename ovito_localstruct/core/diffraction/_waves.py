"""Sums of exp(-i k r) over the particles, on a grid of wave vectors, by non-uniform FFT."""

import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Counts, Floats

_LONGEST_IN_SINGLE_PRECISION = 2500
_POINTS_AT_ONCE = 2_000_000  # A transform takes some 120 bytes for each.


def highest_indices(box: Floats, k_max: float) -> Counts:
    """How far the indices of the box's wave vectors up to `k_max` reach along each axis."""
    return np.asarray(np.linalg.norm(box, axis=1) * k_max / (2 * np.pi) + 1e-9, dtype=np.int64)


def wave_basis(box: Floats) -> Floats:
    return np.asarray(2 * np.pi * np.linalg.inv(box).T)


def amplitudes(
    phases: Floats, weights: Floats, indices: Sequence[range], *, rough: bool = False
) -> NDArray[np.complex64]:
    """The sum of weight * exp(-i h . phase) for each h on the grid; `phases` has shape (d, N).

    Errors are about 1e-5 of the highest amplitude, or with `rough` 1e-3 in half the time.
    """
    import finufft

    shape = tuple(len(axis) for axis in indices)
    if not len(weights):
        return np.zeros(shape, dtype=np.complex64)
    if len(weights) > (step := max(_POINTS_AT_ONCE, math.prod(shape))):
        parts = (slice(start, start + step) for start in range(0, len(weights), step))
        fields = (
            amplitudes(phases[:, part], weights[part], indices, rough=rough) for part in parts
        )
        return functools.reduce(np.add, fields)
    single = rough and max(shape) <= _LONGEST_IN_SINGLE_PRECISION
    real, kind = (np.float32, np.complex64) if single else (np.float64, np.complex128)
    middle = np.array([axis[len(axis) // 2] for axis in indices], dtype=np.float64)
    shift = _wrapped(np.einsum("a,an->n", middle, phases)).astype(np.float32)
    strengths: NDArray[Any] = np.empty(len(weights), dtype=kind)
    strengths.real, strengths.imag = weights * np.cos(shift), -weights * np.sin(shift)
    # One thread, because the order of finufft's sums depends on their number.
    options: dict[str, Any] = {
        "isign": -1,
        "dtype": kind.__name__,
        "nthreads": 1,
        # A finer grid allows a narrower kernel, which pays where particles outnumber its points.
        "upsampfac": 2.0 if len(weights) > math.prod(shape) else 1.25,
    }
    axes = np.flatnonzero(np.array(shape) > 1).tolist() or [0]  # It would pad the others.
    plan = finufft.Plan(
        1, tuple(shape[axis] for axis in axes), eps=1e-3 if rough else 1e-5, **options
    )
    plan.setpts(*_wrapped(phases[axes]).astype(real, copy=False))
    return np.asarray(plan.execute(strengths), dtype=np.complex64).reshape(shape)


def _wrapped(angles: Floats) -> Floats:
    turns = np.rint(angles / (2 * np.pi))
    return np.ascontiguousarray(angles - 2 * np.pi * turns)


def wave_numbers(basis: Floats, indices: Sequence[range]) -> Floats:
    """|k| on the grid."""
    *leading, last = np.ix_(*(np.array(axis, dtype=np.float64) for axis in indices))
    start = sum(axis[..., None] * vector for axis, vector in zip(leading, basis, strict=False))
    squares = 2 * (start @ basis[-1]) * last
    squares += np.square(start).sum(axis=-1)
    squares += last**2 * (basis[-1] @ basis[-1])
    return np.asarray(np.sqrt(np.abs(squares, out=squares), out=squares))
