"""A Numba number type that holds one value per scenario, in the processor's vector registers.

Arithmetic, comparisons, `min` and `max` act on each lane, and plain numbers mix in freely. A
comparison gives a `Mask`, and `where` stands in for `if`. The rules therefore read as if written
for one scenario. No lane's result may depend on another: `any_lane` only ever skips idle work.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    register_model,
    type_callable,
)

LANES = 16
Lanes = Any  # for annotations: a float in each lane
Mask = Any  # a bool in each lane

_INDEX = ir.IntType(32)


class _Vector(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        scalars = types.Boolean if self.element == types.boolean else (types.Float, types.Integer)
        return Conversion.safe if isinstance(other, scalars) else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if self.can_convert_from(context, other) else None


_FLOATS, _MASK = _Vector(types.float64), _Vector(types.boolean)


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = ir.DoubleType() if vector == _FLOATS else ir.IntType(1)
        super().__init__(manager, vector, ir.VectorType(element, LANES))


@lower_cast(types.Number, _Vector)
@lower_cast(types.Boolean, _Vector)
def _broadcast(context: Any, builder: Any, source: Any, vector: _Vector, value: Any) -> Any:
    value = context.cast(builder, value, source, vector.element)
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    first = builder.insert_element(empty, value, _INDEX(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INDEX, LANES), None))


def _define(function: Any, operand: _Vector, result: _Vector, emit: Callable[..., Any]) -> None:
    """Teach Numba a binary operation, for a vector with a vector or with a plain number."""

    @type_callable(function)
    def typing(context: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            if operand in (left, right):
                return result(operand, operand)
            return None

        return typer

    @lower_builtin(function, _Vector, _Vector)
    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *arguments)


def _comparing(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


def _choosing(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


for _name, _emit in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), _FLOATS, _FLOATS, getattr(ir.IRBuilder, _emit))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), _FLOATS, _MASK, _comparing(_symbol))
for _function in (operator.and_, operator.iand):
    _define(_function, _MASK, _MASK, ir.IRBuilder.and_)
for _function in (operator.or_, operator.ior):
    _define(_function, _MASK, _MASK, ir.IRBuilder.or_)
_define(min, _FLOATS, _FLOATS, _choosing("<"))
_define(max, _FLOATS, _FLOATS, _choosing(">"))


@type_callable(operator.invert)
def _type_not(context: Any) -> Any:
    return lambda mask: _MASK if mask == _MASK else None


@lower_builtin(operator.invert, _Vector)
def _lower_not(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.xor(arguments[0], ir.Constant(arguments[0].type, [1] * LANES))


def _primitive(result: Any, *parameters: Any) -> Callable[[Callable[..., Any]], Any]:
    """Turn `emit(builder, *values)` into a function of fixed types that rules can call."""

    def define(emit: Callable[..., Any]) -> Any:
        @type_callable(emit)
        def typing(context: Any) -> Any:
            return lambda a, b=None, c=None: result(*parameters)

        @lower_builtin(emit, types.VarArg(types.Any))
        def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return emit(builder, *arguments)

        return emit

    return define


@_primitive(_FLOATS, _MASK, _FLOATS, _FLOATS)
def where(builder: Any, mask: Mask, chosen: Lanes, other: Lanes) -> Lanes:
    return builder.select(mask, chosen, other)


@_primitive(_FLOATS, _FLOATS)
def spread(builder: Any, value: float) -> Lanes:
    """One value in every lane, where a tuple or a subroutine would not convert it by itself."""
    return value


@_primitive(types.boolean, _MASK)
def any_lane(builder: Any, mask: Mask) -> bool:
    bits = builder.bitcast(mask, ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


@_primitive(_MASK, types.intp)
def only_lane(builder: Any, lane: int) -> Mask:
    bits = ir.IntType(LANES)
    bit = builder.shl(bits(1), builder.trunc(lane, bits))
    return builder.bitcast(bit, ir.VectorType(ir.IntType(1), LANES))


@_primitive(types.float64, _FLOATS, types.intp)
def in_lane(builder: Any, values: Lanes, lane: Any) -> float:
    # The mask proves the index valid, so that LLVM loads one number and not the whole vector.
    return builder.extract_element(values, builder.and_(lane, lane.type(LANES - 1)))


@_primitive(types.float64, _FLOATS)
def lane_sum(builder: Any, values: Lanes) -> float:
    """Added pairwise, in an order that is the same on every machine."""
    width = LANES
    while width := width // 2:
        upper = ir.Constant(ir.VectorType(_INDEX, LANES), [i | width for i in range(LANES)])
        values = builder.fadd(values, builder.shuffle_vector(values, values, upper))
    return builder.extract_element(values, _INDEX(0))


@intrinsic
def across(typing_context: Any, row: Any) -> Any:
    """The first LANES floats of a one-dimensional array, as Lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(row)(context, builder, arguments[0])
        vector = context.get_value_type(_FLOATS)
        if row.layout == "C":
            return builder.load(builder.bitcast(array.data, vector.as_pointer()), align=8)
        found = ir.Constant(vector, ir.Undefined)
        for lane in range(LANES):
            index = [context.get_constant(types.intp, lane)]
            entry = cgutils.get_item_pointer(context, builder, row, array, index)
            found = builder.insert_element(found, builder.load(entry), _INDEX(lane))
        return found

    return _FLOATS(row), emit


@intrinsic
def look_up(typing_context: Any, table: Any, positions: Any) -> Any:
    """`table[position]` in each lane, for a contiguous table of floats."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(table)(context, builder, arguments[0]).data
        indices = builder.fptosi(arguments[1], ir.VectorType(_INDEX, LANES))
        found = ir.Constant(arguments[1].type, ir.Undefined)
        for lane in map(_INDEX, range(LANES)):
            entry = builder.gep(data, [builder.extract_element(indices, lane)])
            found = builder.insert_element(found, builder.load(entry), lane)
        return found

    return _FLOATS(table, _FLOATS), emit


class _LaneRecord(types.Record):
    def __init__(self, names: tuple[str, ...]) -> None:
        size = 8 * LANES
        fields = [(name, {"type": _FLOATS, "offset": size * i}) for i, name in enumerate(names)]
        super().__init__(fields, size * len(names), aligned=False)

    @property
    def dtype(self) -> np.dtype[Any]:
        return lane_record(" ".join(self.fields))


register_model(_LaneRecord)(models.RecordModel)


@intrinsic
def as_lanes(typing_context: Any, array: Any) -> Any:
    """View an array of `lane_record`s so that each field reads and writes as Lanes."""
    viewed = array.copy(dtype=_LaneRecord(tuple(array.dtype.fields)))
    return viewed(array), lambda context, builder, signature, arguments: arguments[0]


def lane_record(names: str) -> np.dtype[Any]:
    return np.dtype([(name, np.float64, (LANES,)) for name in names.split()])


def aligned_zeros(shape: tuple[int, ...], dtype: np.dtype[Any]) -> np.ndarray:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape)) * dtype.itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -raw.ctypes.data % 64
    return raw[start : start + size].view(dtype).reshape(shape)
