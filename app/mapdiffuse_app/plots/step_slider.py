"""Pausing, resuming and scrubbing through the iterates."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QSlider, QToolButton, QWidget

from mapdiffuse_app.widgets import filter_input, follow_drags, icon

_NAMES = {"pause": "Pause", "play": "Resume", "replay": "Replay the steps"}


class StepSlider(QWidget):
    scrubbed = Signal(int, bool)
    """The step, and whether a drag goes on."""

    def __init__(self) -> None:
        super().__init__()
        self.button = QToolButton(autoRaise=True)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMinimum(1)
        self.slider.setPageStep(1)
        self.slider.setAccessibleName("Step")
        self.slider.setToolTip(
            "Go back to an earlier step. The step on screen is the one exported."
        )
        follow_drags(self.slider)
        filter_input(self.slider)
        self.offer = ""
        """What the button does: ``pause``, ``play`` or ``replay``."""
        row = QHBoxLayout(self)
        row.setContentsMargins(4, 0, 8, 0)
        row.addWidget(self.button)
        row.addWidget(self.slider)
        self.slider.valueChanged.connect(self._on_slider_changed)
        self.slider.sliderReleased.connect(self._on_slider_changed)
        self.show_state(1, 1, "replay")

    def show_state(self, step: int, steps: int, offer: str) -> None:
        if not self.slider.isSliderDown():
            with QSignalBlocker(self.slider):
                self.slider.setMaximum(steps)
                self.slider.setValue(step)
        if offer != self.offer:
            self.offer = offer
            self.button.setAccessibleName(_NAMES[offer])
            self.button.setToolTip(f"{_NAMES[offer]} (K)")
            self._follow_palette()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._follow_palette()

    def _follow_palette(self) -> None:
        self.button.setIcon(icon(self.offer, self.palette().text().color()))

    def _on_slider_changed(self) -> None:
        self.scrubbed.emit(self.slider.value(), self.slider.isSliderDown())
