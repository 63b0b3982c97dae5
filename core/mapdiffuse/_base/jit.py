"""The one way in which kernels are compiled."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

from mapdiffuse._base.compilers import KernelCompiler, PartCompiler
from mapdiffuse._base.compiling import COMPILING
from mapdiffuse._base.kernel_cache import KernelCache
from mapdiffuse._base.shipped_kernels import SHIPPED, ShippedCache

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels are serial and release the GIL: two threads inside `parallel=True` kernels can abort the
# process. They never test for NaN, since `fastmath` would drop the test.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "pipeline_class": KernelCompiler,
}

KERNELS: list[Any] = []
"""Those of the modules that have been imported."""


def kernel(function: _Function, **options: Any) -> _Function:
    """Compile on first use, and keep the machine code on disk where a cache can be written."""
    if getattr(sys, "frozen", False):
        # PyInstaller leaves a relative file name, and numba would make of it a separate cache for
        # every working folder.
        function.__code__ = function.__code__.replace(co_filename=function.__globals__["__file__"])
    compiled: Any = numba.njit(**_OPTIONS | options)(function)
    try:
        compiled._cache = KernelCache(function)
    except (RuntimeError, OSError):  # numba found no writable place for its cache
        COMPILING.is_saved = False
    if SHIPPED.is_dir():
        compiled._cache = ShippedCache(function, compiled._cache)
    KERNELS.append(compiled)
    return cast(_Function, compiled)


def lean(function: _Function) -> _Function:
    """A kernel that makes no arrays, and so need not count references to those it passes on."""
    return kernel(function, _nrt=False)


def part(function: _Function, **options: Any) -> _Function:
    """A lean function that only kernels call. It is optimised with them, and cached in them."""
    given = _OPTIONS | {"_nrt": False, "pipeline_class": PartCompiler} | options
    return register_jitable(**given)(function)


def exact(function: _Function) -> _Function:
    """A part that rounds alike in vectors and one by one.

    A compiled loop takes either way, depending on how near to each other its arrays lie, and with
    `fastmath` only the vectors divide by an approximation.
    """
    return part(function, fastmath=False)


def inlined(function: _Function) -> _Function:
    """A few lines that are written into each place that calls them, with its constants."""
    return cast(_Function, numba.njit(inline="always", **_OPTIONS)(function))
