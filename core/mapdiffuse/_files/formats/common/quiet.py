"""Keeping the libraries' remarks about odd files off stderr."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

# Warning filters belong to the process: overlapping threads would restore each other's.
_LOCK = threading.RLock()


@contextmanager
def quietly() -> Iterator[None]:
    with _LOCK, warnings.catch_warnings(action="ignore"):
        yield
