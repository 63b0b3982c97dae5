"""Painting over dust and scratches."""

from __future__ import annotations

import math
from functools import lru_cache

from PySide6.QtCore import QPointF, QRect, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPainterPathStroker, QPolygonF

from mapdiffuse_app.viewer.tool import ALT_OR_CTRL, RingedTool
from mapdiffuse_app.viewer.viewport import Viewport

Stroke = tuple[int, ...]
_PAINT = QColor(255, 60, 160, 110)


class BrushTool(RingedTool):
    """It shows only while it is in hand. A stroke enters the document when it is let go."""

    edited = Signal(object)
    """All the strokes."""

    def __init__(self, viewport: Viewport) -> None:
        super().__init__(viewport)
        self._strokes: tuple[Stroke, ...] = ()
        self._width = 1
        self._path: list[tuple[int, int]] = []

    def show_strokes(self, strokes: tuple[Stroke, ...], width: int) -> None:
        if (strokes, width) != (self._strokes, self._width):
            self._strokes, self._width = strokes, width
            self.changed.emit()

    @property
    def dragging(self) -> bool:
        return bool(self._path)

    def press(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        if modifiers & ALT_OR_CTRL:
            position = self.viewport.to_image(point)
            self.edited.emit(tuple(x for x in self._strokes if not _outline(x).contains(position)))
        else:
            self._path = [self.viewport.to_pixel(point)]
            self.changed.emit()

    def move(self, point: QPointF) -> None:
        pixel = self.viewport.to_pixel(point)
        if self._path and math.dist(pixel, self._path[-1]) > self._width / 4:
            self._path.append(pixel)
            self.changed.emit()

    def release(self, point: QPointF) -> None:
        if self._path and (pixel := self.viewport.to_pixel(point)) != self._path[-1]:
            self._path.append(pixel)
        self.finish()

    def finish(self) -> None:
        stroke, bounds = self._unfinished, self.viewport.bounds
        self.abandon()
        if stroke and _outline(stroke).boundingRect().toRect().intersects(QRect(*bounds)):
            self.edited.emit((*self._strokes, stroke))

    def abandon(self) -> None:
        if self._path:
            self._path = []
            self.changed.emit()

    def nudge(self, shift: tuple[int, int], resize: bool) -> None:
        """Move the newest stroke."""
        if self._strokes and not resize:
            *others, (width, *path) = self._strokes
            moved = (each + shift[number % 2] for number, each in enumerate(path))
            self.edited.emit((*others, (width, *moved)))

    def paint(self, painter: QPainter, hints_within: QRectF | None, on_original: bool) -> None:
        """Earlier strokes stay off the result, or they would hide what has become of them."""
        if not self.in_hand:
            return
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setTransform(self.viewport.transform(), combine=True)
        for stroke in filter(None, (*self._strokes * on_original, self._unfinished)):
            painter.fillPath(_outline(stroke), _PAINT)
        painter.restore()
        self.paint_ring(painter, self._width)

    @property
    def _unfinished(self) -> Stroke:
        return (self._width, *(x for each in self._path for x in each)) if self._path else ()


def _middle(x: int, y: int) -> QPointF:
    return QPointF(x + 0.5, y + 0.5)


@lru_cache(maxsize=4096)
def _outline(stroke: Stroke) -> QPainterPath:
    points, path = list(map(_middle, stroke[1::2], stroke[2::2])), QPainterPath()
    path.addPolygon(QPolygonF([*points, points[-1] + QPointF(0.01, 0)]))  # or a dot has no outline
    stroker = QPainterPathStroker()
    stroker.setWidth(stroke[0])
    stroker.setCapStyle(Qt.PenCapStyle.RoundCap)
    stroker.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    return stroker.createStroke(path)
