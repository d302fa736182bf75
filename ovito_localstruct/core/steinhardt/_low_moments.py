"""All moments up to the usual degrees, as straight code whose sums stay in registers.

The loops in `harmonics` read every factor from memory.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..arrays import Floats
from ..simd import WIDTH

LOW_DEGREE = 6
_PASSES = ((0, 1), (2, 3), (4, 5, 6))  # The m of each, whose sums fit into 32 registers.
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(64)
_FLAGS = ("contract",)
_UTILITIES: Any = cgutils


def recurrence_steps(top: int) -> Floats:
    """`step[m, k]` in p_k = z p_(k-1) - step p_(k-2), for the polynomials of Y_lm."""
    m, k = np.ogrid[: top + 1, : top + 2]
    return np.asarray((k - 1) * (k - 1 + 2 * m) / (4 * (k - 1 + m) ** 2 - 1) * (k > 1))


def _add_pass(builder: Any, orders: tuple[int, ...], bond: Callable[[int], Any], sums: Any) -> None:
    """One bond in each lane. `bond` gives the addresses of x, y, z and the power's two parts."""

    def times(a: Any, b: Any) -> Any:
        return builder.fmul(a, b, flags=_FLAGS)

    x, y, z, real, imaginary = (builder.load(bond(column), align=8) for column in range(5))
    for m in orders:
        polynomials = [_VECTOR([1.0] * WIDTH), z]
        for step in recurrence_steps(LOW_DEGREE)[m, 2:-1].tolist():
            older = times(_VECTOR([step] * WIDTH), polynomials[-2])
            polynomials.append(builder.fsub(times(z, polynomials[-1]), older, flags=_FLAGS))
        for (order, k, part), total in sums.items():
            if order == m:
                term = times(polynomials[k], (real, imaginary)[part])
                builder.store(builder.fadd(builder.load(total), term, flags=_FLAGS), total)
        if m == 0:
            real, imaginary = times(real, x), times(real, y)
        else:
            real, imaginary = (
                builder.fsub(times(real, x), times(imaginary, y), flags=_FLAGS),
                builder.fadd(times(real, y), times(imaginary, x), flags=_FLAGS),
            )
    if LOW_DEGREE not in orders:
        builder.store(real, bond(3), align=8)
        builder.store(imaginary, bond(4), align=8)


def _build(context: Any, builder: Any, signature: Any, args: Any) -> None:
    work, moments = (
        context.make_array(signature.args[k])(context, builder, args[k]) for k in (0, 3)
    )
    pairs = [(m, k) for m in range(LOW_DEGREE + 1) for k in range(LOW_DEGREE + 1 - m)]

    def address(array: Any, place: Any) -> Any:
        return builder.bitcast(builder.gep(array.data, [place]), _VECTOR.as_pointer())

    for orders in _PASSES:
        homes = {
            (m, k, part): address(moments, _INDEX((2 * j + part) * WIDTH))
            for j, (m, k) in enumerate(pairs)
            for part in range(2 if m else 1)
            if m in orders
        }
        sums = {
            key: _UTILITIES.alloca_once_value(builder, builder.load(home, align=8))
            for key, home in homes.items()
        }
        with _UTILITIES.for_range(builder, args[2]) as loop:

            def bond(column: int, loop: Any = loop) -> Any:
                start = builder.mul(args[1], _INDEX(column))
                return address(work, builder.add(start, builder.mul(loop.index, _INDEX(WIDTH))))

            _add_pass(builder, orders, bond, sums)
        for key, home in homes.items():
            builder.store(builder.load(sums[key]), home, align=8)


def _typed(_typing: Any, work: Any, _column: Any, _depth: Any, moments: Any) -> Any:
    return types.void(work, types.int64, types.int64, moments), _build


add_low_moments = cast(Callable[[Floats, int, int, Floats], None], intrinsic(_typed))
"""`(work, column, depth, moments)`: add every moment with m + k <= `LOW_DEGREE` of `depth` bonds.

`work` holds five columns of that length: x, y and z of the directions, the weights, and scratch.
"""
