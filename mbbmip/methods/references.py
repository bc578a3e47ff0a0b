"""Let kernels pass a named tuple by reference. Importing this loads numba.

numba passes a tuple of arrays as hundreds of separate numbers, in every call. That code was most of what it spent its
time compiling. A reference is one pointer, from which each subroutine loads only the fields that it reads.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, models, overload, register_model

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


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:
        return kind.target[kind.target.fields.index(name)] if name in kind.target.fields else None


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
