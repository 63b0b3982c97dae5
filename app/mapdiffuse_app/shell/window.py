"""The main window: it lays the features' widgets out, and nothing more."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QEvent, QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QLineEdit,
    QMainWindow,
    QSplitter,
    QStackedWidget,
    QWidget,
)

from mapdiffuse_app.document import Image
from mapdiffuse_app.export.earlier_edits import EarlierEditsBar
from mapdiffuse_app.filmstrip.arrow_keys import ArrowKeys
from mapdiffuse_app.filmstrip.strip import Filmstrip
from mapdiffuse_app.measure.panel import MeasurePanel
from mapdiffuse_app.measure.tool import MeasureTool
from mapdiffuse_app.opening.image_choice import ImageChoice
from mapdiffuse_app.opening.welcome import Welcome
from mapdiffuse_app.places.tool import PlaceTool
from mapdiffuse_app.plots.row import Plots
from mapdiffuse_app.recovery.bar import RecoveryBar
from mapdiffuse_app.repair.brush import BrushTool
from mapdiffuse_app.selection.tool import SampleTool
from mapdiffuse_app.shell.menus import Menus
from mapdiffuse_app.shell.sidebar import Sidebar
from mapdiffuse_app.stack.bar import StackBar
from mapdiffuse_app.stack.side_view import SideView
from mapdiffuse_app.tones.balance import GreyTool
from mapdiffuse_app.verdict.notices import VerdictLine, WarningList
from mapdiffuse_app.viewer.compare import Compare
from mapdiffuse_app.viewer.toolbar import Toolbar
from mapdiffuse_app.viewer.viewport import Viewport
from mapdiffuse_app.widgets.bars import Banner, Status
from mapdiffuse_app.widgets.commands import enable_for_image
from mapdiffuse_app.widgets.controls import as_widget, hbox, vbox
from mapdiffuse_app.widgets.dialogs import local_files
from mapdiffuse_app.widgets.gestures import cancel_clicks, end_gestures

_TITLE = "mapdiffuse"
_ENTER = Qt.Key.Key_Return, Qt.Key.Key_Enter
USUAL_SIZE = QSize(1500, 900)


class Window(QMainWindow):
    files_dropped = Signal(object)
    closing = Signal(QCloseEvent)
    """A slot may ignore the event to keep the window open."""
    interrupted = Signal()
    """A dialog or another window has taken over, so no key or button will be seen to come up."""
    blocked = Signal()
    """A dialog has opened."""
    escaped = Signal()
    """Esc was pressed, and no control had a use for it."""

    def __init__(self) -> None:
        super().__init__()
        self.menus = menus = Menus(self.menuBar())
        self.banner, self.welcome, self.status = Banner(), Welcome(), Status()
        self.recovery, self.earlier = RecoveryBar(), EarlierEditsBar()
        self.compare, self.measurements = self._compare(), MeasurePanel()
        self.plots, self.sidebar = Plots(self.measurements), Sidebar()
        self.strip = Filmstrip(menus.pictures)
        self._arrow_keys = ArrowKeys(self.strip, self.sidebar)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(self._workspace())
        bars = self.banner, self.recovery, self.earlier
        centre = vbox(*bars, (self._pages, 1), spacing=2, margins=(4, 0, 4, 0))
        self.setCentralWidget(as_widget(centre))
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)
        self.setWindowTitle(_TITLE)
        self.resize(USUAL_SIZE.boundedTo(self.screen().availableSize() * 0.92))

    def _compare(self) -> Compare:
        menus, viewport = self.menus, Viewport(self)
        self.sample_tool, self.measure_tool = SampleTool(viewport), MeasureTool(viewport)
        self.brush, self.place_tool = BrushTool(viewport), PlaceTool(viewport)
        self.grey_tool = GreyTool(viewport)
        self.side, self.images = SideView(viewport), ImageChoice()
        self.stack = StackBar(menus.stack.film, menus.stack.side_view)
        self.verdict, self.warnings = VerdictLine(), WarningList()
        tools = {"rectangle": self.sample_tool, "measure": self.measure_tool, "brush": self.brush}
        tools |= dict.fromkeys(("paint", "outline"), self.place_tool) | {"grey": self.grey_tool}
        toolbar = Toolbar(menus.viewer, menus.settings.undo, menus.settings.redo)
        bars = self.side, self.stack, self.images, self.warnings, self.verdict
        return Compare(viewport, tools, toolbar, *bars)

    def _workspace(self) -> QWidget:
        self.splitter = QSplitter(Qt.Orientation.Vertical)
        self.splitter.addWidget(self.compare)
        self.splitter.addWidget(self.plots)
        self.splitter.setCollapsible(0, False)
        self.splitter.setStretchFactor(0, 1)
        self.splitter.setSizes([1000, 170])
        pictures = vbox((self.splitter, 1), self.strip)
        return as_widget(hbox((pictures, 1), self.sidebar, spacing=4))

    def show_workspace(self, image: Image) -> None:
        # Qt takes "[*]" in a title for its mark of unsaved changes, unless it is doubled.
        self.setWindowTitle(f"{image.name.replace('[*]', '[*][*]')}[*] — {_TITLE}")
        self.banner.say(" ".join(image.remarks))
        if self._pages.currentWidget() is self.welcome:
            self._pages.setCurrentIndex(1)
            enable_for_image(self.menuBar())
        self.compare.result.setFocus()

    def end_gestures(self, sparing: Sequence[QWidget] = ()) -> None:
        cancel_clicks(self.sidebar)
        end_gestures(self, sparing)

    def end_gestures_on_plane(self) -> None:
        """All but those that lead from plane to plane."""
        self.end_gestures(sparing=(self.stack, self.side))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if local_files(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := local_files(event.mimeData()):
            event.acceptProposedAction()
            self.files_dropped.emit(paths)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        is_typing = isinstance(self.focusWidget(), QAbstractSpinBox | QLineEdit)
        if event.key() == Qt.Key.Key_Escape:
            self.escaped.emit()
        elif event.key() == Qt.Key.Key_Space and self.strip.list.hasFocus():  # to pan
            self.compare.result.setFocus()
            QApplication.sendEvent(self.compare.result, event)
        elif event.key() in _ENTER and self.strip.isVisible() and is_typing:
            self.strip.list.setFocus()  # or the field would go on taking Ctrl+A and the arrows
        else:
            super().keyPressEvent(event)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.WindowBlocked:
            self.blocked.emit()
        return super().event(event)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.ActivationChange and not self.isActiveWindow():
            self.interrupted.emit()
        super().changeEvent(event)

    def closeEvent(self, event: QCloseEvent) -> None:
        self.closing.emit(event)
