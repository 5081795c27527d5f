"""Eight numbers that a kernel treats as one, so that eight frames share each instruction.

An array of the type `VECTOR` holds eight floats in each entry, one in each *lane*. A kernel that
passes its arrays through `numbers` is written as for plain floats, and Numba compiles it once for
each kind of array. The price is that it cannot branch on a value, since the lanes may disagree: it
chooses with `where`. Each lane is rounded just as a plain float is, so the two kinds of array give
the very same bits. On a processor with narrower vectors, the compiler splits each instruction.

The public functions below say what each does to plain floats. The rest of the file teaches Numba
to compile them, and arithmetic, for vectors.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable
from numba.np.arrayobj import populate_array

from qafd.support.arrays import Floats

LANES = 8
VECTOR = np.dtype([("lanes", np.float64, LANES)])
FLOAT = np.dtype(np.float64)


def filled(shape: tuple[int, ...], value: float, kind: np.dtype[Any]) -> Floats:
    """An array of `FLOAT` or of `VECTOR`, placed so that no entry straddles two cache lines."""
    size = math.prod(shape) * kind.itemsize // FLOAT.itemsize
    room = np.full(size + LANES, value, dtype=np.float64)
    start = -room.ctypes.data // FLOAT.itemsize % LANES
    return room[start : start + size].view(kind).reshape(shape)


def lane_of(array: Any, lane: int) -> Floats:
    """A view of one lane, from outside a kernel. An array of plain floats is its own only lane."""
    view: Floats = array["lanes"][..., lane] if array.dtype == VECTOR else array
    return view


def numbers(array: Any) -> Any:
    """An argument of a kernel, as an array whose entries take part in arithmetic.

    The view does not keep the array alive, which makes taking its rows free. So it is not for an
    array that the kernel itself has made: that is `scratch`.
    """
    return array


def scratch(like: Any, size: int) -> Any:
    """A short row of the same kind as some `numbers`, not yet filled. It lives on the stack."""
    return np.empty(size, like.dtype)


def where(condition: Any, if_true: Any, if_false: Any) -> Any:
    """Choose between two numbers, in each lane."""
    return if_true if condition else if_false


def true_lanes(condition: Any) -> int:
    """A number whose bit ``i`` says whether the condition holds in lane ``i``."""
    return int(condition)


def look_up(table: Any, row: Any, column: int) -> Any:
    """``table[row, column]`` of a plain table, as a float. Each lane has its own ``row``."""
    return float(table[int(row), column])


class _Vector(types.Type):
    """Numba's type for an entry of `numbers`. A plain number converts to it, as eight copies."""

    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, types.Number) else None

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Number) else None


class _Mask(types.Type):
    """Numba's type for a comparison of vectors: a bit for each lane."""

    def unify(self, context: Any, other: Any) -> Any:
        # A sum that starts at 0.0 looks like a plain float, until Numba has seen what is added.
        return self if isinstance(other, types.Boolean) else None


_vector, _mask = _Vector("vector"), _Mask("mask")
_DOUBLES, _BITS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(1), LANES)
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))
register_model(_Mask)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BITS))


def _gathered(builder: Any, values: list[Any]) -> Any:
    vector = _DOUBLES(ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, cgutils.int32_t(lane))
    return vector


@lower_cast(types.Number, _Vector)
def _copies(context: Any, builder: Any, kind: Any, _: Any, value: Any) -> Any:
    return _gathered(builder, [context.cast(builder, value, kind, types.float64)] * LANES)


def _define(function: Any, result: Any, emit: Callable[..., Any]) -> None:
    """Give a function of two numbers a meaning where one or both are vectors."""

    def result_type(first: Any, second: Any) -> Any:
        kinds = (first, second)
        are_numbers = all(isinstance(kind, _Vector | types.Number) for kind in kinds)
        return result if are_numbers and _vector in kinds else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(context.cast(builder, *pair, _vector) for pair in pairs))

    type_callable(function)(lambda _: result_type)
    for kinds in ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(function, *kinds)(lower)


