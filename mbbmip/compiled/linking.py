"""Compile subroutines only as far as linking them needs. Importing this loads numba.

numba links each function with all that it calls, optimises that twice, and turns it into machine code. In a deep tree
of calls, the innermost loops would be compiled once for every level above them. Only the kernel needs that done.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from graphlib import TopologicalSorter
from typing import Any

from llvmlite import binding
from numba.core import codegen, compiler
from numba.core.types.functions import BaseFunction

from mbbmip.compiled.tricks import TRICK_OFF


class _Code(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code whose functions are not optimised one by one."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout


class _SubroutineCode(_Code):
    """Code that only remembers what it calls."""

    def finalize(self) -> None:
        self._finalized = True


class _KernelCode(_Code):
    """Code that takes in the whole tree of calls below it."""

    def finalize(self) -> None:
        callees_first = TopologicalSorter(dict(_calls(self, set()))).static_order()
        self._linking_libraries = [*callees_first][-2::-1]  # A function is linked in only if it is called already.
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Run the passes once, as the other run is for reference counts. Unrolling loops would gain no speed."""
        tuning = binding.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_unrolling, tuning.loop_vectorization = False, True
        builder = binding.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


def _calls(code: Any, seen: set[Any]) -> Iterator[tuple[Any, list[Any]]]:
    yield code, code._linking_libraries
    for callee in code._linking_libraries:
        if isinstance(callee, _SubroutineCode) and callee not in seen:
            seen.add(callee)
            yield from _calls(callee, seen)


class _SubroutineCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.flags.no_compile = state.flags.no_rewrites = True
        state.library = _SubroutineCode(state.targetctx.codegen(), function.__qualname__)
        result = super().compile_extra(function)._replace(entry_point=[0].copy)  # Any new builtin will do as its key.
        state.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result


class _KernelCompiler(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _KernelCode(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with _remembering_signatures():
            return super().compile_extra(function)


@contextmanager
def _remembering_signatures() -> Iterator[None]:
    """numba tries dozens of overloads for each sum and index, again and again. Its lock keeps other threads out."""
    resolve, known = BaseFunction.get_call_type, dict[Any, Any]()

    def resolve_once(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        key = function, tuple(arguments), tuple(dict(keywords).items())
        if known.get(key) is None:
            known[key] = resolve(function, context, arguments, keywords)
        return known[key]

    BaseFunction.get_call_type = resolve_once  # type: ignore[assignment, method-assign]
    try:
        yield
    finally:
        BaseFunction.get_call_type = resolve  # type: ignore[method-assign]


KERNEL_OPTIONS = {} if TRICK_OFF == "link_once" else {"pipeline_class": _KernelCompiler}
SUBROUTINE_OPTIONS = {} if TRICK_OFF == "link_once" else {"pipeline_class": _SubroutineCompiler}
