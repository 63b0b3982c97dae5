"""The plot of how much each step changes, and the slider that moves through the steps."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QSlider, QToolButton, QWidget

from mapdiffuse._live import Frame
from mapdiffuse_app.plots.plot import GREY, NEUTRAL, Plot
from mapdiffuse_app.widgets.controls import hbox, plain_label
from mapdiffuse_app.widgets.gestures import follow_drags
from mapdiffuse_app.widgets.icons import icon
from mapdiffuse_app.widgets.input_filter import filter_input

_BOTTOM, _TOP = -2, 1.9  # powers of ten
_NAMES = {"pause": "Pause", "play": "Resume", "replay": "Replay the steps"}


class ConvergencePlot(Plot):
    """Each of a model's ``stages`` starts with a large change, so no line joins the two."""

    def __init__(self) -> None:
        super().__init__(
            "Steps: how much each changes",
            "How far each step moves a typical pixel (RMS), on a scale of 0 to 255.\n"
            "The learned model cleans the brightness first, and then starts on the colour.\n"
            "In a stack or a spectrum, the last step takes in the rest of it.",
            ("step", "change"),
        )
        self._shown: object = None
        self.item.setYRange(_BOTTOM, _TOP, padding=0.05)
        self.item.getAxis("left").setTicks([[(-1, "0.1"), (0, "1"), (1, "10")]])
        self.item.getAxis("bottom").setTickSpacing(1, 1)
        self.border = pg.InfiniteLine(pen=pg.mkPen(GREY, style=Qt.PenStyle.DashLine))
        self.stages = [
            pg.TextItem(name, GREY, anchor=(side, 0.2))
            for name, side in (("brightness", 1), ("colour", 0))
        ]
        self.last_border = pg.InfiniteLine(pen=self.border.pen)
        # A stage of one step has no line, and room only for an upright name.
        self.last_stage = pg.TextItem("", GREY, anchor=(0.5, 0), angle=90)
        self.last_change = pg.ScatterPlotItem(pen=None, size=6)
        self.item.addItem(self.last_change)
        for each in (self.border, *self.stages, self.last_border, self.last_stage):
            self.item.addItem(each)
            each.hide()

    def clear(self) -> None:
        super().clear()
        self._shown = None
        self.last_change.clear()
        for each in (self.border, *self.stages, self.last_border, self.last_stage):
            each.hide()

    def show_changes(self, frame: Frame, drawn: bool) -> None:
        changes, steps = frame.convergence if drawn else (), frame.all_steps
        colour_from, neighbours_at = frame.colour_from, frame.neighbours_at
        if self._shown == (shown := (changes, steps, colour_from, neighbours_at, frame.neighbours)):
            return
        self._shown = shown
        self.last_stage.setText(", ".join(frame.neighbours))
        numbers = np.arange(1.0, len(changes) + 1)
        levels = np.log10(np.clip(255 * np.array([changes]), 0.01, 30))
        self.draw("line", numbers, levels, (NEUTRAL,))
        joined = ~np.isin(numbers + 1, (colour_from or 0, neighbours_at or 0))
        self.curves["line"][0].setData(numbers, levels[0], connect=joined)
        ticks = [[(step, str(step)) for step in range(1, steps + 1)]]
        self.item.getAxis("bottom").setTicks(ticks if neighbours_at else None)
        self.span(0.8, max(steps, 2) + 0.2 + 0.1 * (neighbours_at or 0))
        for each in (self.border, *self.stages):
            each.setVisible(colour_from is not None)
            each.setPos(pg.Point((colour_from or 0) - 0.5, _TOP))
        last, colour = numbers == neighbours_at, self.curves["line"][0].opts["pen"].color()
        self.last_change.setData(numbers[last], levels[0][last], brush=colour)
        for each, position in ((self.last_border, -0.5), (self.last_stage, 0)):
            each.setVisible(neighbours_at is not None)
            each.setPos(pg.Point((neighbours_at or 0) + position, 0))


class StepSlider(QWidget):
    scrubbed = Signal(int, bool)
    """The step, and whether a drag goes on."""

    def __init__(self) -> None:
        super().__init__()
        self.button = QToolButton(autoRaise=True)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.name = plain_label("Stop at step")
        self.name.setBuddy(self.slider)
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
        self.setLayout(hbox(self.button, self.name, self.slider, margins=(4, 0, 8, 0)))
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
