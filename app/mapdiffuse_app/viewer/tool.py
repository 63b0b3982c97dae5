"""What the left button does on the picture."""

from __future__ import annotations

from PySide6.QtCore import QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter

from mapdiffuse_app.viewer.viewport import Viewport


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
