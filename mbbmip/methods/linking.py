"""Compile subroutines only as far as linking them needs. Importing this loads numba.

numba optimises each function together with all that it calls, and turns that into machine code. In a deep tree of
calls, the innermost loops would be compiled once for every level above them. Only the kernel needs that done.
"""

from typing import Any

import numba
from numba.core import codegen, compiler

_NEWEST_TRIED = (0, 68)  # this rests on numba's internals, so a later release takes the slow way


class _Unfinished(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _LinkOnly(compiler.Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.flags.no_compile, state.library = True, _Unfinished(state.targetctx.codegen(), function.__qualname__)
        result = super().compile_extra(function)._replace(entry_point=[0].copy)  # any new builtin will do as its key
        state.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result


SUBROUTINE_OPTIONS = {"pipeline_class": _LinkOnly} if numba.version_info.short <= _NEWEST_TRIED else {}
