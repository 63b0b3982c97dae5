"""What the left button does on the picture."""

from __future__ import annotations

from collections.abc import Iterable

from PySide6.QtCore import QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPainterPath, QPen, QPolygonF

from mapdiffuse_app.viewer.viewport import Viewport

# Many Linux desktops keep Alt with a drag for moving the window.
ALT_OR_CTRL = Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.ControlModifier


class Tool(QObject):
    """Points are in a pane's coordinates. What a tool has drawn lives in the document."""

    changed = Signal()
    """The panes need repainting."""

    def __init__(self, viewport: Viewport) -> None:
        super().__init__(viewport)
        self.viewport = viewport
        self.in_hand = False

    @property
    def dragging(self) -> bool:
        raise NotImplementedError

    def press(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        raise NotImplementedError

    def move(self, point: QPointF) -> None:
        raise NotImplementedError

    def release(self, point: QPointF) -> None:
        self.move(point)
        self.finish()

    def finish(self) -> None:
        """Keep what the drag under way has reached."""

    def abandon(self) -> None:
        """Put back what the drag under way has changed."""

    def nudge(self, shift: tuple[int, int], resize: bool) -> None:
        """Answer an arrow key."""

    def hover(self, pixel: tuple[int, int] | None) -> None:
        """Hear which pixel is under the pointer."""

    def cursor(self, point: QPointF) -> Qt.CursorShape:
        return Qt.CursorShape.CrossCursor

    def paint(self, painter: QPainter, hints_within: QRectF | None, on_original: bool) -> None:
        """Also while another tool is in hand."""


def outline_path(viewport: Viewport, corners: Iterable[tuple[int, int]]) -> QPainterPath:
    """Through the middles of these pixels, as a pane shows them."""
    polygon, path = QPolygonF([QPointF(x + 0.5, y + 0.5) for x, y in corners]), QPainterPath()
    path.addPolygon(viewport.transform().map(polygon))
    path.closeSubpath()
    return path


class RingedTool(Tool):
    """A brush, whose width shows as a ring around the pointer."""

    def __init__(self, viewport: Viewport) -> None:
        super().__init__(viewport)
        self._pointer: tuple[int, int] | None = None

    def hover(self, pixel: tuple[int, int] | None) -> None:
        if pixel != self._pointer:
            self._pointer = pixel
            if self.in_hand:
                self.changed.emit()

    def paint_ring(self, painter: QPainter, width: int) -> None:
        if self._pointer is None:
            return
        painter.save()
        painter.setTransform(self.viewport.transform(), combine=True)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for colour, thickness in ((Qt.GlobalColor.black, 3), (Qt.GlobalColor.white, 1)):
            pen = QPen(colour, thickness)
            pen.setCosmetic(True)
            painter.setPen(pen)
            painter.drawEllipse(QPointF(*self._pointer) + QPointF(0.5, 0.5), width / 2, width / 2)
        painter.restore()
