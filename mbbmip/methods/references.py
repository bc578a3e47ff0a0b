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
from numba.core.types.containers import NamedTuple
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_builtin, models, overload, register_model

from mbbmip.methods.jit import by_reference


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
    if isinstance(kind, NamedTuple):
        return NamedTuple([_unwrapped(field) for field in kind], kind.instance_class)
    if not isinstance(kind, types.Array):
        return kind
    return Unwrapped(kind.dtype, kind.ndim, kind.layout, not kind.mutable, f"unwrapped {kind.name}", kind.aligned)


def _index_as_unsigned(function: Any, *value: Any) -> None:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        array, index, *rest = call.args
        plain = call.return_type(types.Array.copy(array), types.uintp, *rest)
        unsigned = context.cast(builder, values[1], index, types.uintp)
        return context.get_function(function, plain)(builder, (values[0], unsigned, *values[2:]))

    lower_builtin(function, Unwrapped, types.Integer, *value)(generate)


_index_as_unsigned(operator.getitem)
_index_as_unsigned(operator.setitem, types.Any)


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
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # or no loop that stores would vectorise
        return value

    return load(kind.target.fields.index(name))


@intrinsic  # type: ignore[untyped-decorator]
def _address(_: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = cgutils.alloca_once_value(builder, arguments[0])
        # Passing the pointer through empty assembly keeps the invariant loads from moving above this store.
        return builder.asm(ir.FunctionType(pointer.type, [pointer.type]), "", "=r,0,~{memory}", [pointer], True)

    return Reference(target)(target), generate


@overload(by_reference, inline="always")  # type: ignore[untyped-decorator]
def _by_reference(fields: Any) -> Any:
    def compiled(fields: Any) -> Any:
        return _address(fields)

    return compiled
