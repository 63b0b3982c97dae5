"""Keeping the sidebar's controls from taking input that is meant for the window."""

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QAbstractSpinBox, QLineEdit, QWidget

PEEK_KEY = Qt.Key.Key_O
_PAUSE_KEY = Qt.Key.Key_K
_HISTORY = QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo
_OF_TEXT = Qt.Key.Key_A, Qt.Key.Key_C, Qt.Key.Key_V, Qt.Key.Key_X


class _InputFilter(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel:
            passed_on = isinstance(watched, QWidget) and not watched.hasFocus()
        elif isinstance(event, QKeyEvent):
            passed_on = event.key() in (PEEK_KEY, _PAUSE_KEY) or any(map(event.matches, _HISTORY))
            if not passed_on and _is_command(event):
                passed_on = True
                enter_what_is_typed(watched)
        else:
            if isinstance(event, QFocusEvent) and event.lostFocus():
                enter_what_is_typed(watched)  # which a field omits when a menu opens
            return False
        if passed_on:
            event.ignore()
        return passed_on


def _is_command(event: QKeyEvent) -> bool:
    """Under X11, a field would claim Ctrl+E and other letters for moving its cursor."""
    modifiers = event.modifiers() & ~Qt.KeyboardModifier.ShiftModifier
    is_letter = Qt.Key.Key_A <= event.key() <= Qt.Key.Key_Z and event.key() not in _OF_TEXT
    return is_letter and modifiers == Qt.KeyboardModifier.ControlModifier


def enter_what_is_typed(control: QObject) -> None:
    """So that a command acts on the number that is on view."""
    if isinstance(control, QAbstractSpinBox):
        control.interpretText()
    elif isinstance(control, QLineEdit) and control.isModified():
        control.editingFinished.emit()


def filter_input(control: QWidget) -> None:
    """It leaves alone commands, pause, the key for the original, and a wheel that scrolls past."""
    control.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
    control.installEventFilter(_InputFilter(control))
