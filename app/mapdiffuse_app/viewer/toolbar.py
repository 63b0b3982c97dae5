"""The commands that are needed all the time, above the picture."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QToolBar, QToolButton

from mapdiffuse_app.viewer.commands import ViewerCommands
from mapdiffuse_app.widgets import icon


class Toolbar(QToolBar):
    peeked = Signal(bool)
    """The button for the original is held down, or let go."""

    def __init__(self, commands: ViewerCommands, undo: QAction, redo: QAction) -> None:
        super().__init__("Tools")
        self.setAccessibleName("Tools")
        self.setIconSize(QSize(16, 16))
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self._symbols: dict[QAction, str] = {}
        self._labelled: list[QToolButton] = []
        self.peek = QAction("Original", self, toolTip=commands.peek.toolTip())
        tools, layouts = commands.tools.actions(), commands.layouts.actions()
        self._add_group({undo: ("undo", ""), redo: ("redo", "")})
        # A stand-in, since hiding the command itself would take its key and its place in the menu.
        *tools, measure, _ = tools  # the brush has its button under Expert
        self._measure = QAction(measure.iconText(), self, toolTip=measure.toolTip(), checkable=True)
        self._measure.triggered.connect(measure.trigger)
        self._measure.triggered.connect(self._keep_checked)
        measure.toggled.connect(self._measure.setChecked)
        named = {each: (each.data(), each.iconText()) for each in tools}
        self._add_group(named | {self._measure: ("measure", "Measure")})
        names = "Side by side", "Wipe", "Removed"
        self._add_group({a: (a.data(), name) for a, name in zip(layouts, names, strict=True)})
        self._add_group({self.peek: ("eye", "Original"), commands.pin: ("pin", "Pin")})
        self._add_group({commands.fit: ("fit", "Fit"), commands.actual_size: ("zoom", "100%")})
        held = self.button(self.peek)
        held.pressed.connect(self._on_peek_changed)
        held.released.connect(self._on_peek_changed)
        self._follow_palette()

    def offer_measuring(self, offered: bool) -> None:
        if offered != self._measure.isVisible():
            self._measure.setVisible(offered)
            self._fit_words()

    def _keep_checked(self) -> None:
        self._measure.setChecked(True)

    def button(self, action: QAction) -> QToolButton:
        button = self.widgetForAction(action)
        assert isinstance(button, QToolButton)
        return button

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._follow_palette()
        super().changeEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_words()
        super().resizeEvent(event)

    def _fit_words(self) -> None:
        """In a narrow window, buttons give up their words before any has to go."""
        for button in self._labelled:
            button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        excess = self.sizeHint().width() - self.width()
        for button in self._labelled:
            if excess > 0 and button.defaultAction().isVisible():
                excess -= button.sizeHint().width()
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
                excess += button.sizeHint().width()

    def _add_group(self, actions: dict[QAction, tuple[str, str]]) -> None:
        if self._symbols:
            self.addSeparator()
        for action, (symbol, label) in actions.items():
            self._symbols[action] = symbol
            self.addAction(action)
            action.setIconVisibleInMenu(False)  # it would take the place of the check mark
            self.button(action).setAccessibleName(action.iconText())
            if label:
                action.setIconText(label)
                self._labelled.append(self.button(action))
            else:
                self.button(action).setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)

    def _follow_palette(self) -> None:
        for action, symbol in self._symbols.items():
            action.setIcon(icon(symbol, self.palette().text().color()))

    def _on_peek_changed(self) -> None:
        self.peeked.emit(self.button(self.peek).isDown())
