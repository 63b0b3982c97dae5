"""Keeping the sidebar's controls from taking input that is meant for the window."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QWidget

PEEK_KEY = Qt.Key.Key_O
_PAUSE_KEY = Qt.Key.Key_K
_HISTORY = QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo


class _InputFilter(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel:
            passed_on = isinstance(watched, QWidget) and not watched.hasFocus()
        elif isinstance(event, QKeyEvent):
            passed_on = event.key() in (PEEK_KEY, _PAUSE_KEY) or any(map(event.matches, _HISTORY))
        else:
            return False
        if passed_on:
            event.ignore()
        return passed_on


def filter_input(control: QWidget) -> None:
    """It leaves alone undo, pause, the key for the original, and a wheel that scrolls past."""
    control.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    control.installEventFilter(_InputFilter(control))
