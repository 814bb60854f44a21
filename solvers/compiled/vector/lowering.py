"""Teaches Numba the types and functions of `lanes.py`, as LLVM's vectors."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from solvers.compiled.vector import lanes
from solvers.compiled.vector.lanes import LANES

Emitter = Callable[..., Any]
_INDEX, _BITS = ir.IntType(32), ir.IntType(LANES)


class VectorType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Lanes({element})")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        scalars = types.Boolean if self.element == types.boolean else (types.Float, types.Integer)
        return Conversion.safe if isinstance(other, scalars) else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if self.can_convert_from(context, other) else None


FLOATS, MASK = VectorType(types.float64), VectorType(types.boolean)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = ir.DoubleType() if vector == FLOATS else ir.IntType(1)
        super().__init__(manager, vector, ir.VectorType(element, LANES))


@lower_cast(types.Number, VectorType)
@lower_cast(types.Boolean, VectorType)
def _broadcast(context: Any, builder: Any, source: Any, vector: VectorType, value: Any) -> Any:
    value = context.cast(builder, value, source, vector.element)
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    first = builder.insert_element(empty, value, _INDEX(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INDEX, LANES), None))


def declare(function: Any, signature_for: Callable[..., Any]) -> None:
    """Type calls of a function. `signature_for` maps the arguments' types to one, or to None."""

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return signature_for(*arguments)

    infer_global(function)(Typing)


def _lower(function: Any, emit: Emitter, *matching: Any) -> None:
    lower_builtin(function, *matching)(lambda context, builder, _, values: emit(builder, *values))


def _operator(function: Any, operand: VectorType, result: VectorType, emit: Emitter) -> None:
    """A binary operation, for a vector with a vector or with a plain number."""
    declare(function, lambda *given: result(operand, operand) if operand in given else None)
    _lower(function, emit, VectorType, VectorType)


def _comparing(symbol: str) -> Emitter:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


def _choosing(symbol: str) -> Emitter:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(symbol, a, b), a, b)


def _of_floats_or_lanes(*given: Any) -> Any:
    kind = FLOATS if FLOATS in given else types.float64
    return kind(kind, kind)


for _name, _emit in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _operator(getattr(operator, _prefix + _name), FLOATS, FLOATS, getattr(ir.IRBuilder, _emit))
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _operator(getattr(operator, _name), FLOATS, MASK, _comparing(_symbol))
for _name, _emit in {"and_": "and_", "iand": "and_", "or_": "or_", "ior": "or_"}.items():
    _operator(getattr(operator, _name), MASK, MASK, getattr(ir.IRBuilder, _emit))
for _function, _symbol in ((lanes.minimum, "<"), (lanes.maximum, ">")):
    declare(_function, _of_floats_or_lanes)
    _lower(_function, _choosing(_symbol), types.Any, types.Any)


def _invert(builder: Any, mask: Any) -> Any:
    return builder.xor(mask, ir.Constant(mask.type, [1] * LANES))


def _in_lane(builder: Any, values: Any, lane: Any) -> Any:
    # The mask proves the index valid, so that LLVM loads one number and not the whole vector.
    return builder.extract_element(values, builder.and_(lane, lane.type(LANES - 1)))


declare(operator.invert, lambda mask: MASK(MASK) if mask == MASK else None)
_lower(operator.invert, _invert, VectorType)
declare(operator.getitem, lambda of, _: types.float64(of, types.intp) if of == FLOATS else None)
_lower(operator.getitem, _in_lane, VectorType, types.Integer)


def _primitive(function: Any, signature: Any) -> Callable[[Emitter], None]:
    declare(function, lambda *_: signature)
    return lambda emit: _lower(function, emit, types.VarArg(types.Any))


def _as_mask(builder: Any, bits: Any) -> Any:
    return builder.bitcast(bits, ir.VectorType(ir.IntType(1), LANES))


_primitive(lanes.where, FLOATS(MASK, FLOATS, FLOATS))(ir.IRBuilder.select)
_primitive(lanes.spread, FLOATS(FLOATS))(lambda builder, value: value)
_primitive(lanes.no_lane, MASK())(lambda builder: _as_mask(builder, _BITS(0)))


@_primitive(lanes.only_lane, MASK(types.intp))
def _only_lane(builder: Any, lane: Any) -> Any:
    return _as_mask(builder, builder.shl(_BITS(1), builder.trunc(lane, _BITS)))


@_primitive(lanes.any_lane, types.boolean(MASK))
def _any_lane(builder: Any, mask: Any) -> Any:
    return builder.icmp_unsigned("!=", builder.bitcast(mask, _BITS), _BITS(0))


@_primitive(lanes.square_root, FLOATS(FLOATS))
def _square_root(builder: Any, values: Any) -> Any:
    kind = ir.FunctionType(values.type, [values.type])
    root = cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f64")
    return builder.call(root, [values])


def _fold(combine: Emitter, builder: Any, values: Any) -> Any:
    while half := values.type.count // 2:
        lower, upper = (
            builder.shuffle_vector(values, values, ir.Constant(ir.VectorType(_INDEX, half), part))
            for part in (list(range(half)), list(range(half, 2 * half)))
        )
        values = combine(builder, lower, upper)
    return builder.extract_element(values, _INDEX(0))


_primitive(lanes.lane_sum, types.float64(FLOATS))(partial(_fold, ir.IRBuilder.fadd))
_primitive(lanes.lane_min, types.float64(FLOATS))(partial(_fold, _choosing("<")))
declare(lanes.load, lambda row, _: FLOATS(row, types.intp) if row.layout == "C" else None)
declare(lanes.store, lambda row, *_: types.none(row, types.intp, FLOATS))
declare(lanes.across, lambda row: FLOATS(row))
declare(lanes.look_up, lambda table, _: FLOATS(table, FLOATS))


def _vector_in(context: Any, builder: Any, signature: Any, row: Any, first: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, row).data
    return builder.bitcast(builder.gep(data, [first]), context.get_value_type(FLOATS).as_pointer())


@lower_builtin(lanes.load, types.Array, types.Integer)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_vector_in(context, builder, signature, *arguments), align=8)


@lower_builtin(lanes.store, types.Array, types.Integer, VectorType)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _vector_in(context, builder, signature, *arguments[:2]), align=8)
    return context.get_dummy_value()


@lower_builtin(lanes.across, types.Array)
def _across(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    [row] = signature.args
    array = context.make_array(row)(context, builder, arguments[0])
    vector = context.get_value_type(FLOATS)
    if row.layout == "C":
        return builder.load(builder.bitcast(array.data, vector.as_pointer()), align=8)
    found = ir.Constant(vector, ir.Undefined)
    for lane in range(LANES):
        index = [context.get_constant(types.intp, lane)]
        entry = cgutils.get_item_pointer(context, builder, row, array, index)
        found = builder.insert_element(found, builder.load(entry), _INDEX(lane))
    return found


@lower_builtin(lanes.look_up, types.Array, VectorType)
def _look_up(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    indices = builder.fptosi(arguments[1], ir.VectorType(_INDEX, LANES))
    found = ir.Constant(arguments[1].type, ir.Undefined)
    for lane in map(_INDEX, range(LANES)):
        entry = builder.gep(data, [builder.extract_element(indices, lane)])
        found = builder.insert_element(found, builder.load(entry), lane)
    return found
