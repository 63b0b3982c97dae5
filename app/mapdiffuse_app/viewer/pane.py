"""One view of the image."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QPointF, QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QCursor,
    QFocusEvent,
    QHideEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from mapdiffuse._live import Box, View
from mapdiffuse_app.viewer.annotations import paint_row_marker, paint_scale, paint_wipe
from mapdiffuse_app.viewer.tool import Tool
from mapdiffuse_app.viewer.viewport import Viewport
from mapdiffuse_app.widgets.gestures import follow_drags
from mapdiffuse_app.widgets.icons import as_qimage

SURROUND = QColor(119, 119, 119)
"""Middle grey, which does not colour the judgement of tones."""

_WHEEL_ZOOM = 2 ** (1 / 3)  # for each notch
_KEY_PAN = 60
_KEY_NUDGE = 6
_WIPE_GRIP = 12
_ROW_GRIP = 5
_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}
_WIPE_KEYS = {Qt.Key.Key_BracketLeft: -0.05, Qt.Key.Key_BracketRight: 0.05}


class ScreenImage:
    """Screen colours over a part of the image, ready to be painted."""

    def __init__(self, pixels: NDArray[np.uint8], view: View) -> None:
        self.pixels, self.qimage = pixels, as_qimage(pixels)
        rows, columns, _ = pixels.shape
        self.box = Box(view.box.x, view.box.y, columns << view.level, rows << view.level)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, ScreenImage) and other.pixels is self.pixels and other.box == self.box
        )


class Pane(QWidget):
    """The left button works the tool. The others, or Space and the left, pan."""

    hovered = Signal(object)
    """The pixel ``(x, y)`` under the pointer, or None."""
    wiped = Signal(float)
    row_moved = Signal(float)
    """The line of the side view was dragged to this row, which may lie outside the image."""
    window_dragged = Signal(QPointF, bool)
    """How far the right button has moved since the last time, and whether its drag goes on."""

    def __init__(self, name: str, viewport: Viewport, tools: Sequence[Tool]) -> None:
        super().__init__()
        self.image: ScreenImage | None = None
        self.overlay: ScreenImage | None = None
        self.pointer: QPointF | None = None
        """Where the mouse is, while it is over the pane."""
        self.pans = False
        """Whether the left button pans too."""
        self.sets_window = False
        """Whether the right button sets level and window instead."""
        self._window_from: QPointF | None = None
        self._scale: tuple[float, str] | None = None
        self._left_of_wipe: ScreenImage | None = None
        self._wipe, self._wiping, self._annotated = 0.5, False, False
        self._row: int | None = None
        self._moving_row = False
        self.viewport, self._tools, self._tool = viewport, tools, tools[0]
        self._tool.in_hand = True
        self._pan_from: QPointF | None = None
        self._space_held = self._tabbed_to = False
        self.setAccessibleName(name)
        self.setMinimumSize(160, 160)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        follow_drags(self)
        viewport.changed.connect(self.update)
        for tool in tools:
            tool.changed.connect(self.update)
            self.hovered.connect(tool.hover)

    def choose_tool(self, tool: Tool, pans: bool) -> None:
        before, self._tool, self.pans = self._tool, tool, pans
        if before is not tool:
            before.in_hand, tool.in_hand = False, True
            before.finish()
            self.update()

    def show_scale(self, scale: tuple[float, str] | None) -> None:
        """The width of one of the image's pixels, and its unit."""
        if scale != self._scale:
            self._scale = scale
            self.update()

    def show_images(
        self, image: ScreenImage | None, overlay: ScreenImage | None, annotated: bool
    ) -> None:
        """An ``annotated`` pane shows the samples' hints."""
        if (image, overlay, annotated) != (self.image, self.overlay, self._annotated):
            self.image, self.overlay, self._annotated = image, overlay, annotated
            self.update()

    def show_wipe(self, left: ScreenImage | None, share: float) -> None:
        if (left, share) != (self._left_of_wipe, self._wipe):
            self._left_of_wipe, self._wipe = left, share
            self.update()

    def show_row(self, row: int | None) -> None:
        if row != self._row:
            self._row = row
            self.update()

    def claim_viewport(self) -> None:
        self.viewport.set_pane(QSizeF(self.size()), self.devicePixelRatioF())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), SURROUND)
            pane, wipe = QRectF(self.rect()), round(self._wipe * self.width())
            self._draw(painter, self.image, pane)
            self._draw(painter, self._left_of_wipe, QRectF(0, 0, wipe, self.height()))
            self._draw(painter, self.overlay, pane)
            if self._left_of_wipe is not None:
                paint_wipe(painter, wipe, self.height())
            if self._row is not None:
                paint_row_marker(painter, self._y_of_row(self._row), self.width(), line=True)
            if self._scale is not None and self.image is not None:
                area = self.viewport.to_pane(self.viewport.bounds) & pane
                size, unit = self._scale
                paint_scale(painter, area, size / self.viewport.transform().m11(), unit)
            on_original = self._annotated and self._left_of_wipe is None
            for tool in self._tools:
                tool.paint(painter, pane if self._annotated else None, on_original)
            if self.hasFocus() and self._tabbed_to:
                painter.setPen(QPen(self.palette().highlight().color(), 4))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRect(pane)

    def _draw(self, painter: QPainter, image: ScreenImage | None, area: QRectF) -> None:
        if image is None:
            return
        painter.save()
        painter.setClipRect(self.viewport.to_pane(self.viewport.bounds) & area)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, self.viewport.zoom < 1)
        target = self.viewport.to_pane(image.box)
        painter.drawImage(target, image.qimage, QRectF(image.qimage.rect()))
        painter.restore()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        left = event.button() == Qt.MouseButton.LeftButton
        if left and self._holds_wipe(event.position()):
            self._wiping = True
        elif left and self._holds_row(event.position()):
            self._moving_row = True
        elif left and not (self._space_held or self.pans):
            if self._pan_from is None:
                self._tool.press(event.position(), event.modifiers())
        elif self.sets_window and event.button() == Qt.MouseButton.RightButton:
            self._tool.abandon()
            self._window_from = event.position()
        else:
            self._tool.abandon()
            self._pan_from = event.position()
            self.setCursor(Qt.CursorShape.ClosedHandCursor)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        self.pointer = point if QRectF(self.rect()).contains(point) else None
        if not event.buttons():
            self._let_go()
        if self._wiping:
            self._wipe_to(point.x() / self.width())
        elif self._window_from is not None:
            self.window_dragged.emit(point - self._window_from, True)
            self._window_from = point
        elif self._moving_row:
            self.row_moved.emit(self.viewport.to_image(point).y() - 0.5)
        elif self._pan_from is not None:
            self.viewport.pan(point - self._pan_from)
            self._pan_from = point
        elif event.buttons() & Qt.MouseButton.LeftButton:
            self._tool.move(point)
            self.hovered.emit(self.viewport.pixel_at(point))
        else:
            self.setCursor(self._cursor_at(point))
            self.hovered.emit(self.viewport.pixel_at(point))

    def hideEvent(self, event: QHideEvent) -> None:
        self.pointer = None
        self._let_go()

    def _let_go(self) -> None:
        """End a drag whose release went elsewhere, as to a dialog."""
        self._wiping, self._moving_row, self._pan_from = False, False, None
        self._tool.finish()
        if self._window_from is not None:
            self._window_from = None
            self.window_dragged.emit(QPointF(), False)

    def _cursor_at(self, point: QPointF) -> Qt.CursorShape:
        if self._holds_wipe(point):
            return Qt.CursorShape.SplitHCursor
        if self._holds_row(point):
            return Qt.CursorShape.SplitVCursor
        hand = self._space_held or self.pans
        return Qt.CursorShape.OpenHandCursor if hand else self._tool.cursor(point)

    def _holds_wipe(self, point: QPointF) -> bool:
        near = abs(point.x() - self._wipe * self.width()) <= _WIPE_GRIP
        return near and self._left_of_wipe is not None

    def _holds_row(self, point: QPointF) -> bool:
        return self._row is not None and abs(point.y() - self._y_of_row(self._row)) <= _ROW_GRIP

    def _y_of_row(self, row: int) -> float:
        return self.viewport.transform().map(QPointF(0, row + 0.5)).y()

    def _wipe_to(self, share: float) -> None:
        self.wiped.emit(min(max(share, 0.01), 0.99))

    def leaveEvent(self, event: QEvent) -> None:
        self.pointer = None
        self.hovered.emit(None)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._wiping or self._moving_row or self._window_from is not None:
            self._let_go()
        elif self._pan_from is None:
            self._tool.release(event.position())
        elif not event.buttons():
            self._pan_from = None
            self._hold_space(self._space_held)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if notches := event.angleDelta().y() / 120:
            self.viewport.zoom_by(_WHEEL_ZOOM**notches, event.position())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key == Qt.Key.Key_Space:
            self._hold_space(True)
        elif key == Qt.Key.Key_Escape and self._tool.dragging:
            self._tool.abandon()
        elif key in _ARROWS:
            self._on_arrow(*_ARROWS[key], event.modifiers())
        elif key in _WIPE_KEYS and self._left_of_wipe is not None:
            self._wipe_to(self._wipe + _WIPE_KEYS[key])
        else:
            super().keyPressEvent(event)

    def _on_arrow(self, across: int, down: int, modifiers: Qt.KeyboardModifier) -> None:
        """With Shift it moves what the tool has drawn, and with Ctrl it resizes it."""
        resize = bool(modifiers & Qt.KeyboardModifier.ControlModifier)
        if resize or modifiers & Qt.KeyboardModifier.ShiftModifier:
            step = max(round(_KEY_NUDGE / self.viewport.zoom), 1)
            self._tool.nudge((across * step, down * step), resize)
        else:
            self.viewport.pan(QPointF(across, down) * -_KEY_PAN)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self._hold_space(False)
        super().keyReleaseEvent(event)

    def focusInEvent(self, event: QFocusEvent) -> None:
        tabs = Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason
        self._tabbed_to = event.reason() in tabs
        super().focusInEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._hold_space(False)  # the key may be let go in another window
        super().focusOutEvent(event)

    def _hold_space(self, held: bool) -> None:
        self._space_held = held
        if self._pan_from is None:
            self.setCursor(self._cursor_at(QPointF(self.mapFromGlobal(QCursor.pos()))))
