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


def _viewed(array: Any, dropped_axes: int = 0) -> Any:
    is_record = isinstance(array.dtype, types.Record)
    dtype = _LaneRecord(array.dtype) if is_record else array.dtype
    return array.copy(dtype=dtype, ndim=array.ndim - dropped_axes)


declare(records, lambda array: _viewed(array)(array))
lower_builtin(records, types.Array)(lambda context, builder, signature, arguments: arguments[0])


class _Reference(types.Type):
    def __init__(self, bundle: Any, dropped_axes: int) -> None:
        arrays = [_viewed(array, dropped_axes) for array in bundle.types]
        fields = [array if array.ndim else array.dtype for array in arrays]
        self.arrays, self.bundle = arrays, types.NamedTuple(fields, bundle.instance_class)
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


declare(opened, lambda bundle: (bundle if bundle == types.none else _Reference(bundle, 0))(bundle))
lower_builtin(opened, types.NoneType)(lambda context, builder, signature, arguments: arguments[0])
declare(opened_at, lambda bundle, _: _Reference(bundle, 1)(bundle, types.intp))


@lower_builtin(opened, types.BaseNamedTuple)
@lower_builtin(opened_at, types.BaseNamedTuple, types.Integer)
def _open(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    reference, (bundle, *index), members = signature.return_type, arguments, []
    for position, (whole, part) in enumerate(zip(signature.args[0], reference.arrays, strict=True)):
        array = context.make_array(whole)(context, builder, builder.extract_value(bundle, position))
        shape, strides = (cgutils.unpack_tuple(builder, x) for x in (array.shape, array.strides))
        data = array.data
        if index:
            data = cgutils.pointer_add(builder, data, builder.mul(index[0], strides[0]))
        view = context.make_array(part)(context, builder)
        if part.ndim:
            axes = slice(len(index), None)
            populate_array(view, data, shape[axes], strides[axes], array.itemsize, meminfo=None)
        members.append(view._getvalue() if part.ndim else data)
    return cgutils.alloca_once_value(
        builder, context.make_tuple(builder, reference.bundle, members)
    )
