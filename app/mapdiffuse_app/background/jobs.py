"""Slow work, such as opening and exporting, off the GUI thread."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QObject, QThread, Signal

from mapdiffuse._output import Cancelled, Progress
from mapdiffuse_app.background.priority import await_drawing, lower_thread_priority
from mapdiffuse_app.failures import explain

Work = Callable[[Progress], object]


class _Thread(QThread):
    progressed = Signal(float)

    def __init__(self, work: Work) -> None:
        super().__init__()
        self._work = work
        self.abandoned = False
        self.result: object = None
        self.error: Exception | None = None

    def run(self) -> None:
        lower_thread_priority()
        await_drawing()
        try:
            self.result = self._work(self._report)
        except Exception as error:
            self.error = error

    def _report(self, done: float) -> None:
        if self.abandoned:
            raise Cancelled
        self.progressed.emit(done)


class Job(QObject):
    """Runs one piece of work at a time, and ends each with exactly one of its three outcomes.

    Starting anew abandons the work before, of which nothing more is heard. For the GUI thread.
    A job is found through its ``owner`` by `stop_jobs`, and so ends with the window.
    """

    progressed = Signal(float)
    succeeded = Signal(object)
    failed = Signal(str)
    cancelled = Signal()
    running_changed = Signal()

    def __init__(
        self,
        owner: QObject | None = None,
        succeeded: Callable[..., None] | None = None,
        failed: Callable[[str], None] | None = None,
        *,
        exports: bool = False,
    ) -> None:
        """One that ``exports`` is stopped on a signal too, lest it leave half a file."""
        super().__init__(owner)
        self.exports, self._stopped = exports, False
        self._current: _Thread | None = None
        self._threads: list[_Thread] = []
        for signal, slot in ((self.succeeded, succeeded), (self.failed, failed)):
            if slot is not None:
                signal.connect(slot)

    @property
    def running(self) -> bool:
        return self._current is not None

    def start(self, work: Work) -> None:
        if self._stopped:
            return
        self.cancel()
        self._current = thread = _Thread(work)
        self._threads.append(thread)
        thread.progressed.connect(self._on_thread_progressed)
        thread.finished.connect(self._on_thread_finished)
        self.running_changed.emit()
        thread.start()

    def cancel(self) -> None:
        if self._current is not None:
            self._current.abandoned = True

    def stop(self) -> None:
        """Cancel, return once every thread has ended, and take no more work."""
        self.cancel()
        self._current, self._stopped = None, True
        for thread in self._threads:
            thread.wait()

    def _on_thread_progressed(self, done: float) -> None:
        if self._current is not None and not self._current.abandoned:
            self.progressed.emit(done)

    def _on_thread_finished(self) -> None:
        for thread in [each for each in self._threads if each.isFinished()]:
            thread.wait()
            self._threads.remove(thread)
            if thread is self._current:
                self._current = None
                self.running_changed.emit()
                self._announce(thread)
            thread.error = None  # its traceback holds the thread, and any picture that was read

    def _announce(self, thread: _Thread) -> None:
        if isinstance(thread.error, Cancelled):
            self.cancelled.emit()
        elif thread.error is not None:
            self.failed.emit(explain(thread.error))
        else:
            self.succeeded.emit(thread.result)


def stop_jobs(window: QObject, *, only_exports: bool = False) -> None:
    """Of all that ``window`` owns. Each is cancelled before any is waited for."""
    jobs = [each for each in window.findChildren(Job) if each.exports or not only_exports]
    for job in jobs:
        job.cancel()
    for job in jobs:
        job.stop()
