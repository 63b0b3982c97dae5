"""Ctrl+C, a request to end and a closed terminal all end a command in the same tidy way."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

LINE = "mapdiffuse: interrupted; no unfinished file was left behind"


def signals() -> list[signal.Signals]:
    """Without those that the caller has us ignore, as nohup does."""
    known = (x for x in signal.Signals if x.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"))
    return [each for each in known if signal.getsignal(each) not in (signal.SIG_IGN, None)]


class Interrupts:
    """Raises `KeyboardInterrupt` for each of them, but not while the clearing up goes on."""

    def __init__(self) -> None:
        self.received = 0

    @contextmanager
    def caught(self) -> Iterator[None]:
        is_main = threading.current_thread() is threading.main_thread()
        handlers = {each: signal.signal(each, self._on_signal) for each in signals() * is_main}
        hook = sys.unraisablehook

        def unraisable(event: Any) -> None:
            if not isinstance(event.exc_value, KeyboardInterrupt):
                hook(event)

        sys.unraisablehook = unraisable
        try:
            yield
        finally:
            sys.unraisablehook = hook
            for number, handler in handlers.items():  # One more is to end the exit in silence.
                signal.signal(number, signal.SIG_DFL if self.received else handler)

    def check(self) -> None:
        """A library's callback may have swallowed the exception, or turned it into another."""
        if self.received:
            raise KeyboardInterrupt

    def _on_signal(self, number: int, _: object) -> None:
        is_repeated, self.received = bool(self.received), self.received or number
        if not (is_repeated and sys.exception()):
            raise KeyboardInterrupt
