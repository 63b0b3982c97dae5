"""The GUI thread's end of the preview: it numbers the requests and drops what is stale."""

from __future__ import annotations

from dataclasses import replace
from itertools import count

from PySide6.QtCore import QObject, QTimer, Signal

from mapdiffuse._live import (
    Checked,
    CompositeChannel,
    Cut,
    Failure,
    Frame,
    Measures,
    OverlayImage,
    Probe,
    RegionStatistics,
    Report,
    Request,
    SideImage,
    Task,
    Trace,
    Traced,
    View,
)
from mapdiffuse._output import Verdict
from mapdiffuse._settings import for_channel
from mapdiffuse_app.background.jobs import Job
from mapdiffuse_app.document import Document
from mapdiffuse_app.document.stacks import composite_channels, film_axis, side_axis, trace_axis
from mapdiffuse_app.preview.worker import Worker

_FRAME_TIMEOUT = 250  # ms that a drag waits for a frame before it interrupts the solve


class Preview(QObject):
    """Follows a document, and signals only what answers the newest request."""

    started = Signal()
    framed = Signal(Frame)
    overlaid = Signal(OverlayImage)
    side_drawn = Signal(SideImage)
    reported = Signal(Report)
    probed = Signal(Probe)
    measured = Signal(Measures)
    region_measured = Signal(RegionStatistics)
    traced = Signal(Trace)
    checked = Signal(Verdict)
    failed = Signal(str)
    compiling = Signal(str)

    def __init__(self, document: Document, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._document = document
        self.report: Report | None = None
        """The newest about the open image."""
        self._urgent: list[Job] = []
        self._numbers = count()
        self._request: Request | None = None
        self._view: View | None = None
        self._pointer: tuple[int, int] | None = None
        self._sent: Task | None = None
        self._outdated = False
        self._replayed: int | None = None
        self._frame_timeout = QTimer(self, singleShot=True, interval=_FRAME_TIMEOUT)
        self._frame_timeout.timeout.connect(self._send)
        self._worker = Worker()
        self._worker.published.connect(self._on_worker_published)
        self._worker.compiling.connect(self.compiling)
        self._worker.start()
        self.reuse_for = self._worker.reuse_for
        """The tiles of a picture that an export need not solve again."""
        document.opened.connect(self._on_document_opened)
        document.channel_changed.connect(self._on_channel_changed)
        document.changed.connect(self._on_document_changed)
        document.view_changed.connect(self._on_view_changed)

    @property
    def idle(self) -> bool:
        return self._worker.idle and not self._outdated and not self._frame_timeout.isActive()

    @property
    def _paused(self) -> bool:
        """An export, a copy or a batch gets all the cores."""
        return self._document.view_state.paused or any(job.running for job in self._urgent)

    def give_way_to(self, job: Job) -> None:
        """Solve nothing while it runs."""
        self._urgent.append(job)
        job.running_changed.connect(self._follow_pause)

    def _follow_pause(self) -> None:
        if self._sent is not None and self._sent.paused != self._paused:
            self._send()

    def _on_view_changed(self) -> None:
        sent, state = self._sent, self._document.view_state
        has = sent and (sent.film is not None, sent.side and sent.side.row)
        if has and has != (state.playing, state.row):
            self._send()
        self._follow_pause()

    def set_view(self, view: View) -> None:
        self._view = view
        if not self._frame_timeout.isActive():
            self._send()

    def point_at(self, pointer: tuple[int, int] | None) -> None:
        self._pointer = pointer
        if not self._frame_timeout.isActive():
            self._send()

    def stop(self) -> None:
        self._frame_timeout.stop()
        self._request = self._view = None
        self._worker.stop()

    def _on_document_opened(self) -> None:
        self._request = self._view = self._pointer = self.report = None
        self._frame_timeout.stop()
        self._worker.submit(None)

    def _on_channel_changed(self) -> None:
        """What is on its way is about the channel before."""
        self._request = self.report = None

    def _on_document_changed(self) -> None:
        self._outdated = True
        # A drag moves faster than frames are made. If each move cancelled the solve before its
        # first frame, the picture would freeze until the hand came to rest.
        if not (self._document.in_gesture and self._frame_timeout.isActive()):
            self._send()

    def _send(self) -> None:
        document = self._document
        if document.image is None or self._view is None:
            return
        state, before, picture = document.view_state, self._sent, document.image.picture
        film = film_axis(picture) if state.playing else None
        whole = replace(document.recipe, stop_at=state.replayed or document.recipe.stop_at)
        composite = composite_channels(state, whole)
        if before is not None and (before.film, _tints(before.layers)) != (film, _tints(composite)):
            self._outdated = True
        if self._outdated or self._request is None or self._replayed != state.replayed:
            self._outdated = False
            number = next(self._numbers)
            self._replayed = state.replayed
            recipe = for_channel(whole, document.channel)
            self._request = Request(number, picture, document.index, recipe, document.in_gesture)
            self.started.emit()
        reference = state.reference.picture if state.reference else None
        axis, pointer = side_axis(picture), None if state.playing else self._pointer
        side = None if axis is None or state.row is None else Cut(axis, state.row)
        pinned = state.pinned and for_channel(state.pinned, document.channel)
        region = state.region if state.tool == "measure" else None
        traced = None
        if region and not region.is_line and (along := trace_axis(picture)) is not None:
            traced = Traced(along, whole if picture.axes[along] == "C" else None)
        task = Task(
            self._request,
            self._view,
            pointer,
            pinned,
            reference,
            self._paused,
            film,
            side,
            composite,
            region,
            traced,
        )
        if task != before:
            self._sent = task
            self._worker.submit(task)
            if before is None or (before.request, before.view) != (task.request, task.view):
                self._frame_timeout.start()

    def _on_worker_published(self) -> None:
        request = self._request
        messages = [m for m in self._worker.collect() if request and m.number == request.number]
        passed_on = {Frame: self.framed, OverlayImage: self.overlaid, Probe: self.probed}
        passed_on |= {Measures: self.measured, RegionStatistics: self.region_measured}
        passed_on |= {Trace: self.traced}
        for message in messages:
            if type(message) in passed_on:
                passed_on[type(message)].emit(message)
            elif isinstance(message, SideImage):
                if message.cut.row == self._document.view_state.row:
                    self.side_drawn.emit(message)
            elif isinstance(message, Checked):
                self.checked.emit(message.verdict)
            elif isinstance(message, Report):
                assert request is not None
                self.report = message
                self._document.adopt_fit(request.recipe, message.recipe, message.dropped)
                self.reported.emit(message)
            elif isinstance(message, Failure):
                self.failed.emit(message.message)
        frames = [each for each in messages if isinstance(each, Frame)]
        if any(each.responded or not self._document.in_gesture for each in frames):
            self._frame_timeout.stop()
            self._send()


def _tints(composite: tuple[CompositeChannel, ...] | None) -> object:
    return composite and [(each.channel, each.tint) for each in composite]
