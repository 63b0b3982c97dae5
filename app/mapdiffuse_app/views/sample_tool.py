"""Drawing, moving, resizing and deleting samples with the pointer."""

from __future__ import annotations

import math
from dataclasses import dataclass

from PySide6.QtCore import QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPen

from mapdiffuse import Sample
from mapdiffuse._geometry import Box
from mapdiffuse_app.views.viewport import Viewport

_GRIP = 6  # logical pixels around an edge that grab it
_DRAG_START = 4
_INSIDE = (0, 0)
_CURSORS = {
    (0, 0): Qt.CursorShape.SizeAllCursor,
    (1, 0): Qt.CursorShape.SizeHorCursor,
    (0, 1): Qt.CursorShape.SizeVerCursor,
    (1, 1): Qt.CursorShape.SizeFDiagCursor,
    (-1, 1): Qt.CursorShape.SizeBDiagCursor,
}


@dataclass
class _Drag:
    """``side`` is -1, 0 or 1 across and down for the edges that are held; None draws a new box."""

    start: QPointF
    before: tuple[Sample, ...]
    kept: tuple[Sample, ...]
    index: int
    side: tuple[int, int] | None
    moved: bool = False


class SampleTool(QObject):
    """Points are in a pane's coordinates. The samples themselves live in the document."""

    edited = Signal(object, bool)
    """The new samples, and whether the drag goes on."""
    changed = Signal()
    """The panes need repainting."""

    def __init__(self, viewport: Viewport, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._viewport = viewport
        self._samples: tuple[Sample, ...] = ()
        self._selected: int | None = None
        self._drag: _Drag | None = None

    def set_samples(self, samples: tuple[Sample, ...]) -> None:
        self._samples = samples
        if self._selected is not None and self._selected >= len(samples):
            self._selected = None
        self.changed.emit()

    def press(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        adding = bool(modifiers & Qt.KeyboardModifier.ShiftModifier)
        hit = None if adding else self._hit(point)
        kept = self._samples if hit or adding else ()
        index, side = hit or (len(kept), None)
        self._drag = _Drag(self._viewport.to_image(point), self._samples, kept, index, side)
        self._selected = index if hit else None
        self.changed.emit()

    def move(self, point: QPointF, live: bool = True) -> None:
        drag = self._drag
        if drag is None:
            return
        start = self._viewport.transform().map(drag.start)
        drag.moved = drag.moved or (point - start).manhattanLength() >= _DRAG_START
        if not drag.moved:
            return
        box = self._dragged_box(drag, self._viewport.to_image(point))
        samples = drag.before
        if box.area:
            samples = (*drag.kept[: drag.index], Sample(box), *drag.kept[drag.index + 1 :])
        self._selected = drag.index if box.area else None
        self.edited.emit(samples, live)

    def release(self, point: QPointF) -> None:
        self.move(point, live=False)
        self._drag = None

    def abandon(self) -> None:
        """Put back what the drag under way has changed."""
        if self._drag is not None:
            before, self._drag, self._selected = self._drag.before, None, None
            self.edited.emit(before, False)

    def delete(self) -> None:
        """Remove the selected sample, or else the newest."""
        if self._samples and self._drag is None:
            index = len(self._samples) - 1 if self._selected is None else self._selected
            self._selected = None
            self.edited.emit(self._samples[:index] + self._samples[index + 1 :], False)

    def cursor(self, point: QPointF) -> Qt.CursorShape:
        hit = self._hit(point)
        if hit is None:
            return Qt.CursorShape.CrossCursor
        across, down = hit[1]
        return _CURSORS.get((across, down)) or _CURSORS[-across, -down]

    def paint(self, painter: QPainter) -> None:
        for index, rect in self._rects():
            selected = index == self._selected
            painter.setBrush(Qt.BrushStyle.NoBrush)
            # Light over dark shows on any picture.
            for colour, width in ((QColor(0, 0, 0, 170), 3), (QColor("white"), 1)):
                painter.setPen(QPen(colour, width))
                painter.drawRect(rect)
            if selected:
                painter.setPen(QPen(QColor("black"), 1))
                painter.setBrush(QColor("white"))
                for corner in (
                    rect.topLeft(),
                    rect.topRight(),
                    rect.bottomLeft(),
                    rect.bottomRight(),
                ):
                    painter.drawRect(QRectF(corner.x() - 3, corner.y() - 3, 6, 6))

    def _rects(self) -> list[tuple[int, QRectF]]:
        boxes = ((index, each.box) for index, each in enumerate(self._samples))
        return [(index, self._viewport.to_pane(Box(*box))) for index, box in boxes if box]

    def _hit(self, point: QPointF) -> tuple[int, tuple[int, int]] | None:
        for index, rect in reversed(self._rects()):
            if rect.adjusted(-_GRIP, -_GRIP, _GRIP, _GRIP).contains(point):
                across = _side(point.x(), rect.left(), rect.right())
                return index, (across, _side(point.y(), rect.top(), rect.bottom()))
        return None

    def _dragged_box(self, drag: _Drag, point: QPointF) -> Box:
        bounds = self._viewport.bounds
        if drag.side is None:
            (left, right), (top, bottom) = (
                sorted((math.floor(a), math.floor(b)))
                for a, b in ((drag.start.x(), point.x()), (drag.start.y(), point.y()))
            )
            return Box(left, top, right - left + 1, bottom - top + 1).overlap(bounds)
        box = drag.kept[drag.index].box
        assert box is not None
        x, y, width, height = box
        across, down = round(point.x() - drag.start.x()), round(point.y() - drag.start.y())
        if drag.side == _INSIDE:
            x = max(min(x + across, bounds.width - width), 0)
            y = max(min(y + down, bounds.height - height), 0)
        else:
            x, width = _stretched(x, width, drag.side[0], across)
            y, height = _stretched(y, height, drag.side[1], down)
        return Box(x, y, width, height).overlap(bounds)


def _side(position: float, low: float, high: float) -> int:
    inward = min(_GRIP, (high - low) / 4)  # a small box keeps a middle to move it by
    return -1 if position < low + inward else 1 if position > high - inward else 0


def _stretched(start: int, length: int, side: int, shift: int) -> tuple[int, int]:
    """Move one end of an interval. Dragged past the other end, it turns the interval round."""
    low, high = sorted((start + shift * (side < 0), start + length + shift * (side > 0)))
    return low, max(high - low, 1)
