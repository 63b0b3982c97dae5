"""Questions, file choosers and the parts that several dialogs share."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QMimeData, Qt, SignalInstance
from PySide6.QtWidgets import (
    QDialog,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QMessageBox,
    QPushButton,
    QWidget,
)

from mapdiffuse._files import READ_SUFFIXES
from mapdiffuse_app.storage.folders import home_folder
from mapdiffuse_app.widgets.controls import hbox

_Dialog = TypeVar("_Dialog", bound=QDialog)
_PATTERNS = " ".join(f"*{each} *{each.upper()}" for each in READ_SUFFIXES)
IMAGES = f"Images ({_PATTERNS} zarr.json)"
RECIPES = "Recipes (*.json)"


@contextmanager
def temporary(dialog: _Dialog) -> Iterator[_Dialog]:
    """A dialog would otherwise live as long as its parent."""
    try:
        yield dialog
    finally:
        # When two dialogs close in a row, some window managers leave no window with the keyboard.
        if (parent := dialog.parentWidget()) is not None and parent.isVisible():
            parent.activateWindow()
        dialog.deleteLater()


def ask(
    parent: QWidget,
    title: str,
    text: str,
    destructive: str,
    safe: str = "",
    answered_by: SignalInstance | None = None,
) -> str:
    """The label that was chosen, or "" for Cancel. Enter never chooses the destructive one.

    The signal ``answered_by`` answers with ``safe``.
    """
    with temporary(QMessageBox(parent)) as box:
        box.setWindowTitle(title)
        box.setIcon(QMessageBox.Icon.Warning)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(text)
        labels = {box.addButton(destructive, QMessageBox.ButtonRole.DestructiveRole): destructive}
        default = box.addButton(QMessageBox.StandardButton.Cancel)
        box.setEscapeButton(default)
        if safe:
            default = box.addButton(safe, QMessageBox.ButtonRole.AcceptRole)
            labels[default] = safe
        box.setDefaultButton(default)
        if answered_by is not None:
            answered_by.connect(default.click)
        box.exec()
        if answered_by is not None:
            answered_by.disconnect(default.click)
        return next((text for button, text in labels.items() if button is box.clickedButton()), "")


def choose_files(
    parent: QWidget, title: str, folder: str, kind: str, several: bool = False
) -> list[Path]:
    with temporary(QFileDialog(parent, title, folder)) as dialog:
        dialog.setNameFilters([kind, "All files (*)"])
        dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
        modes = QFileDialog.FileMode
        dialog.setFileMode(modes.ExistingFiles if several else modes.ExistingFile)
        return [Path(each) for each in dialog.selectedFiles()] if dialog.exec() else []


def choose_folder(parent: QWidget, title: str, start: str) -> Path | None:
    with temporary(QFileDialog(parent, title, start)) as dialog:
        dialog.setFileMode(QFileDialog.FileMode.Directory)
        return Path(dialog.selectedFiles()[0]) if dialog.exec() else None


def local_files(data: QMimeData) -> list[Path]:
    """Those that are dragged or pasted."""
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]


def typed_path(text: str) -> Path:
    """Without the quotes that some file managers copy along, and with ``~`` spelt out."""
    text = text.strip()
    if len(text) > 1 and text[0] == text[-1] == '"':
        text = text[1:-1]
    return Path(os.path.expanduser(text))  # noqa: PTH111  pathlib raises on "~name.png"


def add_row(form: QFormLayout, text: str, field: QWidget) -> None:
    form.addRow(text, field)
    field.setAccessibleName(text.replace("&", "").rstrip(":"))


class FolderField(QWidget):
    def __init__(self, folder: Path) -> None:
        super().__init__()
        self.field = QLineEdit(str(folder))
        self.field.setAccessibleName("Folder")
        browse = QPushButton("&Browse…", autoDefault=False)
        browse.clicked.connect(self._browse)
        self.setLayout(hbox((self.field, 1), browse))
        self.setFocusProxy(self.field)

    @property
    def path(self) -> Path:
        return home_folder() / typed_path(self.field.text())

    def _browse(self) -> None:
        if folder := choose_folder(self, "Choose a folder", str(self.path)):
            self.field.setText(str(folder))
