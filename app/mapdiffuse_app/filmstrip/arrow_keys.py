"""Left and Right go on to the next picture, although a click has left the focus elsewhere."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QAbstractButton, QAbstractSlider, QApplication, QComboBox, QWidget

from mapdiffuse_app.filmstrip.strip import Filmstrip, step_of
from mapdiffuse_app.viewer.pane import Pane

_BY_KEY = Qt.FocusReason.TabFocusReason, Qt.FocusReason.BacktabFocusReason


class ArrowKeys(QObject):
    """Or they would change the slider that was last dragged. What Tab reaches keeps its keys."""

    def __init__(self, strip: Filmstrip, sidebar: QWidget) -> None:
        super().__init__(strip)
        self._strip, self._sidebar = strip, sidebar
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.focusChanged.connect(self._on_focus_changed)

    def _on_focus_changed(self, old: QWidget | None, new: QWidget | None) -> None:
        if new is None or not (self._strip.isVisible() and QApplication.mouseButtons()):
            return
        is_control = isinstance(new, QAbstractSlider | QAbstractButton | QComboBox)
        if isinstance(new, Pane) or (is_control and self._sidebar.isAncestorOf(new)):
            new.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFocusEvent) and event.gotFocus() and event.reason() in _BY_KEY:
            watched.removeEventFilter(self)
        elif isinstance(event, QKeyEvent) and self._strip.isVisible() and (step := step_of(event)):
            if event.type() == QEvent.Type.KeyPress:
                self._strip.stepped.emit(step)
            return True
        return False
