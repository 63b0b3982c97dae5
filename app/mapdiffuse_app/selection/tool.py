"""Drawing, moving and resizing samples with the pointer or the keys."""

from __future__ import annotations

from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from mapdiffuse import Sample
from mapdiffuse._live import Box
from mapdiffuse_app.selection import shapes
from mapdiffuse_app.viewer.annotations import AMBER, GAP, SHADOW
from mapdiffuse_app.viewer.tool import ALT_OR_CTRL, Tool, outline_path
from mapdiffuse_app.viewer.viewport import Viewport

_PROTECTED = QColor("#ffd25f")
_GRIP = 6  # logical pixels around an edge that grab it
_DRAG_START = 4
_CURSORS = {
    (0, 0): Qt.CursorShape.SizeAllCursor,
    (1, 0): Qt.CursorShape.SizeHorCursor,
    (0, 1): Qt.CursorShape.SizeVerCursor,
    (1, 1): Qt.CursorShape.SizeFDiagCursor,
    (-1, 1): Qt.CursorShape.SizeBDiagCursor,
}


@dataclass
class _Drag:
    """``path`` is in the image's coordinates. With no ``side`` held, it draws a new sample."""

    path: list[shapes.Point]
    before: tuple[Sample, ...]
    remaining: tuple[Sample, ...]
    index: int
    side: shapes.Side | None
    protect: bool
    moved: bool = False


