"""Ending whatever the user is in the middle of, before it can reach another picture."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QWidget

from mapdiffuse_app.widgets.input_filter import enter_what_is_typed

_PRESSES = QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick
_NO_BUTTON = Qt.MouseButton.NoButton


class _Drags(QObject):
    """Lets go of a widget in the user's stead, and keeps the rest of that drag from it."""

    def __init__(self, widget: QWidget) -> None:
        super().__init__(widget)
        self.widget = widget
        self._held, self._position = _NO_BUTTON, QPointF()
        self._is_over = False

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent):
            return False
        if event.type() in _PRESSES:
            self._held, self._is_over = self._held | event.button(), False
        self._held, self._position = self._held & event.buttons(), event.position()
        is_late = self._is_over
        self._is_over = is_late and event.buttons() != _NO_BUTTON
        return is_late

    def end(self) -> None:
        was_held = self._held
        for button in was_held:
            _release(self.widget, self._position, button, self._held & ~button)
        self._is_over |= was_held != _NO_BUTTON


def _release(widget: QWidget, at: QPointF, button: Qt.MouseButton, rest: Qt.MouseButton) -> None:
    kind, keys = QEvent.Type.MouseButtonRelease, QApplication.keyboardModifiers()
    release = QMouseEvent(kind, at, widget.mapToGlobal(at), button, rest, keys)
    QApplication.sendEvent(widget, release)


def follow_drags(widget: QWidget) -> None:
    """For each widget that is dragged on, after any other filter that takes its mouse events."""
    widget.installEventFilter(_Drags(widget))


def cancel_clicks(panel: QWidget) -> None:
    """A button that is held down is let go beside itself, which is no click."""
    for each in panel.findChildren(QAbstractButton):
        if each.isDown():
            _release(each, QPointF(-1, -1), Qt.MouseButton.LeftButton, _NO_BUTTON)


def end_gestures(window: QWidget, sparing: Sequence[QWidget] = ()) -> None:
    """A drag ends where it has got to, and a number that is being typed is entered."""

    def is_meant(widget: QWidget) -> bool:
        return not any(each.isAncestorOf(widget) for each in sparing)

    for drags in window.findChildren(_Drags):
        if is_meant(drags.widget):
            drags.end()
    if (focus := window.focusWidget()) is not None and is_meant(focus):
        enter_what_is_typed(focus)
