"""One plot."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from itertools import chain
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QColor, QMouseEvent
from PySide6.QtWidgets import QWidget

from mapdiffuse_app.widgets.controls import caption_label, vbox

# Chosen to stay legible on both light and dark backgrounds.
_CHANNEL_COLOURS = {
    "rgb": ("#e5484d", "#30a46c", "#3e8bff", "#8b8d98"),  # the last for alpha as data
    "cmyk": ("#00a2c7", "#d6409f", "#c9a400", "#8b8d98"),
}
_OTHER_COLOURS = ("#3e8bff", "#f08c00", "#30a46c", "#d6409f", "#00a2c7", "#8e6fd8")
NEUTRAL, GREY = "#e0922f", "#8b8d98"
_BARS = {"bars": 55, "part": 150}  # their opacity


class Plot(QWidget):
    """A fixed-range plot with a title, which reuses its curves from one drawing to the next."""

    def __init__(self, title: str, tip: str, axes: tuple[str, str]) -> None:
        """The ``axes`` are named across and then up."""
        super().__init__()
        self.widget = pg.PlotWidget(enableMenu=False)
        self.widget.setAccessibleName(title)
        self.widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.item = self.widget.getPlotItem()
        self.item.setMouseEnabled(False, False)
        self.item.hideButtons()
        self.item.disableAutoRange()
        self.item.setContentsMargins(0, 6, 12, 0)
        self.item.getAxis("left").setWidth(48)
        self._axes, self.note = axes, ""
        self.curves: dict[str, list[pg.PlotCurveItem]] = {}
        self.markers: list[pg.InfiniteLine] = []
        self.ends = 0.0, 0.0
        self.widget.viewport().installEventFilter(self)
        self.setToolTip(tip)
        self.title = caption_label(title)
        self.setLayout(vbox(self.title, self.widget, spacing=2))
        self._follow_palette()

    def draw(
        self, kind: str, x: NDArray[Any], rows: NDArray[Any] | None, colours: Sequence[str]
    ) -> None:
        """``kind`` is ``line``, ``faint``, ``dashes``, or ``bars`` or ``part`` between edges."""
        curves = self.curves.setdefault(kind, [])
        rows = np.empty((0, 0)) if rows is None else rows
        while len(curves) < len(rows):
            curves.append(pg.PlotCurveItem(antialias=kind not in _BARS))
            curves[-1].setZValue(-1 if kind in _BARS else 0)
            self.item.addItem(curves[-1])
        for number, curve in enumerate(curves):
            curve.setVisible(number < len(rows))
            if number < len(rows):
                colour = colours[number % len(colours)]
                if not all(
                    map(np.array_equal, (*curve.getData(), curve.name()), (x, rows[number], colour))
                ):
                    curve.setData(x, rows[number], name=colour, **_style(kind, QColor(colour)))

    def clear(self) -> None:
        for curve in chain(*self.curves.values(), self.markers):
            curve.hide()
        self.label(self._axes[0], "")

    def label(self, values: str, note: str) -> None:
        """Under the plot: what its values are, and a few words on what it now shows."""
        if (values, note) != (self._axes[0], self.note):
            self._axes, self.note = (values, self._axes[1]), note
            self._follow_palette()

    def span(self, low: float, high: float) -> None:
        if (low, high) != self.ends:  # setting it draws the axis again
            self.ends = low, high
            self.item.setXRange(low, high, padding=0.025)

    def mark(self, values: Sequence[float], colours: Sequence[str]) -> None:
        """An upright line at each value."""
        while len(self.markers) < len(values):
            self.markers.append(pg.InfiniteLine())
            self.item.addItem(self.markers[-1])
        for number, marker in enumerate(self.markers):
            marker.setVisible(number < len(values) and math.isfinite(values[number]))
            if marker.isVisible():
                marker.setPen(colours[number % len(colours)])
                marker.setValue(values[number])

    def on_screen(self, x: float, y: float) -> QPointF:
        """A place of the plot, in the pixels of its drawing area."""
        return QPointF(self.widget.mapFromScene(self.item.vb.mapViewToScene(QPointF(x, y))))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        return isinstance(event, QMouseEvent)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._follow_palette()

    def _follow_palette(self) -> None:
        self.widget.setBackground(self.palette().base().color())
        across = " · ".join(filter(None, (self._axes[0], self.note)))
        for side, name in (("bottom", across), ("left", self._axes[1])):
            axis = self.item.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setLabel(escape(name))
            axis.resizeEvent()  # or a label of another length stays off the middle
            axis.setPen(self.palette().mid().color())
            axis.setTextPen(self.palette().placeholderText().color())
            axis.setStyle(maxTickLevel=0, maxTextLevel=0, hideOverlappingLabels=False)


def channel_colours(model: str) -> Sequence[str]:
    return _CHANNEL_COLOURS.get(model, _OTHER_COLOURS)


def _style(kind: str, colour: QColor) -> dict[str, object]:
    if kind in _BARS:
        colour.setAlpha(_BARS[kind])
        return {"pen": None, "brush": colour, "fillLevel": 0, "stepMode": "center"}
    if kind == "dashes":
        return {"pen": pg.mkPen(colour, width=1, style=Qt.PenStyle.DashLine)}
    if kind == "faint":
        colour.setAlpha(130)
    return {"pen": pg.mkPen(colour, width=1 if kind == "faint" else 2), "connect": "finite"}
