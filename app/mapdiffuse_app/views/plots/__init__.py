"""The plots of m, m′ and convergence."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtWidgets import QApplication, QHBoxLayout, QVBoxLayout, QWidget

from mapdiffuse._live import Report
from mapdiffuse_app.views.plots.handles import Handle, gamma_through, handles_of
from mapdiffuse_app.views.plots.plot import Plot
from mapdiffuse_app.views.plots.transport import Transport

# Chosen to stay legible on both light and dark backgrounds.
_CHANNEL_COLOURS = {
    "rgb": ("#e5484d", "#30a46c", "#3e8bff", "#8b8d98"),  # the last for alpha as data
    "cmyk": ("#00a2c7", "#d6409f", "#c9a400", "#8b8d98"),
}
_OTHER_COLOURS = ("#3e8bff", "#f08c00", "#30a46c", "#d6409f", "#00a2c7", "#8e6fd8")
_NEUTRAL = "#e0922f"
_GRIP = 14  # pixels


class Plots(QWidget):
    gamma_dragged = Signal(float, bool)
    edited = Signal(object, bool)
    """A dict of the settings that a handle has changed, and whether the drag goes on."""

    def __init__(self) -> None:
        super().__init__()
        self.mapping = Plot(
            "Tone curve m",
            "Drag to set the gamma.\n"
            "With a selection, solid curves are its running sum and the dashed one is the tone.\n"
            "Speckle is cleaned as its logarithm, which is undone before the export.",
        )
        self.slope = Plot(
            "Values cleaned m′",
            "How strongly each value is cleaned, over the histogram of the samples or the image.\n"
            "Drag the dots to move or widen the selection, with Shift for one channel alone.\n"
            "Dashed: the Gaussians of the samples.\n"
            "For speckle, it is the slope of the logarithm, which evens out the noise.",
        )
        self.convergence = Plot("Change at each step", "The RMS change, in 8-bit levels.")
        self.transport = Transport()
        self.handles: list[Handle] = []
        self._report: Report | None = None
        self._channels: Sequence[str] = _OTHER_COLOURS
        self._changes: Sequence[float] = ()
        self._steps = 0
        self._handled: tuple[Report, int | None] | None = None
        self._held: Handle | None = None
        self._pressed_at = QPointF()
        self._moved = False
        self._lay_out()
        for plot in (self.mapping, self.slope):
            plot.item.setYRange(0, 1, padding=0.08)
            plot.item.getAxis("left").setTicks([[(0, "0"), (0.5, "0.5"), (1, "1")]])
        self.convergence.item.setYRange(-2, 1.5, padding=0.05)
        self.convergence.item.getAxis("left").setTicks([[(-1, "0.1"), (0, "1"), (1, "10")]])
        self.convergence.item.getAxis("bottom").setTickSpacing(1, 1)
        self.mapping.pressed.connect(self._on_mapping_pressed)
        self.mapping.dragged.connect(self._on_mapping_dragged)
        self.slope.pressed.connect(self._on_slope_pressed)
        self.slope.dragged.connect(self._on_slope_dragged)

    def _lay_out(self) -> None:
        steps = QVBoxLayout()
        steps.setSpacing(0)
        steps.addWidget(self.convergence, 1)
        steps.addWidget(self.transport)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        layout.addWidget(self.mapping, 3)
        layout.addWidget(self.slope, 4)
        layout.addLayout(steps, 3)
        self.setMinimumHeight(140)

    def show_report(self, report: Report, colour: str, selected: int | None) -> None:
        self._report, curves = report, report.curves
        self._channels = channels = _CHANNEL_COLOURS.get(colour, _OTHER_COLOURS)
        lines = channels if len(curves.slope) > 1 else (_NEUTRAL,)
        tone = None if curves.tone is None else curves.tone[None]
        recipe = report.recipe
        selects = bool(recipe.samples or recipe.threshold or recipe.segments)
        logarithm = report.cleaned_as == "logarithm"
        self._name_curves(selects, logarithm)
        if (selects or logarithm) and tone is None:
            tone = curves.levels[None]
        self.mapping.draw("line", curves.values, curves.mapping, lines)
        self.mapping.draw("dashes", curves.values, tone, (_NEUTRAL,))
        self.slope.draw("bars", curves.edges, curves.histogram, channels)
        self.slope.draw("dashes", curves.values, curves.fits, channels)
        self.slope.draw("line", curves.values, curves.slope, lines)
        for plot in (self.mapping, self.slope):
            plot.span(float(curves.values.min()), float(curves.values.max()))
        self.show_handles(selected)
        shapes = Qt.CursorShape
        for plot, draggable, shape in (
            (self.mapping, recipe.window is None, shapes.SizeVerCursor),
            (self.slope, bool(self.handles), shapes.SizeHorCursor),
        ):
            plot.widget.viewport().setCursor(shape if draggable else shapes.ArrowCursor)

    def _name_curves(self, selects: bool, logarithm: bool) -> None:
        names = "Tone curve m", "Values cleaned m′"
        if selects:
            names = "Selection m, and tone (dashed)", "Values cleaned m′"
        elif logarithm:
            names = "Logarithm m, and tone (dashed)", "Slope m′: the inverse of the noise"
        for plot, name in zip((self.mapping, self.slope), names, strict=True):
            plot.title.setText(name)

    def forget(self) -> None:
        """Another image has opened, to which the handles do not belong."""
        self._report, self._held, self.handles = None, None, []
        self.slope.show_handles([], [])

    def show_handles(self, selected: int | None) -> None:
        if self._report is not None and self._handled != (self._report, selected):
            self._handled = self._report, selected
            self.handles = handles_of(self._report, selected)
            lines = self._channels if len(self._report.curves.slope) > 1 else (_NEUTRAL,)
            colours = [lines[(each.channel or 0) % len(lines)] for each in self.handles]
            self.slope.show_handles([(each.x, each.y) for each in self.handles], colours)

    def mark(self, values: Sequence[float]) -> None:
        """Show where a pixel's values lie on the curves."""
        for plot in (self.mapping, self.slope):
            plot.mark(values[:6], self._channels)

    def show_convergence(self, changes: Sequence[float], steps: int) -> None:
        if changes == self._changes and steps == self._steps:
            return
        self._changes, self._steps = changes, steps
        levels = np.log10(np.clip(255 * np.array([changes]), 0.01, 30))
        self.convergence.draw("line", np.arange(1.0, len(changes) + 1), levels, (_NEUTRAL,))
        self.convergence.span(0.8, max(steps, 2) + 0.2)

    def release(self) -> None:
        """Free the plot items while Qt is still whole."""
        for plot in (self.mapping, self.slope, self.convergence):
            plot.item.clear()

    def _on_mapping_pressed(self, place: QPointF) -> None:
        self._pressed_at, self._moved = place, False

    def _on_mapping_dragged(self, place: QPointF, live: bool) -> None:
        self._moved |= place != self._pressed_at
        if self._moved and self._report is not None and self._report.recipe.window is None:
            self.gamma_dragged.emit(gamma_through(self._report.curves, place.x(), place.y()), live)

    def _on_slope_pressed(self, place: QPointF) -> None:
        point = self.slope.on_screen(place.x(), place.y())

        def distance(handle: Handle) -> float:
            return (self.slope.on_screen(handle.x, handle.y) - point).manhattanLength()

        nearest = min(self.handles, key=distance, default=None)
        self._held = nearest if nearest and distance(nearest) <= _GRIP else None
        self._pressed_at, self._moved = place, False

    def _on_slope_dragged(self, place: QPointF, live: bool) -> None:
        self._moved |= place != self._pressed_at
        if self._moved and self._held is not None and self._report is not None:
            values, x = self._report.curves.values, self._held.x + place.x() - self._pressed_at.x()
            alone = bool(QApplication.keyboardModifiers() & Qt.KeyboardModifier.ShiftModifier)
            x = float(np.clip(x, values.min(), values.max()))
            self.edited.emit(self._held.moved(x, alone), live)