def _remainder(builder: Any, whole: Any, modulus: Any) -> Any:
    """``whole % modulus``, for whole numbers that are not negative."""
    rounded_down = builder.fptosi(
        builder.fdiv(whole, modulus), ir.VectorType(ir.IntType(64), LANES)
    )
    return builder.fsub(whole, builder.fmul(modulus, builder.sitofp(rounded_down, _DOUBLES)))


for _function in (operator.add, operator.iadd):
    _define(_function, _vector, ir.IRBuilder.fadd)
for _function in (operator.mul, operator.imul):
    _define(_function, _vector, ir.IRBuilder.fmul)
for _function in (operator.truediv, operator.itruediv):
    _define(_function, _vector, ir.IRBuilder.fdiv)
_define(operator.sub, _vector, ir.IRBuilder.fsub)
_define(operator.mod, _vector, _remainder)
_define(operator.lt, _mask, lambda build, a, b: build.fcmp_ordered("<", a, b))
_define(operator.gt, _mask, lambda build, a, b: build.fcmp_ordered(">", a, b))
_define(min, _vector, lambda build, a, b: build.select(build.fcmp_ordered("<", b, a), b, a))
_define(max, _vector, lambda build, a, b: build.select(build.fcmp_ordered(">", b, a), b, a))


@type_callable(numbers)
def _type_numbers(_: Any) -> Any:
    def result_type(array: Any) -> Any:
        if isinstance(array.dtype, types.Record):
            return types.Array(_vector, array.ndim, array.layout, aligned=False)
        return array

    return result_type


@lower_builtin(numbers, types.Array)
def _lower_numbers(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    view = context.make_array(signature.return_type)(context, builder)
    data = builder.bitcast(array.data, view.data.type)
    populate_array(view, data, array.shape, array.strides, array.itemsize, meminfo=None)
    return view._getvalue()


@type_callable(scratch)
def _type_scratch(_: Any) -> Any:
    return lambda like, size: types.Array(like.dtype, 1, "C")


@lower_builtin(scratch, types.Array, types.Integer)
def _lower_scratch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    entry = context.get_data_type(signature.return_type.dtype)
    step = cgutils.intp_t(context.get_abi_sizeof(entry))
    size = context.cast(builder, values[1], signature.args[1], types.intp)
    array = context.make_array(signature.return_type)(context, builder)
    populate_array(array, builder.alloca(entry, size), [size], [step], step, meminfo=None)
    return array._getvalue()


@type_callable(where)
def _type_where(context: Any) -> Any:
    return lambda condition, a, b: _vector if condition == _mask else context.unify_types(a, b)


@lower_builtin(where, types.Any, types.Any, types.Any)
def _lower_where(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pairs = zip(values[1:], signature.args[1:], strict=True)
    choices = (context.cast(builder, *pair, signature.return_type) for pair in pairs)
    return builder.select(values[0], *choices)


@type_callable(true_lanes)
def _type_true_lanes(_: Any) -> Any:
    return lambda condition: types.int64


@lower_builtin(true_lanes, types.Any)
def _lower_true_lanes(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    bits = builder.bitcast(values[0], ir.IntType(LANES if signature.args[0] == _mask else 1))
    return builder.zext(bits, ir.IntType(64))


@type_callable(look_up)
def _type_look_up(_: Any) -> Any:
    return lambda table, row, column: _vector if row == _vector else types.float64


@lower_builtin(look_up, types.Array, types.Any, types.Integer)
def _lower_look_up(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (table_type, row_type, column_type), (table, row, column) = signature.args, values
    table = context.make_array(table_type)(context, builder, table)
    column = context.cast(builder, column, column_type, types.intp)

    def entry(row: Any, kind: Any) -> Any:
        place = [context.cast(builder, row, kind, types.intp), column]
        pointer = cgutils.get_item_pointer(context, builder, table_type, table, place)
        return context.cast(builder, builder.load(pointer), table_type.dtype, types.float64)

    if row_type != _vector:
        return entry(row, row_type)
    rows = (builder.extract_element(row, cgutils.int32_t(lane)) for lane in range(LANES))
    return _gathered(builder, [entry(each, types.float64) for each in rows])
