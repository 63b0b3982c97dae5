"""Drawing and moving the line or the box that is measured, with the pointer or the keys."""

from __future__ import annotations

import math
from dataclasses import replace

from PySide6.QtCore import QLineF, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QPainter

from mapdiffuse._live import Gauge
from mapdiffuse_app.viewer.annotations import paint_gauge
from mapdiffuse_app.viewer.viewport import Viewport

_GRIP = 8  # logical pixels
Pixel = tuple[int, int]


class GaugeTool(QObject):
    """Answers a pane as the `SampleTool` does. The gauge itself lives in the document."""

    edited = Signal(object)
    changed = Signal()
    """The panes need repainting."""

    def __init__(self, viewport: Viewport, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._viewport = viewport
        self._gauge: Gauge | None = None
        self._is_line = True
        self._drag: tuple[Gauge | None, Gauge, str, Pixel] | None = None
        """The gauge before, the one that is dragged, the part that is held, and where."""

    def show_gauge(self, gauge: Gauge | None, is_line: bool) -> None:
        self._is_line = is_line
        if gauge != self._gauge:
            self._gauge = gauge
            self.changed.emit()

    @property
    def dragging(self) -> bool:
        return self._drag is not None

    def press(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        pixel, part = self._pixel(point), self._hit(point)
        held = self._gauge if part and self._gauge else Gauge(pixel, pixel, self._is_line)
        self._drag = self._gauge, held, part or "end", pixel

    def move(self, point: QPointF) -> None:
        if self._drag is None:
            return
        _, held, part, origin = self._drag
        x, y = pixel = self._pixel(point)
        if part == "whole":
            self.edited.emit(self._moved(held, (x - origin[0], y - origin[1])))
        elif pixel != origin:
            self.edited.emit(
                replace(held, start=pixel) if part == "start" else replace(held, end=pixel)
            )

    def release(self, point: QPointF) -> None:
        self.move(point)
        self.finish()

    def finish(self) -> None:
        self._drag = None

    def abandon(self) -> None:
        if self._drag is not None:
            before, self._drag = self._drag[0], None
            self.edited.emit(before)

    def nudge(self, shift: Pixel, resize: bool) -> None:
        """Move the gauge, or its end."""
        if (gauge := self._gauge) is not None:
            end = self._on_image(gauge.end[0] + shift[0], gauge.end[1] + shift[1])
            self.edited.emit(replace(gauge, end=end) if resize else self._moved(gauge, shift))

    def cursor(self, point: QPointF) -> Qt.CursorShape:
        return Qt.CursorShape.SizeAllCursor if self._hit(point) else Qt.CursorShape.CrossCursor

    def paint(self, painter: QPainter) -> None:
        if (gauge := self._gauge) is not None:
            line = QLineF(self._on_pane(gauge.start), self._on_pane(gauge.end))
            paint_gauge(painter, line, None if gauge.is_line else self._viewport.to_pane(gauge.box))

    def _hit(self, point: QPointF) -> str:
        if (gauge := self._gauge) is None:
            return ""
        start, end = self._on_pane(gauge.start), self._on_pane(gauge.end)
        for part, place in (("end", end), ("start", start)):
            if QLineF(place, point).length() <= _GRIP:
                return part
        if gauge.is_line:
            return "whole" * (QLineF((start + end) / 2, point).length() <= _GRIP)
        return "whole" * self._viewport.to_pane(gauge.box).contains(point)

    def _moved(self, gauge: Gauge, shift: Pixel) -> Gauge:
        box, bounds = gauge.box, self._viewport.bounds
        across = min(max(shift[0], -box.x), bounds.width - box.x - box.width)
        down = min(max(shift[1], -box.y), bounds.height - box.y - box.height)
        start, end = ((x + across, y + down) for x, y in (gauge.start, gauge.end))
        return replace(gauge, start=start, end=end)

    def _pixel(self, point: QPointF) -> Pixel:
        place = self._viewport.to_image(point)
        return self._on_image(math.floor(place.x()), math.floor(place.y()))

    def _on_image(self, x: int, y: int) -> Pixel:
        bounds = self._viewport.bounds
        return min(max(x, 0), bounds.width - 1), min(max(y, 0), bounds.height - 1)

    def _on_pane(self, pixel: Pixel) -> QPointF:
        return self._viewport.transform().map(QPointF(pixel[0] + 0.5, pixel[1] + 0.5))
