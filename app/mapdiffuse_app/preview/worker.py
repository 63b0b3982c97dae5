"""The one thread that drives the preview."""

from __future__ import annotations

import threading
from contextlib import suppress

from PySide6.QtCore import QThread, Signal

from mapdiffuse import Picture
from mapdiffuse._live import Compositor, Failure, Message, Request, Reuse, Task, WarmUp
from mapdiffuse._output import COMPILING
from mapdiffuse_app.background.priority import await_drawing, lower_thread_priority
from mapdiffuse_app.failures import explain


class Worker(QThread):
    """Serves the newest request only. Every public method is for the GUI thread."""

    published = Signal()
    """There is something to ``collect``."""
    compiling = Signal(str)
    """Why the results are held up."""

    def __init__(self) -> None:
        super().__init__()
        self._lock = threading.Lock()
        self._changed, self._outdated = threading.Event(), threading.Event()
        self._wanted: Task | None = None
        self._slots: dict[type, Message] = {}
        self._failed: Request | None = None
        self._compositor: Compositor | None = None
        self._busy = False
        self._stopping = False

    @property
    def idle(self) -> bool:
        with self._lock:
            return not (self._busy or self._changed.is_set() or self._slots)

    def stop(self) -> None:
        """Return once the thread has ended."""
        self._stopping = True
        self.submit(None)
        self.wait()

    def reuse_for(self, picture: Picture) -> Reuse | None:
        return self._compositor.reuse_for(picture) if self._compositor else None

    def collect(self) -> list[Message]:
        """The newest message of each kind since the last call."""
        with self._lock:
            messages = list(self._slots.values())
            self._slots.clear()
        return messages

    def run(self) -> None:
        lower_thread_priority()
        with COMPILING.announced_to(self.compiling.emit):
            self._serve_all()

    def _serve_all(self) -> None:
        compositor, warming = Compositor(self._changed.is_set, self._outdated.is_set), WarmUp()
        self._compositor = compositor
        warming.begin()
        while not self._stopping:
            self._changed.wait()
            await_drawing()
            with self._lock:
                self._changed.clear()
                self._outdated.clear()
                wanted, self._busy = self._wanted, True
            if wanted is not None:
                self._serve(compositor, wanted)
            with self._lock:
                self._busy = False
        self._compositor = None
        warming.end()

    def submit(self, wanted: Task | None) -> None:
        """Interrupt whatever is running, and serve this, or nothing."""
        with self._lock:
            before, self._wanted = self._wanted, wanted
            self._changed.set()
            if not (before and wanted) or wanted.paused or wanted.request is not before.request:
                self._outdated.set()

    def _serve(self, compositor: Compositor, task: Task) -> None:
        if task.request is not self._failed:
            try:
                for message in compositor.serve(task):
                    self._publish(message)
                return
            except Exception as error:
                self._failed = task.request
                self._publish(Failure(task.request.number, explain(error)))
        with suppress(Exception):  # the failure may have left no image to show
            self._publish(compositor.discard(task))

    def _publish(self, message: Message) -> None:
        with self._lock:
            announced = bool(self._slots)
            self._slots.pop(type(message), None)  # so that messages are collected in order
            self._slots[type(message)] = message
        if not announced:
            self.published.emit()
