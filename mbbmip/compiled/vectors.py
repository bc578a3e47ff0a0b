"""Compile the operations of `lanes.py` to LLVM's vectors, which suit any processor. Importing this loads numba."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model

from mbbmip.compiled import lanes
from mbbmip.compiled.lanes import LANES
from mbbmip.compiled.references import element_address
from mbbmip.compiled.tricks import TRICK_OFF

_BYTE, _INDEX = ir.IntType(8), ir.IntType(32)


class Vector(types.Type):
    """The lanes of one type of number, or a mask."""

    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Vector({element})")

    @property
    def key(self) -> Any:
        return self.element


@register_model(Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.element).get_value_type(), LANES))


_MASK = Vector(types.boolean)


def _define(function: Any, result: Callable[..., Any], generate: Callable[..., Any], *patterns: Any) -> None:
    """Give a function a type of result and code, for arguments that match one of the patterns."""

    class Template(AbstractTemplate):  # type: ignore[misc]
        def generic(self, kinds: Any, _: Any) -> Any:
            if any(len(kinds) == len(pattern) and all(map(isinstance, kinds, pattern)) for pattern in patterns):
                return signature(result(*kinds), *kinds)
            return None

    infer_global(function)(Template)
    for pattern in patterns:
        lower_builtin(function, *pattern)(generate)


def _first_vector(*kinds: Any) -> Any:
    return next(kind for kind in kinds if isinstance(kind, Vector))


def _as_vector(context: Any, builder: Any, value: Any, kind: Any, wanted: Any) -> Any:
    if isinstance(kind, Vector):
        if kind == wanted:
            return value
        resize = builder.fpext if kind.element.bitwidth < wanted.element.bitwidth else builder.fptrunc
        return resize(value, context.get_value_type(wanted))
    empty = ir.Constant(context.get_value_type(wanted), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, kind, wanted.element), _INDEX(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INDEX, LANES), None))


def _lane_by_lane(function: Any, combine: Callable[..., Any], gives_mask: bool = False) -> None:
    def generate(context: Any, builder: Any, call: Any, values: Any) -> Any:
        common = _first_vector(*call.args)
        return combine(builder, *map(partial(_as_vector, context, builder), values, call.args, [common] * 2))

    patterns = (Vector, Vector), (Vector, types.Number), (types.Number, Vector)
    _define(function, (lambda *_: _MASK) if gives_mask else _first_vector, generate, *patterns)


def _compare(symbol: str, builder: Any, first: Any, second: Any) -> Any:
    is_whole = isinstance(first.type.element, ir.IntType)
    return (builder.icmp_signed if is_whole else builder.fcmp_ordered)(symbol, first, second)


def _extreme(symbol: str, builder: Any, first: Any, second: Any) -> Any:
    return builder.select(_compare(symbol, builder, first, second), first, second)


def _instruction(name: str, builder: Any, first: Any, second: Any) -> Any:
    return getattr(builder, name)(first, second, **{"flags": ["contract"]} if name.startswith("f") else {})


def _address(context: Any, builder: Any, call: Any, values: Any) -> Any:
    element = element_address(context, builder, call.args, values, LANES)
    return builder.bitcast(element, context.get_value_type(Vector(call.args[0].dtype)).as_pointer())


def _load(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, call, values), align=4)


def _store(context: Any, builder: Any, call: Any, values: Any) -> Any:
    """The fence keeps LLVM from turning a stored `where` into a masked store, which AMD's processors are slow at."""
    element = call.args[0].dtype
    stored = _as_vector(context, builder, values[2], call.args[2], Vector(element))
    name, kind = f"llvm.arithmetic.fence.v{LANES}f{element.bitwidth}", ir.FunctionType(stored.type, [stored.type])
    fenced = builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [stored])
    builder.store(stored if TRICK_OFF == "plain_stores" else fenced, _address(context, builder, call, values), align=4)
    return context.get_dummy_value()


def _convert(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return _as_vector(context, builder, values[0], call.args[0], call.return_type)


def _where(context: Any, builder: Any, call: Any, values: Any) -> Any:
    sides = (_as_vector(context, builder, values[side], call.args[side], call.return_type) for side in (1, 2))
    return builder.select(values[0], *sides)


def _total(context: Any, builder: Any, call: Any, values: Any) -> Any:
    rest = values[0]
    while (half := rest.type.count // 2) >= 1:
        places = (ir.Constant(ir.VectorType(_INDEX, half), list(range(first, first + half))) for first in (0, half))
        rest = builder.fadd(*(builder.shuffle_vector(rest, rest, chosen) for chosen in places))
    return builder.extract_element(rest, _INDEX(0))


def _as_bits(context: Any, builder: Any, call: Any, values: Any) -> Any:
    return builder.zext(builder.bitcast(values[0], _BYTE), cgutils.intp_t)


def _append_marked(context: Any, builder: Any, call: Any, values: Any) -> Any:
    """Look the marked lanes up in a table of all masks, as few processors have an instruction for this."""
    (_, size, bits, start), row = values, ir.VectorType(_BYTE, LANES)
    marked = (bytes(lane for lane in range(LANES) if mask >> lane & 1).ljust(LANES) for mask in range(2**LANES))
    table = cgutils.global_constant(builder, "marked_lanes", cgutils.make_bytearray(b"".join(marked)))
    found = builder.load(builder.gep(builder.bitcast(table, row.as_pointer()), [bits]), align=1)
    starts = _as_vector(context, builder, start, call.args[3], Vector(types.uint32))
    end = _address(context, builder, call, values)
    builder.store(builder.add(builder.zext(found, starts.type), starts), end, align=4)
    return builder.add(size, builder.ctpop(bits))


for _name, _code in {
    "add": "fadd",
    "sub": "fsub",
    "mul": "fmul",
    "truediv": "fdiv",
    "and": "and_",
    "or": "or_",
}.items():
    for _variant in (f"__{_name}__", f"__i{_name}__"):
        _lane_by_lane(getattr(operator, _variant), partial(_instruction, _code))
for _name, _symbol in {"lt": "<", "le": "<=", "eq": "==", "ge": ">=", "gt": ">"}.items():
    _lane_by_lane(getattr(operator, _name), partial(_compare, _symbol), gives_mask=True)
_lane_by_lane(lanes.larger, partial(_extreme, ">"))
_lane_by_lane(lanes.smaller, partial(_extreme, "<"))
_define(lanes.load, lambda array, _: Vector(array.dtype), _load, (types.Array, types.Integer))
_define(lanes.store, lambda *_: types.none, _store, (types.Array, types.Integer, Vector))
_define(lanes.spread, lambda number: Vector(getattr(number, "literal_type", number)), _convert, (types.Number,))
_define(lanes.doubles, lambda _: Vector(types.float64), _convert, (Vector,))
_define(lanes.where, lambda _, *sides: _first_vector(*sides), _where, (Vector, types.Type, types.Type))
_define(lanes.total, lambda vector: vector.element, _total, (Vector,))
_define(lanes.as_bits, lambda _: types.intp, _as_bits, (Vector,))
_define(lanes.append_marked, lambda *_: types.intp, _append_marked, (types.Array, *[types.Integer] * 3))
