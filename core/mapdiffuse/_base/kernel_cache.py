"""numba's cache on disk, made safe. Whatever is wrong with it, the kernel is just compiled again.

On its own, numba raises on a damaged file or a full disk, and notices changes only in the
kernel's own module, although it also bakes in the constants and functions that it imports.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, IndexDataCacheFile

from mapdiffuse._base.compiling import COMPILING

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"(?m)^(?:from|import) (mapdiffuse[\w.]*)(?: import (\([^)]*\)|.*))?")


class _TriedOnce:
    """numba tries a folder with `tempfile`, which on Windows takes a denial for a name in use.

    In a folder such as Program Files, it would go on to try two thousand million names.
    """

    get_cache_path: Callable[[], str]

    def ensure_cache_path(self) -> None:
        trial = Path(self.get_cache_path(), f"{os.urandom(8).hex()}.tmp")
        trial.parent.mkdir(parents=True, exist_ok=True)
        trial.touch(exist_ok=False)
        with suppress(OSError):
            trial.unlink()


class _Locators(CompileResultCacheImpl):
    _locator_classes: Any = tuple(
        type(each.__name__, (_TriedOnce, each), {})
        for each in CompileResultCacheImpl._locator_classes
    )


class KernelCache(FunctionCache):
    _impl_class = _Locators

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # A frozen program has no sources, and numba's stamp is then that of the executable.
        sources = _digest(function.__module__), _digest(f"{__package__}.jit")
        stamp = self._impl.locator.get_source_stamp(), sources
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):  # Damaged pickles raise every kind of exception.
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:
            COMPILING.is_saved = False


class _CheckedFiles(IndexDataCacheFile):
    """Machine code is stored with a checksum, and with what it was compiled from.

    The index alone is no proof: it is written first, and may then name an older kernel's file.
    """

    def save(self, key: Any, data: Any) -> None:
        content = self._dump((self._source_stamp, self._version, key, data))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        digest, content = super().load(key) or (None, b"")
        if digest != hashlib.sha256(content).digest():
            return None
        *origin, data = pickle.loads(content)
        return data if origin == [self._source_stamp, self._version, key] else None

    def _load_index(self) -> dict[Any, str]:
        with suppress(Exception):
            return dict(super()._load_index())
        return {}


@cache
def _digest(module: str) -> bytes:
    """Of a module's source, and of all of ours that it imports, however indirectly."""
    seen, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in seen:
            seen.add(name)
            waiting += _source(name)[1]
    return hashlib.sha256(b"".join(_source(name)[0] for name in sorted(seen))).digest()


@cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """The digest of a module, and the names that it imports. Not all of those are modules."""
    path = _ROOT.joinpath(*module.split("."))
    for file in (path.with_suffix(".py"), path / "__init__.py"):
        with suppress(OSError):
            text, imported = file.read_bytes(), []
            for package, names in _IMPORT.findall(text):
                members = (b"%b.%b" % (package, name) for name in re.findall(rb"\w+", names))
                imported += [package, *members]
            return hashlib.sha256(text).digest(), [name.decode() for name in imported]
    return b"", []
