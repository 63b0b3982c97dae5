"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Kernels are serial and release the GIL: two threads inside `parallel=True` kernels can abort the
# process. They never see NaN, for which `fastmath` would drop the checks.
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": True, "error_model": "numpy"}


def kernel(function: _Function) -> _Function:
    """Compile on first use, and keep the machine code on disk where a cache can be written."""
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # numba found no writable place for its cache
        return cast(_Function, numba.njit(**_OPTIONS)(function))
