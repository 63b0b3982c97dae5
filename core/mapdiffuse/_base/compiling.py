"""Telling the user of the wait while kernels are compiled. This module does not load numba."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_BRIEF = 0.5  # seconds of compiling that need no explanation
_ONCE = "setting up for this kind of image, which can take 20 seconds but is needed only once"
_ALWAYS = (
    "setting up for this kind of image, which can take 20 seconds at every start, since the result "
    "cannot be saved; set NUMBA_CACHE_DIR to a folder that can be written"
)


class Compiling:
    """numba compiles one function at a time, but on any thread, and tells the listeners there."""

    def __init__(self) -> None:
        self.is_saved = True
        self._listeners: list[Callable[[str], None]] = []
        self._spent = 0.0
        self._since: float | None = None

    @contextmanager
    def announced_to(self, listener: Callable[[str], None]) -> Iterator[None]:
        """It is given the same words again and again, for as long as the wait lasts."""
        self._listeners.append(listener)
        try:
            yield
        finally:
            self._listeners.remove(listener)

    @contextmanager
    def function(self) -> Iterator[None]:
        """Around the compilation of one, which may include that of others."""
        outer, now = self._since, time.perf_counter()
        since = self._since = now if outer is None else outer
        try:
            if self._spent + now - since >= _BRIEF:
                for listener in list(self._listeners):
                    listener(_ONCE if self.is_saved else _ALWAYS)
            yield
        finally:
            self._since = outer
            if outer is None:
                self._spent += time.perf_counter() - since


COMPILING = Compiling()