class SampleTool(Tool):
    edited = Signal(object, bool)
    """The new samples, and whether the drag goes on."""
    chosen = Signal(object)
    """The index of the sample that was clicked or is being drawn, or None."""

    def __init__(self, viewport: Viewport) -> None:
        super().__init__(viewport)
        self.hints: dict[tuple[int, int, int, int] | None, str] = {}
        self._samples: tuple[Sample, ...] = ()
        self._selected: int | None = None
        self._freehand = False
        self._drag: _Drag | None = None

    def show_samples(
        self, samples: tuple[Sample, ...], selected: int | None, freehand: bool
    ) -> None:
        looks_alike = (samples, selected) == (self._samples, self._selected)
        self._samples, self._selected, self._freehand = samples, selected, freehand
        if not looks_alike:
            self.changed.emit()

    def show_hints(self, hints: dict[tuple[int, int, int, int] | None, str]) -> None:
        if hints != self.hints:
            self.hints = hints
            self.changed.emit()

    def press(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        protect = bool(modifiers & ALT_OR_CTRL)
        adding = protect or bool(modifiers & Qt.KeyboardModifier.ShiftModifier)
        hit = None if adding else self._hit(point)
        remaining = tuple(each for each in self._samples if hit or adding or each.protect)
        index, side = hit or (len(remaining), None)
        self._drag = _Drag([self._on_image(point)], self._samples, remaining, index, side, protect)
        self.chosen.emit(index if hit else None)

    def move(self, point: QPointF, live: bool = True) -> None:
        drag = self._drag
        if drag is None:
            return
        start = self.viewport.transform().map(QPointF(*drag.path[0]))
        drag.moved = drag.moved or (point - start).manhattanLength() >= _DRAG_START
        if not drag.moved:
            return
        drag.path.append(self._on_image(point))
        samples = drag.before
        if sample := self._dragged(drag):
            samples = (*drag.remaining[: drag.index], sample, *drag.remaining[drag.index + 1 :])
        self.edited.emit(samples, live)
        self.chosen.emit(drag.index if sample else None)

    def release(self, point: QPointF) -> None:
        self.move(point, live=False)
        self._drag = None

    def finish(self) -> None:
        if self._drag is not None:
            self._drag = None
            self.edited.emit(self._samples, False)

    @property
    def dragging(self) -> bool:
        return self._drag is not None

    def abandon(self) -> None:
        if self._drag is not None:
            before, self._drag = self._drag.before, None
            self.edited.emit(before, False)
            self.chosen.emit(None)

    def nudge(self, shift: tuple[int, int], resize: bool) -> None:
        """Move the selected sample, or its bottom right corner."""
        index, samples = self._selected, self._samples
        if index is not None and samples[index].box and self._drag is None:
            side = (1, 1) if resize else shapes.INSIDE
            if sample := shapes.reshaped(samples[index], side, shift, self.viewport.bounds):
                self.edited.emit((*samples[:index], sample, *samples[index + 1 :]), False)

    def cursor(self, point: QPointF) -> Qt.CursorShape:
        hit = self._hit(point)
        if hit is None:
            return Qt.CursorShape.CrossCursor
        across, down = hit[1]
        return _CURSORS.get((across, down)) or _CURSORS[-across, -down]

    def paint(self, painter: QPainter, hints_within: QRectF | None, on_original: bool) -> None:
        for index, rect in self._rects():
            sample = self._samples[index]
            _paint_sample(painter, self.viewport, sample, index == self._selected)
            if hints_within is not None and (hint := self.hints.get(sample.box)):
                _paint_hint(painter, hint, rect, hints_within)

    def _on_image(self, point: QPointF) -> shapes.Point:
        position = self.viewport.to_image(point)
        return position.x(), position.y()

    def _rects(self) -> list[tuple[int, QRectF]]:
        boxes = ((index, each.box) for index, each in enumerate(self._samples))
        return [(index, self.viewport.to_pane(Box(*box))) for index, box in boxes if box]

    def _hit(self, point: QPointF) -> tuple[int, tuple[int, int]] | None:
        for index, rect in reversed(self._rects()):
            if rect.adjusted(-_GRIP, -_GRIP, _GRIP, _GRIP).contains(point):
                across = _side(point.x(), rect.left(), rect.right())
                return index, (across, _side(point.y(), rect.top(), rect.bottom()))
        return None

    def _dragged(self, drag: _Drag) -> Sample | None:
        bounds, start, end = self.viewport.bounds, drag.path[0], drag.path[-1]
        if drag.side is not None:
            shift = round(end[0] - start[0]), round(end[1] - start[1])
            return shapes.reshaped(drag.remaining[drag.index], drag.side, shift, bounds)
        if self._freehand:
            return shapes.freehand(drag.path, bounds, drag.protect)
        return shapes.rectangle(start, end, bounds, drag.protect)


def _side(position: float, low: float, high: float) -> int:
    inward = min(_GRIP, (high - low) / 4)  # a small box keeps a middle to move it by
    return -1 if position < low + inward else 1 if position > high - inward else 0


def _paint_sample(painter: QPainter, viewport: Viewport, sample: Sample, selected: bool) -> None:
    assert sample.box is not None
    rect, path = viewport.to_pane(Box(*sample.box)), QPainterPath()
    if sample.outline is None:
        path.addRect(rect)
    else:
        path = outline_path(viewport, sample.outline)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, sample.outline is not None)
    # Light over dark shows on any picture.
    painter.strokePath(path, QPen(SHADOW, 3))
    dashed = QPen(_PROTECTED, 1, Qt.PenStyle.DashLine)
    painter.strokePath(path, dashed if sample.protect else QPen(QColor("white"), 1))
    if selected:
        painter.setPen(QPen(QColor("black"), 1))
        painter.setBrush(QColor("white"))
        for corner in (rect.topLeft(), rect.topRight(), rect.bottomLeft(), rect.bottomRight()):
            painter.drawRect(QRectF(corner.x() - 3, corner.y() - 3, 6, 6))


def _paint_hint(painter: QPainter, text: str, beside: QRectF, pane: QRectF) -> None:
    """Below the sample if there is room, and else above it."""
    if not pane.intersects(beside):
        return
    size = painter.fontMetrics().size(0, text)
    rect = QRectF(0, 0, size.width() + 2 * GAP, size.height() + GAP)
    below = beside.bottom() + GAP
    top = below if below + rect.height() <= pane.bottom() else beside.top() - GAP - rect.height()
    rect.moveTo(max(min(beside.left(), pane.right() - rect.width()), 0), max(top, 0))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(AMBER)
    painter.drawRoundedRect(rect, 3, 3)
    painter.setPen(QColor("black"))
    painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, text)
