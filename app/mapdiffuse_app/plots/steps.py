"""Pausing a solve, and moving through its iterates.

A pause only holds up the preview. To choose a step, also by pausing a replay, is to set
``stop_at``, so the export stops there too.
"""

from __future__ import annotations

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QMenu

from mapdiffuse._live import Frame, SideImage
from mapdiffuse_app.document import Document
from mapdiffuse_app.plots.row import Plots
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.widgets.commands import command

_REPLAY_INTERVAL = 350  # ms


class StepsCommands:
    def __init__(self, compare: QMenu) -> None:
        compare.addSeparator()
        self.play = command(compare, "P&ause or Resume", "K")
        self.earlier = command(compare, "&Earlier Step", ",")
        self.later = command(compare, "&Later Step", ".")


class StepsController(QObject):
    def __init__(
        self, commands: StepsCommands, plots: Plots, document: Document, preview: Preview
    ) -> None:
        super().__init__(plots)
        self._plots, self._document = plots, document
        self._step = self._steps = 1
        self._solving = self._failed = self._filling = False
        self._replay = QTimer(self, interval=_REPLAY_INTERVAL)
        self._replay.timeout.connect(self._replay_next)
        document.changed.connect(self._end_replay)
        document.view_changed.connect(self._on_view_changed)
        preview.started.connect(self._on_preview_started)
        preview.failed.connect(self._on_preview_failed)
        preview.framed.connect(self._on_preview_framed)
        preview.side_drawn.connect(self._on_preview_side_drawn)
        plots.steps.scrubbed.connect(self._stop_at)
        for signal in (plots.steps.button.clicked, commands.play.triggered):
            signal.connect(self._toggle)
        commands.earlier.triggered.connect(self._step_back)
        commands.later.triggered.connect(self._step_on)

    def _on_preview_started(self) -> None:
        self._solving, self._failed = True, False
        self._show()

    def _on_preview_failed(self) -> None:
        self._solving, self._failed = False, True
        self._show()

    def _on_preview_framed(self, frame: Frame) -> None:
        if frame.held:
            return
        self._step, self._steps = frame.step, frame.all_steps
        self._solving = frame.progress < 1 and not self._failed
        is_film = self._document.view_state.playing  # for which the line is too slow
        self._plots.convergence.show_changes(frame, drawn=not is_film)
        self._show()

    def _on_preview_side_drawn(self, image: SideImage) -> None:
        self._filling = image.done < len(image.planes)
        self._show()

    @property
    def _is_busy(self) -> bool:
        filling = self._filling and self._document.view_state.row is not None and not self._failed
        return self._solving or filling

    def _on_view_changed(self) -> None:
        if self._document.view_state.playing:
            self._replay.stop()
        self._show()

    def _end_replay(self) -> None:
        self._replay.stop()
        self._document.change_view(replayed=None, paused=False)
        self._show()

    @property
    def _stop(self) -> int | None:
        return self._document.view_state.replayed or self._document.recipe.stop_at

    def _show(self) -> None:
        offer = "replay" if self._stop is None else "play"
        if self._document.view_state.paused:
            offer = "play"
        elif self._replay.isActive() or self._is_busy or self._document.view_state.playing:
            offer = "pause"
        self._plots.steps.show_state(self._stop or self._step, self._steps, offer)

    def _toggle(self) -> None:
        offer = self._plots.steps.offer
        if self._document.view_state.paused:
            self._document.change_view(paused=False)
        elif offer == "play":
            self._stop_at(self._steps)
        elif offer == "replay":
            self._replay.start()
            self._replay_next()
        else:
            self.pause()

    def pause(self) -> None:
        if self._document.view_state.playing:
            self._document.change_view(playing=False)
        elif step := self._document.view_state.replayed:
            self._stop_at(step)
        elif self._is_busy:
            self._document.change_view(paused=True)

    def _replay_next(self) -> None:
        step = (self._document.view_state.replayed or 0) + 1
        if step < self._steps:
            self._document.change_view(replayed=step)
        else:
            self._end_replay()

    def _step_back(self) -> None:
        self._stop_at(max((self._stop or self._steps) - 1, 1))

    def _step_on(self) -> None:
        self._stop_at((self._stop or self._steps) + 1)

    def _stop_at(self, step: int, live: bool = False) -> None:
        self._document.edit(live=live, stop_at=step if step < self._steps else None)
        self._end_replay()
