"""Ending the window on a signal, without leaving half an export behind."""

from __future__ import annotations

import signal
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtCore import QObject, QSocketNotifier

from mapdiffuse_app.background.jobs import stop_jobs
from mapdiffuse_app.process.interrupts import LINE, signals
from mapdiffuse_app.process.streams import say


@contextmanager
def ending_on_signals(window: QObject) -> Iterator[None]:
    """Nobody is asked about unexported edits, so they are offered again as after a crash."""
    # Python's handlers never run while Qt waits, but the signal's number reaches this socket.
    inbox, outbox = socket.socketpair()
    outbox.setblocking(False)

    def end() -> None:
        number = inbox.recv(1)[0]
        stop_jobs(window, only_exports=True)
        say(LINE)
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    notifier = QSocketNotifier(inbox.fileno(), QSocketNotifier.Type.Read)
    notifier.activated.connect(end)
    former = signal.set_wakeup_fd(outbox.fileno())
    for each in signals():
        signal.signal(each, lambda *_: None)
    with inbox, outbox:
        try:
            yield
        finally:
            notifier.setEnabled(False)
            signal.set_wakeup_fd(former)
            for each in signals():
                signal.signal(each, signal.SIG_DFL)
