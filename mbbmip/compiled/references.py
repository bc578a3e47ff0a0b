"""Let kernels pass a named tuple by reference. Importing this loads numba.

numba passes a tuple of arrays as hundreds of separate numbers, in every call. That code was most of what it spent its
time compiling. A reference is one pointer, from which each subroutine loads only the fields that it reads.

The arrays behind a reference take no negative index, which spares every look-up a test.
"""

import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_getattr_generic
from numba.core.types.containers import BaseNamedTuple
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_builtin, models, register_model, type_callable
from numba.np.numpy_support import as_dtype

from mbbmip.compiled import by_reference
from mbbmip.compiled.tricks import TRICK_OFF


class Reference(types.Type):
    """A pointer to a named tuple on the kernel's stack."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target.instance_class.__name__})")

    @property
    def key(self) -> Any:
        return self.target


@register_model(Reference)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


class Unwrapped(types.Array):
    """An array whose indices do not wrap around. The same holds for its rows and slices."""

    def copy(self, *arguments: Any, **changes: Any) -> Any:
        return _unwrapped(super().copy(*arguments, **changes))


register_model(Unwrapped)(models.ArrayModel)


def _unwrapped(kind: Any) -> Any:
    if isinstance(kind, BaseNamedTuple):
        return Reference(kind)
    if not isinstance(kind, types.Array) or kind.layout != "C":
        return kind
    return Unwrapped(kind.dtype, kind.ndim, kind.layout, not kind.mutable, f"unwrapped {kind.name}", kind.aligned)


def element_address(context: Any, builder: Any, kinds: Any, values: Any, width: int = 1) -> Any:
    """Return the address of some elements, given a contiguous array of one dimension and the first index."""
    model, index = context.data_model_manager[kinds[0]], context.cast(builder, values[1], kinds[1], types.intp)
    if context.enable_boundscheck:
        for end in (index, builder.add(index, index.type(width - 1))):
            cgutils.do_boundscheck(context, builder, end, model.get(builder, values[0], "nitems"))
    return builder.gep(model.get(builder, values[0], "data"), [index], inbounds=True)


@lower_builtin(operator.getitem, Unwrapped, types.Integer)  # type: ignore[untyped-decorator]
def _get(context: Any, builder: Any, call: Any, values: Any) -> Any:
    array = call.args[0]
    if array.ndim == 1:
        return context.unpack_value(builder, array.dtype, element_address(context, builder, call.args, values))
    row = call.return_type(types.Array.copy(array), call.args[1])
    return context.get_function(operator.getitem, row)(builder, values)


@lower_builtin(operator.setitem, Unwrapped, types.Integer, types.Any)  # type: ignore[untyped-decorator]
def _set(context: Any, builder: Any, call: Any, values: Any) -> Any:
    element = call.args[0].dtype
    value = context.cast(builder, values[2], call.args[2], element)
    context.pack_value(builder, element, value, element_address(context, builder, call.args, values))
    return context.get_dummy_value()


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return _unwrapped(kind.target[kind.target.fields.index(name)]) if name in kind.target.fields else None


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, kind: Reference, pointer: Any, name: str) -> Any:
    def load(*path: int) -> Any:
        place = cgutils.gep_inbounds(builder, pointer, 0, *path)
        held = place.type.pointee
        if isinstance(held, ir.Aggregate):
            value = ir.Constant(held, ir.Undefined)
            for index in range(len(held.elements)):
                value = builder.insert_value(value, load(*path, index), index)
            return value
        value = builder.load(place)
        # Without this, no loop that stores anything would be vectorised.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    field = kind.target.fields.index(name)
    array = kind.target[field]
    if isinstance(array, BaseNamedTuple):  # A record within a record is passed by reference too.
        return cgutils.gep_inbounds(builder, pointer, 0, field)
    if not isinstance(array, types.Array) or (array.ndim, array.layout) != (1, "C"):
        return load(field)
    model = context.data_model_manager[array]  # For such an array, all but two of its numbers are known.
    size = context.get_constant(types.intp, as_dtype(array.dtype).itemsize)
    length, known = load(field, model.get_field_position("nitems")), {"itemsize": size, "strides": [size]}
    empty = ir.Constant(model.get_value_type(), [known.get(member) for member in model._fields])
    value = builder.insert_value(empty, load(field, model.get_field_position("data")), model.get_field_position("data"))
    value = builder.insert_value(value, length, model.get_field_position("nitems"))
    return builder.insert_value(value, length, [model.get_field_position("shape"), 0])


@type_callable(by_reference)  # type: ignore[untyped-decorator]
def _reference_type(_: Any) -> Any:
    return lambda fields: fields if TRICK_OFF == "by_reference" else Reference(fields)


@lower_builtin(by_reference, BaseNamedTuple)  # type: ignore[untyped-decorator]
def _address(context: Any, builder: Any, call: Any, values: Any) -> Any:
    if TRICK_OFF == "by_reference":
        return values[0]
    pointer = cgutils.alloca_once_value(builder, values[0])
    # Passing the pointer through empty assembly keeps the invariant loads from moving above this store.
    return builder.asm(ir.FunctionType(pointer.type, [pointer.type]), "", "=r,0,~{memory}", [pointer], True)
