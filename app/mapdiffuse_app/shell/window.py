"""The main window: it lays the views out, and nothing more."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from PySide6.QtCore import QEvent, QMimeData, QSize, Qt, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QApplication,
    QHBoxLayout,
    QLineEdit,
    QMainWindow,
    QMenu,
    QSplitter,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from mapdiffuse_app.export.earlier_bar import EarlierEditsBar
from mapdiffuse_app.filmstrip.arrow_keys import ArrowKeys
from mapdiffuse_app.filmstrip.commands import PictureMenu
from mapdiffuse_app.filmstrip.strip import Filmstrip
from mapdiffuse_app.opening.welcome import Welcome
from mapdiffuse_app.plots.row import Plots
from mapdiffuse_app.recovery.bar import RecoveryBar
from mapdiffuse_app.shell.menus import Menus
from mapdiffuse_app.shell.sidebar import Sidebar
from mapdiffuse_app.viewer.compare import Compare
from mapdiffuse_app.widgets.banner import Banner
from mapdiffuse_app.widgets.gestures import cancel_clicks, end_gestures
from mapdiffuse_app.widgets.status import Status

_TITLE = "mapdiffuse"
_ENTER = Qt.Key.Key_Return, Qt.Key.Key_Enter
_SIZE = QSize(1500, 900)


class Window(QMainWindow):
    file_dropped = Signal(object)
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
        self.menus = Menus(self.menuBar())
        self.banner, self.welcome, self.status = Banner(), Welcome(), Status()
        self.compare, self.plots, self.sidebar = Compare(self.menus), Plots(), Sidebar()
        self.recovery, self.earlier = RecoveryBar(), EarlierEditsBar()
        menu = QMenu("P&ictures", self)
        self.menuBar().insertMenu(self.menus.files.presets.menuAction(), menu)
        self.pictures = PictureMenu(menu)
        self.strip = Filmstrip(self.pictures)
        self._arrow_keys = ArrowKeys(self.strip, self.sidebar)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(self._workspace())
        centre = QWidget()
        layout = QVBoxLayout(centre)
        layout.setContentsMargins(4, 0, 4, 0)
        layout.setSpacing(2)
        layout.addWidget(self.banner)
        layout.addWidget(self.recovery)
        layout.addWidget(self.earlier)
        layout.addWidget(self._pages, 1)
        self.setCentralWidget(centre)
        self.setStatusBar(self.status)
        self.setAcceptDrops(True)
        self.setWindowTitle(_TITLE)
        self.resize(_SIZE.boundedTo(self.screen().availableSize() * 0.92))

    def show_fitted(self) -> None:
        """On a small screen, take all of it."""
        self.show() if self.size() == _SIZE else self.showMaximized()

    def _workspace(self) -> QWidget:
        self.splitter = QSplitter(Qt.Orientation.Vertical)
        self.splitter.addWidget(self.compare)
        self.splitter.addWidget(self.plots)
        self.splitter.setCollapsible(0, False)
        self.splitter.setStretchFactor(0, 1)
        self.splitter.setSizes([1000, 150])
        workspace = QWidget()
        layout = QHBoxLayout(workspace)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        column = QVBoxLayout()
        column.addWidget(self.splitter, 1)
        column.addWidget(self.strip)
        layout.addLayout(column, 1)
        layout.addWidget(self.sidebar)
        return workspace

    def show_workspace(self, name: str) -> None:
        # Qt takes "[*]" in a title for its mark of unsaved changes, unless it is doubled.
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] — {_TITLE}")
        self._pages.setCurrentIndex(1)
        self.menus.enable_for_image()
        self.compare.result.setFocus()

    def end_gestures(self, sparing: Sequence[QWidget] = ()) -> None:
        cancel_clicks(self.sidebar)
        end_gestures(self, sparing)

    def end_gestures_on_plane(self) -> None:
        """All but those that lead from plane to plane."""
        self.end_gestures(sparing=(self.compare.stack, self.compare.side))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if first_file(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := list(_files(event.mimeData())):
            event.acceptProposedAction()
            self.files_dropped.emit(paths) if paths[1:] else self.file_dropped.emit(paths[0])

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


def first_file(data: QMimeData) -> Path | None:
    return next(_files(data), None)


def _files(data: QMimeData) -> Iterator[Path]:
    return (Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile())
