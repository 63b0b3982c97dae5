"""One view of the image."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QPointF, QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QImage,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from mapdiffuse._geometry import Box
from mapdiffuse_app.preview.messages import Rgb, View
from mapdiffuse_app.views.sample_tool import SampleTool
from mapdiffuse_app.views.viewport import Viewport

SURROUND = QColor(119, 119, 119)
"""Middle grey, which does not colour the judgement of tones."""

_FORMATS = {3: QImage.Format.Format_RGB888, 4: QImage.Format.Format_RGBA8888}
_WHEEL_ZOOM = 2 ** (1 / 3)  # for each notch
_KEY_PAN = 60
_ARROWS = {
    Qt.Key.Key_Left: QPointF(_KEY_PAN, 0),
    Qt.Key.Key_Right: QPointF(-_KEY_PAN, 0),
    Qt.Key.Key_Up: QPointF(0, _KEY_PAN),
    Qt.Key.Key_Down: QPointF(0, -_KEY_PAN),
}


class Layer:
    """Screen colours over a part of the image."""

    def __init__(self, pixels: Rgb, view: View) -> None:
        self.pixels = pixels  # the QImage borrows this memory
        rows, columns, channels = pixels.shape
        self.box = Box(view.box.x, view.box.y, columns << view.level, rows << view.level)
        self.image = QImage(pixels.data, columns, rows, channels * columns, _FORMATS[channels])


class Pane(QWidget):
    """The left button works the samples. The other buttons, or Space and the left, pan."""

    hovered = Signal(object)
    """The pixel ``(x, y)`` under the pointer, or None."""

    def __init__(self, name: str, viewport: Viewport, tool: SampleTool) -> None:
        super().__init__()
        self.layer: Layer | None = None
        self.overlay: Layer | None = None
        self._viewport, self._tool = viewport, tool
        self._pan_from: QPointF | None = None
        self._space_held = False
        self.setAccessibleName(name)
        self.setMinimumSize(160, 160)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        viewport.changed.connect(self.update)
        tool.changed.connect(self.update)

    def show_layer(self, layer: Layer | None) -> None:
        self.layer = layer
        self.update()

    def show_overlay(self, overlay: Layer | None) -> None:
        self.overlay = overlay
        self.update()

    def claim_viewport(self) -> None:
        self._viewport.set_pane(QSizeF(self.size()), self.devicePixelRatioF())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), SURROUND)
            for layer in filter(None, (self.layer, self.overlay)):
                self._draw(painter, layer)
            self._tool.paint(painter)

    def _draw(self, painter: QPainter, layer: Layer) -> None:
        painter.save()
        painter.setClipRect(self._viewport.to_pane(self._viewport.bounds))
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, self._viewport.zoom < 1)
        painter.drawImage(
            self._viewport.to_pane(layer.box), layer.image, QRectF(layer.image.rect())
        )
        painter.restore()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and not self._space_held:
            if self._pan_from is None:
                self._tool.press(event.position(), event.modifiers())
        else:
            self._tool.abandon()
            self._pan_from = event.position()
            self.setCursor(Qt.CursorShape.ClosedHandCursor)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pan_from is not None:
            self._viewport.pan(event.position() - self._pan_from)
            self._pan_from = event.position()
        elif event.buttons() & Qt.MouseButton.LeftButton:
            self._tool.move(event.position())
        elif not self._space_held:
            self.setCursor(self._tool.cursor(event.position()))
            self.hovered.emit(self._viewport.pixel_at(event.position()))

    def leaveEvent(self, event: QEvent) -> None:
        self.hovered.emit(None)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pan_from is None:
            self._tool.release(event.position())
        elif not event.buttons():
            self._pan_from = None
            self._hold_space(self._space_held)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if notches := event.angleDelta().y() / 120:
            self._viewport.zoom_by(_WHEEL_ZOOM**notches, event.position())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key == Qt.Key.Key_Space:
            self._hold_space(True)
        elif key == Qt.Key.Key_Escape:
            self._tool.abandon()
        elif key in _ARROWS:
            self._viewport.pan(_ARROWS[key])
        else:
            super().keyPressEvent(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self._hold_space(False)
        super().keyReleaseEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._hold_space(False)  # the key may be let go in another window
        super().focusOutEvent(event)

    def _hold_space(self, held: bool) -> None:
        self._space_held = held
        if self._pan_from is None:
            self.setCursor(Qt.CursorShape.OpenHandCursor if held else Qt.CursorShape.CrossCursor)
