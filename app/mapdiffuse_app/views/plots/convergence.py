"""The plot of how much each step changes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt

from mapdiffuse_app.views.plots.plot import NEUTRAL, Plot

_GREY = "#8b8d98"
_BOTTOM, _TOP = -2, 1.9  # powers of ten


class ConvergencePlot(Plot):
    """Each of a model's ``stages`` starts with a large change, so no line joins the two."""

    def __init__(self) -> None:
        super().__init__(
            "Change at each step",
            "The RMS change, in 8-bit levels.\n"
            "The learned model cleans the brightness first, and then starts on the colour.",
        )
        self._shown: object = None
        self.item.setYRange(_BOTTOM, _TOP, padding=0.05)
        self.item.getAxis("left").setTicks([[(-1, "0.1"), (0, "1"), (1, "10")]])
        self.item.getAxis("bottom").setTickSpacing(1, 1)
        self.border = pg.InfiniteLine(pen=pg.mkPen(_GREY, style=Qt.PenStyle.DashLine))
        self.stages = [
            pg.TextItem(name, _GREY, anchor=(side, 0.2))
            for name, side in (("brightness", 1), ("colour", 0))
        ]
        for each in (self.border, *self.stages):
            self.item.addItem(each)
            each.hide()

    def show_changes(self, changes: Sequence[float], steps: int, colour_from: int | None) -> None:
        if self._shown == (changes, steps, colour_from):
            return
        self._shown = changes, steps, colour_from
        numbers = np.arange(1.0, len(changes) + 1)
        levels = np.log10(np.clip(255 * np.array([changes]), 0.01, 30))
        self.draw("line", numbers, levels, (NEUTRAL,))
        joined = numbers + 1 != (colour_from or 0)
        self.curves["line"][0].setData(numbers, levels[0], connect=joined)
        self.span(0.8, max(steps, 2) + 0.2)
        for each in (self.border, *self.stages):
            each.setVisible(colour_from is not None)
            each.setPos(pg.Point((colour_from or 0) - 0.5, _TOP))
