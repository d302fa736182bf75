"""Eight float64 values that kernels treat as one, with +, -, * and /.

Rows of the neighbour grid hold about five particles, too few for the compiler's own vectoriser.
These are generic LLVM vectors: each processor gets the widest instructions it has.
Nothing here checks bounds, so arrays need `WIDTH` spare elements at their end.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
Lanes: TypeAlias = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
_INTEGERS = ir.VectorType(_INT32, WIDTH)


class VectorType(types.Type):
    """To numba, an LLVM vector of floating-point numbers with the four operations."""

    def __init__(self, name: str, vector: Any) -> None:
        super().__init__(name=name)
        self.vector = vector


_LANES = VectorType("Lanes", _DOUBLES)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, front_type: Any) -> None:
        super().__init__(manager, front_type, front_type.vector)  # type: ignore[no-untyped-call]


_operation = cast(Callable[[Any], Callable[..., Any]], intrinsic)


def _define_arithmetic(operation: Callable[..., Any], instruction: str) -> None:
    @type_callable(operation)
    def typing(_context: Any) -> Any:
        return lambda left, right: left if left == right and isinstance(left, VectorType) else None

    @lower_builtin(operation, VectorType, VectorType)  # type: ignore[untyped-decorator]
    def lowering(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return getattr(builder, instruction)(*args, flags=("contract",))


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")
_define_arithmetic(operator.truediv, "fdiv")


def _address(context: Any, builder: Any, signature: Any, args: Any, vector: Any) -> Any:
    """Where the vector at (array, position), the first two arguments, lies."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    return builder.bitcast(builder.gep(array.data, [args[1]]), vector.as_pointer())


def _repeat(builder: Any, value: Any, vector: Any) -> Any:
    first = builder.insert_element(vector(ir.Undefined), value, _INT32(0))
    return builder.shuffle_vector(first, first, _INTEGERS([0] * WIDTH))


def _call(builder: Any, name: str, value: Any) -> Any:
    kind = ir.FunctionType(value.type, [value.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])


@_operation
def splat(_typing: Any, _value: Any) -> Any:
    """`splat(value)`: one value in every lane."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _repeat(builder, args[0], _DOUBLES)

    return _LANES(types.float64), build


@_operation
def load(_typing: Any, array: Any, _position: Any) -> Any:
    """`load(array, position)`: consecutive values of a contiguous float64 array."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args, _DOUBLES), align=8)

    return _LANES(array, types.int64), build


@_operation
def store(_typing: Any, array: Any, _position: Any, _values: Any) -> Any:
    """`store(array, position, lanes)`: the inverse of `load`."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args, _DOUBLES), align=8)

    return types.void(array, types.int64, _LANES), build


@_operation
def store_truncated(_typing: Any, array: Any, _position: Any, _values: Any) -> Any:
    """`store_truncated(array, position, lanes)`: whole parts, into an int32 array."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args, _INTEGERS)
        builder.store(builder.fptosi(args[2], _INTEGERS), address, align=4)

    return types.void(array, types.int64, _LANES), build


@_operation
def sqrt(_typing: Any, _values: Any) -> Any:
    """`sqrt(lanes)`."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _call(builder, f"llvm.sqrt.v{WIDTH}f64", args[0])

    return _LANES(_LANES), build


@_operation
def where_less(_typing: Any, _left: Any, _right: Any, _yes: Any, _no: Any) -> Any:
    """`where_less(left, right, yes, no)`: lane by lane, `yes if left < right else no`."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", args[0], args[1]), args[2], args[3])

    return _LANES(_LANES, _LANES, _LANES, _LANES), build


@_operation
def less_bits(_typing: Any, _left: Any, _right: Any) -> Any:
    """`less_bits(left, right)`: an integer with bit k set where lane k has `left < right`."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        flags = builder.fcmp_ordered("<", args[0], args[1])
        return builder.zext(builder.bitcast(flags, ir.IntType(WIDTH)), _INT64)

    return types.int64(_LANES, _LANES), build


@_operation
def wanted_bits(_typing: Any, _first: Any, _stop: Any, _unwanted: Any) -> Any:
    """`wanted_bits(first, stop, unwanted)`: bit k is set for `unwanted != first + k < stop`."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        first, stop, unwanted = (
            _repeat(builder, builder.trunc(a, _INT32), _INTEGERS) for a in args
        )
        places = builder.add(first, _INTEGERS(list(range(WIDTH))))
        flags = builder.and_(
            builder.icmp_signed("<", places, stop), builder.icmp_signed("!=", places, unwanted)
        )
        return builder.zext(builder.bitcast(flags, ir.IntType(WIDTH)), _INT64)

    return types.int64(types.int64, types.int64, types.int64), build


@_operation
def count_bits(_typing: Any, _bits: Any) -> Any:
    """`count_bits(bits)`."""

    def build(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        return _call(builder, "llvm.ctpop.i64", args[0])

    return types.int64(types.int64), build


@_operation
def append_positions(_typing: Any, array: Any, _count: Any, _first: Any, _bits: Any) -> Any:
    """`append_positions(array, count, first, bits)`: append `first + k` for each set bit k.

    `array` is int32 and holds `count` values so far; returns the new count. A table look-up
    stands in for one unpredictable branch per lane.
    """

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        _, count, first, bits = args
        rows = bytearray()
        for pattern in range(1 << WIDTH):
            rows += bytes(k for k in range(WIDTH) if pattern >> k & 1).ljust(WIDTH, b"\0")
        table = context.insert_unique_const(
            builder.module, "set_bits", cgutils.make_bytearray(rows)
        )
        row_type = ir.VectorType(ir.IntType(8), WIDTH)
        row = builder.gep(builder.bitcast(table, row_type.as_pointer()), [bits])
        lanes = builder.zext(builder.load(row, align=1), _INTEGERS)
        positions = builder.add(lanes, _repeat(builder, builder.trunc(first, _INT32), _INTEGERS))
        builder.store(positions, _address(context, builder, signature, args, _INTEGERS), align=4)
        return builder.add(count, _call(builder, "llvm.ctpop.i64", bits))

    return types.int64(array, types.int64, types.int64, types.int64), build
