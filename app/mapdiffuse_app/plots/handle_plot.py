"""A plot with dots that the mouse and the arrow keys move."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPointF, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QApplication

from mapdiffuse_app.plots.handles import Changes, Handle
from mapdiffuse_app.plots.plot import Plot
from mapdiffuse_app.widgets.gestures import follow_drags

_GRIP = 16  # pixels
_KEY_STEP, _LONG_KEY_STEP = 0.01, 0.05  # of the plot's width
_MOVES = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}
_CHOICES = {Qt.Key.Key_Down: -1, Qt.Key.Key_Up: 1}
KEYS = "With the focus, ↑ and ↓ choose a dot, and ← and → move it; further with Ctrl."


class HandlePlot(Plot):
    """``elsewhere`` gives the settings for a drag to a place, if it began on no dot."""

    edited = Signal(object, bool)
    """A dict of the settings that have changed, and whether the drag goes on."""

    def __init__(self, title: str, tip: str, up: str) -> None:
        super().__init__(title, f"{tip}\n{KEYS}", ("value", up))
        self.handles: list[Handle] = []
        self.elsewhere: Callable[[float, float], Changes] | None = None
        self._colours: Sequence[str] = ()
        self._current = 0
        self._held: Handle | None = None
        self._pressed_at: QPointF | None = None
        self._moved = False
        self._dots = pg.ScatterPlotItem(pxMode=True)
        self._dots.setZValue(2)
        self.item.addItem(self._dots)
        self.item.setYRange(0, 1, padding=0.1)
        self.item.getAxis("left").setTicks([[(0, "0"), (0.5, "0.5"), (1, "1")]])
        self.setAccessibleName(title)
        follow_drags(self.widget.viewport())

    def show_handles(self, handles: list[Handle], colours: Sequence[str]) -> None:
        self.handles, self._colours = handles, colours
        self._current = min(self._current, max(len(handles) - 1, 0))
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus if handles else Qt.FocusPolicy.NoFocus)
        self._draw_dots()

    def forget(self) -> None:
        self._held = self._pressed_at = self.elsewhere = None
        self.show_handles([], [])

    def _draw_dots(self) -> None:
        focused = self._current if self.hasFocus() else None
        self._dots.setData(
            pos=np.reshape([(each.x, each.y) for each in self.handles], (-1, 2)),
            brush=list(map(pg.mkBrush, self._colours)),
            pen=pg.mkPen(self.palette().text().color()),
            size=[14 if n == focused else 10 for n in range(len(self.handles))],
        )

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self._draw_dots()

    def focusInEvent(self, event: QFocusEvent) -> None:
        self._draw_dots()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._draw_dots()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, modifiers = Qt.Key(event.key()), event.modifiers()
        if self.handles and key in _CHOICES:
            self._current = (self._current + _CHOICES[key]) % len(self.handles)
            self._draw_dots()
        elif self.handles and key in _MOVES:
            far = modifiers & Qt.KeyboardModifier.ControlModifier
            step = (self.ends[1] - self.ends[0]) * (_LONG_KEY_STEP if far else _KEY_STEP)
            self._move(self.handles[self._current], _MOVES[key] * step, modifiers, live=False)
        else:
            super().keyPressEvent(event)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent):
            return False
        position = self.item.vb.mapSceneToView(self.widget.mapToScene(event.position().toPoint()))
        left = event.button() == Qt.MouseButton.LeftButton
        presses = QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick
        if event.type() in presses and left:
            self._press(position, event.position())
        elif self._pressed_at is None:
            self.widget.viewport().setCursor(self._cursor_at(event.position()))
        elif left or event.type() == QEvent.Type.MouseMove:
            self._drag(position, bool(event.buttons() & Qt.MouseButton.LeftButton))
        return True

    def _cursor_at(self, point: QPointF) -> Qt.CursorShape:
        if self._nearest(point) is not None:
            return Qt.CursorShape.SizeHorCursor
        return Qt.CursorShape.SizeVerCursor if self.elsewhere else Qt.CursorShape.ArrowCursor

    def _nearest(self, point: QPointF) -> int | None:
        distances = [(self.on_screen(h.x, h.y) - point).manhattanLength() for h in self.handles]
        least = min(distances, default=_GRIP + 1)
        return distances.index(least) if least <= _GRIP else None

    def _press(self, position: QPointF, point: QPointF) -> None:
        self._pressed_at, self._moved, self._held = position, False, None
        if (nearest := self._nearest(point)) is not None:
            self._current, self._held = nearest, self.handles[nearest]
            self.setFocus()
            self._draw_dots()

    def _drag(self, position: QPointF, live: bool) -> None:
        start = self._pressed_at
        assert start is not None
        self._moved |= position != start
        if not live:
            self._pressed_at = None
        if self._moved and self._held is not None:
            self._move(self._held, position.x() - start.x(), QApplication.keyboardModifiers(), live)
        elif self._moved and self.elsewhere is not None:
            self.edited.emit(self.elsewhere(position.x(), position.y()), live)

    def _move(self, handle: Handle, by: float, modifiers: Qt.KeyboardModifier, live: bool) -> None:
        low, high = handle.reach or self.ends
        alone = bool(modifiers & Qt.KeyboardModifier.ShiftModifier)
        self.edited.emit(handle.moved(min(max(handle.x + by, low), high), alone), live)
