"""Harmonics of fixed-size shells: q_lm in 3D and psi_l in 2D, behind one interface."""

import functools
from typing import NamedTuple

import numpy as np

from ..arrays import Counts, Floats
from ..compiling import kernel
from ..neighbors.bonds import Bonds
from ..steinhardt.harmonics import block_harmonics, harmonic_basis
from ._table import Reals

_BLOCK = 200  # Rows at a time: they stay in the cache, and the stride is no power of two.


class Layout(NamedTuple):
    """A row holds re0, im0, ..., re_l, im_l (in 2D: re, im) for one degree after another."""

    degrees: tuple[int, ...]
    dimensions: int
    starts: Counts
    norm: Floats
    """The factor on each entry that makes the length of a degree's part Q_l or |psi_l|."""


@functools.lru_cache(maxsize=32)
def layout(degrees: tuple[int, ...], dimensions: int) -> Layout:
    if dimensions == 2:
        return Layout(degrees, 2, 2 * np.arange(len(degrees) + 1), np.ones(2 * len(degrees)))
    norms = [
        np.sqrt(4 * np.pi / (2 * degree + 1) * np.repeat([1, *[2] * degree], 2))
        for degree in degrees
    ]
    return Layout(degrees, 3, harmonic_basis(degrees).starts, np.concatenate(norms))


def moments(vectors: Reals, count: int, rows: Layout, *, normed: bool = True) -> Reals:
    """A row per shell, from the first `count` of vectors (n, 3, K); NaN without a direction."""
    out = np.empty((len(vectors), len(rows.norm)))
    if rows.dimensions == 2:
        _circular(vectors, count, np.array(rows.degrees), out)
        return out
    basis = harmonic_basis(rows.degrees)
    if normed:
        norms = np.repeat(rows.norm[::2], np.diff(basis.first_term))
        basis = basis._replace(term_factor=basis.term_factor * norms)
    for start in range(0, len(vectors), _BLOCK):
        block = vectors[start : start + _BLOCK, :, :count]
        x, y, z = np.ascontiguousarray(block.transpose(1, 0, 2), dtype=np.float64).reshape(3, -1)
        unused = np.empty(len(block), dtype=np.int32)
        offsets = count * np.arange(len(block) + 1, dtype=np.int64)
        bonds = Bonds(unused, offsets, unused, x, y, z, np.empty(0))
        out[start : start + _BLOCK] = block_harmonics(bonds, basis)[:, : len(block)].T
    return out


@kernel
def _circular(vectors: Reals, count: int, degrees: Counts, out: Reals) -> None:
    for row in range(len(vectors)):
        total = 0.0
        for entry in range(out.shape[1]):
            out[row, entry] = 0.0
        for k in range(count):
            x, y = vectors[row, 0, k], vectors[row, 1, k]
            length = np.sqrt(x * x + y * y)
            if length == 0:
                continue
            total += 1
            x, y, real, imaginary, reached = x / length, y / length, 1.0, 0.0, 0
            for column in range(len(degrees)):
                while reached < degrees[column]:
                    real, imaginary = real * x - imaginary * y, real * y + imaginary * x
                    reached += 1
                out[row, 2 * column] += real
                out[row, 2 * column + 1] += imaginary
        for entry in range(out.shape[1]):
            out[row, entry] /= total
