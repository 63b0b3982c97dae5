"""numba's compiler, without the work that it would do twice or for nothing.

On its own, numba optimises a function and makes its machine code, and then does both again for
each function that calls it, and for their callers. That would be over half of the first start.
"""

from __future__ import annotations

import gc
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from mapdiffuse._base.compiling import COMPILING


class KernelCompiler(Compiler):
    """Collects no garbage while it runs, which would mean searching its own objects many times."""

    def compile_extra(self, func: Any) -> Any:
        was_collecting = gc.isenabled()
        gc.disable()
        try:
            with COMPILING.function():
                return super().compile_extra(func)
        finally:
            if was_collecting:
                gc.enable()


class PartCompiler(KernelCompiler):
    """For a function that only kernels call. Each of them finishes its own copy."""

    def compile_extra(self, func: Any) -> Any:
        self.state.library = _Unfinished(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)


class _Unfinished(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy for the callers
        for function in self.get_defined_functions():
            function.linkage = "available_externally"  # LLVM makes no machine code for these
