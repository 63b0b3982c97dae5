"""The commands for tools, zooming and comparing, and the bar of them above the picture."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QAction, QActionGroup, QResizeEvent
from PySide6.QtWidgets import QMenu, QToolBar, QToolButton

from mapdiffuse_app.widgets.commands import command, exclusive
from mapdiffuse_app.widgets.icons import icon

_OVERLAYS = {
    "": "&None",
    "selected": "&What Will Be Cleaned",
    "mapping": "&Mapping Image m′(u(x))",
    "segments": "&Segment Borders",
    "orientation": "Tensor &Orientation",
}
_TOOLS = {
    "rectangle": ("&Rectangle", "R", ""),
    "freehand": ("&Freehand", "F", ""),
    "pan": ("&Pan", "H", "Move the picture. The middle button always does"),
    "measure": ("M&easure", "M", "Compare the values on a line or in a box"),
    "brush": ("Dust &Brush", "B", "Paint over dust and scratches"),
    "paint": ("P&aint Where to Clean", "A", "Clean only where you paint"),
    "outline": ("O&utline Where to Clean", "U", "Clean only inside an outline"),
}
_LAYOUTS = {
    "side": ("&Side by Side", "S", "The original beside the result"),
    "wipe": ("&Wipe", "W", "One picture, split by a line that you drag"),
    "removed": ("What Was Remove&d", "D", "Show what was taken out"),
}


class ViewerCommands:
    """The caller gives the ``overlay_menu`` its place."""

    def __init__(self, select: QMenu, view: QMenu, compare: QMenu) -> None:
        self.tools, self.layouts = _choice(select, _TOOLS), _choice(compare, _LAYOUTS)
        self.fit = command(view, "&Fit", "Ctrl+0", tip="Fit the picture in the window")
        tip = "One image pixel to each screen pixel. The key zooms to the pointer"
        self.actual_size = command(view, "&100%", "Ctrl+1", tip=tip)
        self.zoom_in = command(view, "Zoom &In", "Ctrl++", "Ctrl+=")
        self.zoom_out = command(view, "Zoom &Out", "Ctrl+-")
        self.overlay_menu = menu = QMenu("O&verlay", view)
        self.overlays = exclusive({key: command(menu, text) for key, text in _OVERLAYS.items()})
        self.choices = {"tool": self.tools, "layout": self.layouts, "overlay": self.overlays}
        """By the field of the view state that each group sets."""
        compare.addSeparator()
        tip = "Hold this, or the key O, for the original"
        self.peek = command(compare, "Show the &Original\tHold O", checkable=True, tip=tip)
        tip = "Keep this result, to compare others with"
        self.pin = command(compare, "&Pin This Result", "P", checkable=True, tip=tip)


def _choice(menu: QMenu, entries: dict[str, tuple[str, str, str]]) -> QActionGroup:
    return exclusive({x: command(menu, *words, tip=tip) for x, (*words, tip) in entries.items()})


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
        *tools, measure = tools[:4]  # the others have their buttons in the sidebar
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
