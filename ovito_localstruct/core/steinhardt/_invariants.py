"""Q_l and W_l from q_lm."""

import functools
import itertools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..arrays import Counts, Floats, Indices
from ..compiling import bare_kernel

_ZERO = 1e-10  # Below this, Q is rounding.
_UNDEFINED = 1e-5  # Below this Q, which is what files with six digits leave, W has no direction.


class _Terms(NamedTuple):
    """W = sum of factor * Re(q_m1 q_m2 conj(q_(m1 + m2))), over 0 <= m1 <= m2."""

    first: Counts
    second: Counts
    factor: Floats


def wigner_3j(degree: int, m1: int, m2: int) -> float:
    """The symbol (l l l; m1 m2 -m1-m2), by Racah's sum in exact arithmetic."""
    f, m3 = math.factorial, -m1 - m2
    total = Fraction(0)
    for k in range(max(0, -m1, m2), min(degree, degree - m1, degree + m2) + 1):
        parts = (k, k + m1, k - m2, degree - k, degree - k - m1, degree - k + m2)
        total += Fraction((-1) ** k, math.prod(map(f, parts)))
    square = Fraction(f(degree) ** 3, f(3 * degree + 1)) * total**2
    square *= math.prod(f(degree + m) * f(degree - m) for m in (m1, m2, m3))
    return math.sqrt(square) * (-1 if (total < 0) != (m3 % 2 == 1) else 1)


@functools.cache
def _terms(degree: int) -> _Terms:
    # For odd l the symbol changes sign when two columns swap, so W is zero.
    pairs = [(a, b) for a in range(degree + 1) for b in range(a, degree - a + 1) if degree % 2 == 0]
    factors = []
    for a, b in pairs:
        alike = {*itertools.permutations((a, b, -a - b)), *itertools.permutations((-a, -b, a + b))}
        factors.append(len(alike) * (-1) ** (a + b) * wigner_3j(degree, a, b))
    first, second = np.array(pairs, dtype=np.int64).reshape(-1, 2).T.copy()
    return _Terms(first, second, np.array(factors, dtype=np.float64))


def power_of(qlm: Floats) -> Floats:
    """The sum of |q_lm|^2 over all m, from one degree's q_lm, shape (2l + 2, centres)."""
    return np.asarray(qlm[0] ** 2 + 2 * np.einsum("ij,ij->j", qlm[2:], qlm[2:]))


def write_w(qlm: Floats, centers: Indices, q: Floats, w: Floats, normalized: Floats) -> None:
    """W and its normalised form from one degree's q_lm; `q` must be written already."""
    _write_w(qlm, _terms(len(qlm) // 2 - 1), centers, np.zeros(len(centers)), q, w, normalized)


@bare_kernel
def write_q(degree: int, power: Floats, centers: Indices, q: Floats) -> None:
    """Overwrites `power`."""
    factor = 4 * np.pi / (2 * degree + 1)
    for k in range(len(centers)):  # A loop of its own runs on vectors.
        value = np.sqrt(factor * power[k])
        power[k] = 0.0 if value < _ZERO else value
    for k in range(len(centers)):
        q[np.uint32(centers[k])] = power[k]


@bare_kernel
def _write_w(
    qlm: Floats,
    terms: _Terms,
    centers: Indices,
    sums: Floats,
    q: Floats,
    w: Floats,
    normalized: Floats,
) -> None:
    for term in range(len(terms.factor)):
        a, b, factor = 2 * terms.first[term], 2 * terms.second[term], terms.factor[term]
        for k in range(len(centers)):
            real = qlm[a, k] * qlm[b, k] - qlm[a + 1, k] * qlm[b + 1, k]
            imaginary = qlm[a, k] * qlm[b + 1, k] + qlm[a + 1, k] * qlm[b, k]
            sums[k] += factor * (real * qlm[a + b, k] + imaginary * qlm[a + b + 1, k])
    norm_per_q = np.sqrt((len(qlm) - 1) / (4 * np.pi))
    for k in range(len(centers)):
        center = np.uint32(centers[k])
        w[center] = np.nan if np.isnan(q[center]) else sums[k]
        defined = q[center] > _UNDEFINED
        normalized[center] = sums[k] / (q[center] * norm_per_q) ** 3 if defined else np.nan
