"""Drawing and moving the line or the box that is measured, with the pointer or the keys."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPen

from mapdiffuse._live import MeasuredRegion
from mapdiffuse_app.viewer.annotations import SHADOW
from mapdiffuse_app.viewer.tool import Tool
from mapdiffuse_app.viewer.viewport import Viewport

_MEASURING = QColor("#ffe600")
_GRIP = 8  # logical pixels
Pixel = tuple[int, int]


class MeasureTool(Tool):
    edited = Signal(object)

    def __init__(self, viewport: Viewport) -> None:
        super().__init__(viewport)
        self._region: MeasuredRegion | None = None
        self._is_line = True
        self._drag: tuple[MeasuredRegion | None, MeasuredRegion, str, Pixel] | None = None
        """The region before, the one that is dragged, the part that is held, and where."""

    def show_region(self, region: MeasuredRegion | None, is_line: bool) -> None:
        self._is_line = is_line
        if region != self._region:
            self._region = region
            self.changed.emit()

    @property
    def dragging(self) -> bool:
        return self._drag is not None

    def press(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        pixel, part = self._on_image(*self.viewport.to_pixel(point)), self._hit(point)
        held = (part and self._region) or MeasuredRegion(pixel, pixel, self._is_line)
        self._drag = self._region, held, part or "end", pixel

    def move(self, point: QPointF) -> None:
        if self._drag is None:
            return
        _, held, part, origin = self._drag
        x, y = pixel = self._on_image(*self.viewport.to_pixel(point))
        if part == "whole":
            self.edited.emit(self._moved(held, (x - origin[0], y - origin[1])))
        elif pixel != origin:
            start, end = (pixel, held.end) if part == "start" else (held.start, pixel)
            self.edited.emit(replace(held, start=start, end=end))

    def finish(self) -> None:
        self._drag = None

    def abandon(self) -> None:
        if self._drag is not None:
            before, self._drag = self._drag[0], None
            self.edited.emit(before)

    def nudge(self, shift: Pixel, resize: bool) -> None:
        """Move the region, or its end."""
        if (region := self._region) is not None:
            end = self._on_image(region.end[0] + shift[0], region.end[1] + shift[1])
            self.edited.emit(replace(region, end=end) if resize else self._moved(region, shift))

    def cursor(self, point: QPointF) -> Qt.CursorShape:
        return Qt.CursorShape.SizeAllCursor if self._hit(point) else Qt.CursorShape.CrossCursor

    def paint(self, painter: QPainter, hints_within: QRectF | None, on_original: bool) -> None:
        if (region := self._region) is not None:
            line = QLineF(self._on_pane(region.start), self._on_pane(region.end))
            box = None if region.is_line else self.viewport.to_pane(region.box)
            _paint_region(painter, line, box)

    def _hit(self, point: QPointF) -> str:
        if (region := self._region) is None:
            return ""
        start, end = self._on_pane(region.start), self._on_pane(region.end)
        for part, position in (("end", end), ("start", start)):
            if QLineF(position, point).length() <= _GRIP:
                return part
        if region.is_line:
            return "whole" * (QLineF((start + end) / 2, point).length() <= _GRIP)
        return "whole" * self.viewport.to_pane(region.box).contains(point)

    def _moved(self, region: MeasuredRegion, shift: Pixel) -> MeasuredRegion:
        box, bounds = region.box, self.viewport.bounds
        across = min(max(shift[0], -box.x), bounds.width - box.x - box.width)
        down = min(max(shift[1], -box.y), bounds.height - box.y - box.height)
        start, end = ((x + across, y + down) for x, y in (region.start, region.end))
        return replace(region, start=start, end=end)

    def _on_image(self, x: int, y: int) -> Pixel:
        bounds = self.viewport.bounds
        return min(max(x, 0), bounds.width - 1), min(max(y, 0), bounds.height - 1)

    def _on_pane(self, pixel: Pixel) -> QPointF:
        return self.viewport.transform().map(QPointF(pixel[0] + 0.5, pixel[1] + 0.5))


def _paint_region(painter: QPainter, line: QLineF, box: QRectF | None) -> None:
    """With a handle at each end, and on a line one in the middle that moves it."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, box is None)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    for pen in (QPen(SHADOW, 3), QPen(_MEASURING, 1)):
        painter.setPen(pen)
        painter.drawLine(line) if box is None else painter.drawRect(box)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(QPen(QColor("black"), 1))
    painter.setBrush(_MEASURING)
    painter.drawRect(QRectF(line.x1() - 3.5, line.y1() - 3.5, 7, 7))
    for position, radius in ((line.p2(), 4), (line.center(), 2.5 * (box is None))):
        painter.drawEllipse(position, radius, radius)
