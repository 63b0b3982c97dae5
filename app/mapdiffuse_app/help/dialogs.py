"""What the Help menu shows."""

from __future__ import annotations

import platform
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import Qt, QUrl, qVersion
from PySide6.QtGui import (
    QAction,
    QDesktopServices,
    QFontDatabase,
    QKeySequence,
    QShowEvent,
    QTextCursor,
)
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QMenu,
    QMenuBar,
    QMessageBox,
    QPlainTextEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from mapdiffuse import __version__
from mapdiffuse_app.widgets.controls import fill, message_label

_GESTURES = (
    ("Pick a colour or a value", "Drag"),
    ("Add another", "Shift+drag"),
    ("Protect one", "Alt+drag or Ctrl+drag"),
    ("Erase from the place", "Alt+drag or Ctrl+drag"),
    ("Add an outline to it", "Shift+drag"),
    ("Move the selected sample, line or box", "Shift+arrows"),
    ("Resize it", "Ctrl+arrows"),
    ("Take a stroke of the dust brush away", "Alt+click or Ctrl+click"),
    ("Move the wipe", "[ and ]"),
    ("Pan", "Right or middle button, or Space+drag"),
    ("Level and window of a scan", "Right button"),
    ("Zoom to the pointer", "Wheel"),
    ("See the original", "Hold O"),
    ("Pause the preview or a film", "Esc"),
    ("Move the row of the side view", "Drag its line"),
    ("Go to a slice or a frame", "Click in the side view"),
)
_PLOT_KEYS = (
    ("Choose a dot", "Up and Down"),
    ("Move it", "Left and Right; further with Ctrl"),
    ("Move one channel alone", "Shift+drag or Shift+arrows"),
)
_LOG_TAIL = 100_000  # characters


class _Page(QDialog):
    def __init__(self, parent: QWidget, title: str, *content: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.buttons.rejected.connect(self.reject)
        fill(QVBoxLayout(self), *content, self.buttons)
        content[-1].setAccessibleName(title)


class KeysDialog(_Page):
    """Built from the menus, so that it cannot fall behind them."""

    def __init__(self, parent: QWidget, bar: QMenuBar) -> None:
        tree = QTreeWidget(columnCount=2)
        tree.setHeaderHidden(True)
        tree.setRootIsDecorated(False)
        super().__init__(parent, "Keys and Mouse", tree)
        self.tree = tree
        groups = {"On the picture": list(_GESTURES), "On the plots": list(_PLOT_KEYS)}
        groups |= {each.iconText(): list(_keys(each)) for each in bar.actions()}
        bold = self.font()
        bold.setBold(True)
        for title, rows in groups.items():
            if rows:
                group = QTreeWidgetItem(tree, [title])
                group.setFont(0, bold)
                group.addChildren([QTreeWidgetItem(list(row)) for row in rows])
        tree.setAlternatingRowColors(True)
        tree.expandAll()
        tree.setColumnWidth(0, tree.sizeHintForColumn(0) + 24)
        self.resize(620, 600)


def _keys(action: QAction) -> Iterator[tuple[str, str]]:
    if isinstance(menu := action.menu(), QMenu):
        for each in menu.actions():
            yield from _keys(each)
    elif keys := action.shortcuts():
        native = QKeySequence.SequenceFormat.NativeText
        name = action.text().replace("&", "").rstrip("…")
        yield name, "  or  ".join(key.toString(native) for key in keys)


class LogDialog(_Page):
    def __init__(self, parent: QWidget, path: Path) -> None:
        location, text = message_label("hint"), QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        super().__init__(parent, "Log", location, text)
        self.text, self._path = text, path
        location.setText(str(path))
        text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        text.setPlaceholderText("Nothing has been logged.")
        try:
            text.setPlainText(path.read_text("utf-8", "replace")[-_LOG_TAIL:])
        except FileNotFoundError:
            pass
        except OSError as error:
            text.setPlainText(f"Cannot read the log ({error.strerror}). Check its permissions.")
        folder = self.buttons.addButton("Open &Folder", QDialogButtonBox.ButtonRole.ActionRole)
        folder.setAutoDefault(False)
        folder.clicked.connect(self._open_folder)
        self.resize(860, 520)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.text.moveCursor(QTextCursor.MoveOperation.End)  # only now are the lines wrapped

    def _open_folder(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(self._path.parent))


def about_box(parent: QWidget) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle("About mapdiffuse")
    box.setIconPixmap(parent.windowIcon().pixmap(64, 64))
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(
        f"mapdiffuse {__version__}\n\n"
        "Denoise the colours you point at, and correct gamma in the same pass.\n\n"
        "Free software under the MIT licence.\n"
        f"Runs on Python {platform.python_version()} and Qt {qVersion()} (LGPL)."
    )
    return box
