"""Moving through the iterates. To pause is to set ``stop_at``, so the export stops there too."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QObject, QTimer

from mapdiffuse import Recipe
from mapdiffuse_app.document import Document
from mapdiffuse_app.preview.messages import Frame
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.views.window import Window

_REPLAY_INTERVAL = 350  # ms


class Stepping(QObject):
    def __init__(self, window: Window, document: Document, preview: Preview) -> None:
        super().__init__(window)
        self._plots, self._document = window.plots, document
        self._step = self._steps = 1
        self._replayed: Recipe | None = None
        self._replay = QTimer(self, interval=_REPLAY_INTERVAL)
        self._replay.timeout.connect(self._replay_next)
        document.changed.connect(self._on_document_changed)
        preview.framed.connect(self._on_preview_framed)
        window.plots.transport.scrubbed.connect(self._stop_at)
        for signal in (window.plots.transport.button.clicked, window.menus.play.triggered):
            signal.connect(self._toggle)
        window.menus.step_back.triggered.connect(self._step_back)
        window.menus.step_on.triggered.connect(self._step_on)

    def _on_preview_framed(self, frame: Frame) -> None:
        self._step, self._steps = frame.step, frame.all_steps
        self._plots.show_convergence(frame.convergence, frame.all_steps)
        self._show()

    def _on_document_changed(self) -> None:
        if self._replay.isActive() and self._document.recipe != self._replayed:
            self._replay.stop()
            if (
                self._replayed is not None
                and self._document.recipe.stop_at == self._replayed.stop_at
            ):
                # Another edit has cut the replay short. It was not meant to keep this step.
                self._document.edit(live=self._document.in_gesture, stop_at=None)
        self._show()

    def _show(self) -> None:
        stop, offer = self._document.recipe.stop_at, "play"
        if self._replay.isActive() or (stop is None and self._step < self._steps):
            offer = "pause"
        elif stop is None:
            offer = "replay"
        self._plots.transport.show_state(stop or self._step or self._steps, self._steps, offer)

    def _toggle(self) -> None:
        offer = self._plots.transport.offer
        if offer == "pause":
            self._stop_at(self._document.recipe.stop_at or max(self._step, 1))
        elif offer == "play":
            self._stop_at(self._steps)
        else:
            self._replay.start()
            self._replay_next()

    def _replay_next(self) -> None:
        step = (self._document.recipe.stop_at or 0) + 1
        if step >= self._steps:
            self._stop_at(step)
        else:
            self._replayed = replace(self._document.recipe, stop_at=step)
            self._document.apply(self._replayed, live=True)

    def _step_back(self) -> None:
        self._stop_at(max((self._document.recipe.stop_at or self._steps) - 1, 1))

    def _step_on(self) -> None:
        self._stop_at((self._document.recipe.stop_at or self._steps) + 1)

    def _stop_at(self, step: int, live: bool = False) -> None:
        self._replay.stop()
        self._document.edit(live=live, stop_at=step if step < self._steps else None)
        self._show()
