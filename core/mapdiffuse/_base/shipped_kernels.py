"""Machine code that the stand-alone app brings with it, for the common kinds of processor."""

from __future__ import annotations

import gzip
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.compiler import CompileResult

SHIPPED = Path(__file__).parents[2] / "mapdiffuse_kernels"
"""Only a built app has this folder."""


def ship(kernel: Any, folder: Path) -> None:
    """Add what this process has compiled of a kernel, with the features that the code needs."""
    path = _path(folder, kernel.py_func)
    shipped = _read(path) if path.exists() else []
    for arguments, result in kernel.overloads.items():
        shipped.append((arguments, _features(result.target_context), result._reduce()))
    path.write_bytes(gzip.compress(pickle.dumps(shipped), mtime=0))  # which has a checksum


class ShippedCache:
    """Stands before the user's cache, which takes whatever still has to be compiled."""

    def __init__(self, function: Callable[..., Any], behind: Any) -> None:
        self._path, self._behind = _path(SHIPPED, function), behind

    def __getattr__(self, name: str) -> Any:
        return getattr(self._behind, name)

    def load_overload(self, arguments: Any, context: Any) -> Any:
        has = _features(context)
        with suppress(Exception):  # Damaged files raise every kind of exception.
            context.refresh()
            # The code around the kernels lays its arrays out for the widest vectors that there are.
            fitting = [
                (len(needs), code)
                for types, needs, code in _read(self._path)
                if types == tuple(arguments) and needs <= has and "+avx512f" not in has - needs
            ]
            if fitting:
                return CompileResult._rebuild(context, *max(fitting, key=lambda x: x[0])[1])
        return self._behind.load_overload(arguments, context)


def _path(folder: Path, function: Callable[..., Any]) -> Path:
    return folder / f"{function.__module__}.{function.__qualname__}"


def _read(path: Path) -> list[Any]:
    return list(pickle.loads(gzip.decompress(path.read_bytes())))


def _features(context: Any) -> set[str]:
    *_, features = context.codegen().magic_tuple()
    return {each for each in features.split(",") if each.startswith("+")}
