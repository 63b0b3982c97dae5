"""Keeping the other threads out of the GUI thread's way."""

import os
import sys
import threading
from contextlib import suppress

from PySide6.QtCore import QTimer

_LONGEST_WAIT = 0.1  # seconds

_is_drawn = threading.Event()
_is_drawn.set()


def lower_thread_priority() -> None:
    """Put this thread, and those it starts, behind the GUI's. On Linux Qt's priorities do not."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(5)  # which there applies to the calling thread alone


def draw_first() -> None:
    """Hold new work back until the GUI thread has drawn what it is about to change.

    It gives up the GIL in many of Qt's calls, and would have to wait for it after each.
    """
    _is_drawn.clear()
    QTimer.singleShot(1, _is_drawn.set)


def await_drawing() -> None:
    if not _is_drawn.wait(_LONGEST_WAIT):
        _is_drawn.set()
