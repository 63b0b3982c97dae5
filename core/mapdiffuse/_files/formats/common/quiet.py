"""Keeping the libraries' remarks about odd files off stderr."""

import os
import re
import tempfile
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

# Warning filters belong to the process: overlapping threads would restore each other's.
_LOCK = threading.RLock()
_STDERR = threading.Lock()


@contextmanager
def quietly() -> Iterator[None]:
    with _LOCK, warnings.catch_warnings(action="ignore"):
        yield


@contextmanager
def without_complaints(complaint: re.Pattern[bytes]) -> Iterator[None]:
    """For a library that prints about damaged data from C, which cannot be turned off.

    What other threads print meanwhile is passed on afterwards.
    """

    def restore() -> None:
        os.dup2(original, 2)
        held.seek(0)
        with suppress(OSError):
            os.write(2, complaint.sub(b"", held.read()))

    with _STDERR, ExitStack() as stack:
        with suppress(OSError):  # A windowed program may have no stderr.
            original = os.dup(2)
            stack.callback(os.close, original)
            held = stack.enter_context(tempfile.TemporaryFile(buffering=0))
            os.dup2(held.fileno(), 2)
            stack.callback(restore)
        yield
