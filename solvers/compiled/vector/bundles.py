"""Teaches Numba the functions of `records.py`.

An opened bundle is handed between compiled functions as one pointer, into the kernel's stack. Numba
would otherwise copy every field of every array at each call, which costs more than many of the
rules do, and several times their time to compile.
"""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
)
from numba.np.arrayobj import populate_array

from solvers.compiled.vector.lowering import FLOATS, declare
from solvers.compiled.vector.records import opened, opened_at, records


class _LaneRecord(types.Record):
    def __init__(self, plain: Any) -> None:
        self._plain = plain
        fields = [
            (name, {"type": _field_type(field.type), "offset": field.offset})
            for name, field in plain.fields.items()
        ]
        super().__init__(fields, plain.size, aligned=False)

    @property
    def dtype(self) -> np.dtype[Any]:
        return self._plain.dtype

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"{next(iter(self.fields))}{len(self.fields)}x{self.size}", ()


register_model(_LaneRecord)(models.RecordModel)


def _field_type(plain: Any) -> Any:
    return FLOATS if isinstance(plain, types.NestedArray) else plain


def _viewed(array: Any) -> Any:
    is_record = isinstance(array.dtype, types.Record)
    dtype = _LaneRecord(array.dtype) if is_record else array.dtype
    return array.copy(dtype=dtype)


declare(records, lambda array: _viewed(array)(array))
lower_builtin(records, types.Array)(lambda context, builder, signature, arguments: arguments[0])


class _Reference(types.Type):
    def __init__(self, arrays: list[Any], named: type) -> None:
        fields = [array if array.ndim else array.dtype for array in arrays]
        self.arrays, self.bundle = arrays, types.NamedTuple(fields, named)
        super().__init__(f"Reference({self.bundle})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.bundle.instance_class.__name__, ()


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        pointer = manager.lookup(reference.bundle).get_value_type().as_pointer()
        super().__init__(manager, reference, pointer)


@infer_getattr
class _Members(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return dict(zip(reference.bundle.fields, reference.bundle.types, strict=True)).get(name)


@lower_getattr_generic(_Reference)
def _load_member(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    position = reference.bundle.fields.index(name)
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, position))


def _referred_to(bundle: Any) -> Any:
    if bundle == types.none:
        return bundle
    return _Reference([_viewed(array) for array in bundle.types], bundle.instance_class)


def _entry_of(reference: _Reference) -> _Reference:
    arrays = [array.copy(ndim=array.ndim - 1) for array in reference.arrays]
    return _Reference(arrays, reference.bundle.instance_class)


declare(opened, lambda bundle: _referred_to(bundle)(bundle))
lower_builtin(opened, types.NoneType)(lambda context, builder, signature, arguments: arguments[0])
declare(opened_at, lambda reference, _: _entry_of(reference)(reference, types.intp))


@lower_builtin(opened, types.BaseNamedTuple)
def _open(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    arrays = cgutils.unpack_tuple(builder, arguments[0])
    return _on_stack(context, builder, signature.return_type, signature.args[0], arrays)


@lower_builtin(opened_at, _Reference, types.Integer)
def _open_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (pointer, index), whole = arguments, signature.args[0]
    arrays = [_load_member(context, builder, whole, pointer, name) for name in whole.bundle.fields]
    return _on_stack(context, builder, signature.return_type, whole.arrays, arrays, index)


def _on_stack(
    context: Any, builder: Any, reference: _Reference, kinds: Any, arrays: Any, *index: Any
) -> Any:
    """Stored member by member, since LLVM takes seconds to take so large a value apart."""
    pointer = cgutils.alloca_once(builder, context.get_value_type(reference.bundle))
    for position, (kind, value, part) in enumerate(
        zip(kinds, arrays, reference.arrays, strict=True)
    ):
        array = context.make_array(kind)(context, builder, value)
        shape, strides = (cgutils.unpack_tuple(builder, x) for x in (array.shape, array.strides))
        member = array.data
        if index:
            member = cgutils.pointer_add(builder, member, builder.mul(index[0], strides[0]))
        if part.ndim:
            view, axes = context.make_array(part)(context, builder), slice(len(index), None)
            populate_array(view, member, shape[axes], strides[axes], array.itemsize, meminfo=None)
            member = view._getvalue()
        builder.store(member, cgutils.gep_inbounds(builder, pointer, 0, position))
    return pointer
