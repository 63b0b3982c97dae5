"""The plots of m, m′ and convergence."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from mapdiffuse._arrays import Floats
from mapdiffuse._curves import Curves
from mapdiffuse_app.views.labels import plain_label

# Chosen to stay legible on both light and dark backgrounds.
_CHANNEL_COLOURS = {
    "rgb": ("#e5484d", "#30a46c", "#3e8bff"),
    "cmyk": ("#00a2c7", "#d6409f", "#c9a400", "#8b8d98"),
}
_OTHER_COLOURS = ("#3e8bff", "#f08c00", "#30a46c", "#d6409f", "#00a2c7", "#8e6fd8")
_NEUTRAL = "#e0922f"


class _Plot(QWidget):
    """A fixed-range plot with a title, which reuses its curves from one drawing to the next."""

    def __init__(self, title: str, tip: str) -> None:
        super().__init__()
        self.widget = pg.PlotWidget(enableMenu=False)
        self.widget.setAccessibleName(title)
        self.widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.item = self.widget.getPlotItem()
        self.item.setMouseEnabled(False, False)
        self.item.hideButtons()
        self.item.disableAutoRange()
        self.item.setContentsMargins(0, 6, 12, 0)
        self.item.getAxis("left").setWidth(36)
        self.curves: dict[str, list[pg.PlotCurveItem]] = {}
        self.setToolTip(tip)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        layout.addWidget(plain_label(title, role="heading"), 0, Qt.AlignmentFlag.AlignHCenter)
        layout.addWidget(self.widget)
        self._follow_palette()

    def draw(self, kind: str, x: Floats, rows: Floats | None, colours: Sequence[str]) -> None:
        """``kind`` is ``line``, ``dashes`` or ``bars``; for bars, ``x`` holds the edges."""
        curves = self.curves.setdefault(kind, [])
        rows = np.empty((0, 0)) if rows is None else rows
        while len(curves) < len(rows):
            curves.append(pg.PlotCurveItem(antialias=kind != "bars"))
            curves[-1].setZValue(-1 if kind == "bars" else 0)
            self.item.addItem(curves[-1])
        for number, curve in enumerate(curves):
            curve.setVisible(number < len(rows))
            if number < len(rows):
                colour = QColor(colours[number % len(colours)])
                curve.setData(x, rows[number], **_style(kind, colour))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._follow_palette()

    def _follow_palette(self) -> None:
        self.widget.setBackground(self.palette().base().color())
        for side in ("left", "bottom"):
            axis = self.item.getAxis(side)
            axis.setPen(self.palette().mid().color())
            axis.setTextPen(self.palette().placeholderText().color())
            axis.setStyle(maxTickLevel=0, maxTextLevel=0, hideOverlappingLabels=False)


def _style(kind: str, colour: QColor) -> dict[str, object]:
    if kind == "bars":
        colour.setAlpha(55)
        return {"pen": None, "brush": colour, "fillLevel": 0, "stepMode": "center"}
    if kind == "dashes":
        return {"pen": pg.mkPen(colour, width=1, style=Qt.PenStyle.DashLine)}
    return {"pen": pg.mkPen(colour, width=2)}


class Plots(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.mapping = _Plot("Mapping m", "The tone curve, or the running sum of the selection.")
        self.slope = _Plot(
            "Smoothing m′",
            "How strongly each value is smoothed, over the histogram of the samples or the image.\n"
            "Dashed: the Gaussians fitted to the samples.",
        )
        self.convergence = _Plot("Convergence", "The change at each step, in 8-bit levels.")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        for plot, share in ((self.mapping, 3), (self.slope, 4), (self.convergence, 3)):
            layout.addWidget(plot, share)
        for plot in (self.mapping, self.slope):
            plot.item.setYRange(0, 1, padding=0.05)
            plot.item.getAxis("left").setTicks([[(0, "0"), (0.5, "0.5"), (1, "1")]])
        self.convergence.item.setYRange(-2, 1.5, padding=0.05)
        decades = [(power, f"{10.0**power:g}") for power in range(-2, 2)]
        self.convergence.item.getAxis("left").setTicks([decades])
        self.setMinimumHeight(110)

    def show_curves(self, curves: Curves, colour: str) -> None:
        channels = _CHANNEL_COLOURS.get(colour, _OTHER_COLOURS)
        lines = channels if len(curves.slope) > 1 else (_NEUTRAL,)
        tone = None if curves.tone is None else curves.tone[None]
        self.mapping.draw("line", curves.values, curves.mapping, lines)
        self.mapping.draw("dashes", curves.values, tone, (_NEUTRAL,))
        self.slope.draw("bars", curves.edges, curves.histogram, channels)
        self.slope.draw("dashes", curves.values, curves.fits, channels)
        self.slope.draw("line", curves.values, curves.slope, lines)
        for plot in (self.mapping, self.slope):
            plot.item.setXRange(curves.values.min(), curves.values.max(), padding=0.01)

    def show_convergence(self, changes: Sequence[float], steps: int) -> None:
        levels = np.log10(np.clip(255 * np.array([changes]), 0.01, 30))
        self.convergence.draw("line", np.arange(1.0, len(changes) + 1), levels, (_NEUTRAL,))
        self.convergence.item.setXRange(1, max(steps, 2), padding=0.03)
        self.convergence.item.getAxis("bottom").setTickSpacing(1, 1)

    def release(self) -> None:
        """Free the plot items while Qt is still whole."""
        for plot in (self.mapping, self.slope, self.convergence):
            plot.item.clear()
