"""The dialog that applies the settings to other files."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QFont, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QListWidget,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from mapdiffuse_app.showing import Showing
from mapdiffuse_app.views.dialogs.common import (
    IMAGES,
    FolderField,
    add_row,
    choose_files,
    choose_folder,
    message_label,
)
from mapdiffuse_app.views.dialogs.format_options import FormatOptions
from mapdiffuse_app.views.labels import plain_label

TAG = "-denoised"
_TICKS = 1000


class BatchDialog(QDialog):
    """While a batch runs, closing the dialog stops the batch instead."""

    stop_asked = Signal()

    def __init__(
        self, parent: QWidget, start: Path, output: Path, showing: Showing, reminder: str
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Apply to Other Files")
        self.setAcceptDrops(True)
        self._start_folder, self._running = str(start), False
        self._choices = QWidget()
        columns = QHBoxLayout(self._choices)
        columns.setContentsMargins(0, 0, 0, 0)
        columns.setSpacing(18)
        columns.addLayout(self._input_column(), 1)
        columns.addLayout(self._output_column(output, showing), 1)
        self.bar = QProgressBar(maximum=_TICKS)
        self.bar.setAccessibleName("Progress of the batch")
        self.summary = message_label("")
        self.report = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.report.setAccessibleName("Report on each file")
        self.report.setPlaceholderText(
            "Each file is listed here, with what was found or why it failed."
        )
        buttons = QDialogButtonBox()
        self.start = buttons.addButton("&Start", QDialogButtonBox.ButtonRole.ActionRole)
        self.stop = buttons.addButton("&Close", QDialogButtonBox.ButtonRole.RejectRole)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self._choices, 2)
        self.reminder = message_label("problem")
        self.reminder.setText(reminder)
        layout.addWidget(self.reminder)
        self.reminder.setVisible(bool(reminder))
        layout.addWidget(self.bar)
        layout.addWidget(self.summary)
        layout.addWidget(self.report, 1)
        layout.addWidget(buttons)
        self.start.setDefault(True)
        self.summary.setText(f"Each file gets the current settings, and {TAG} after its name.")
        self.resize(900, 600)
        self.set_running(False)

    def _input_column(self) -> QVBoxLayout:
        self.inputs = QListWidget()
        self.inputs.setAccessibleName("Files and folders to denoise")
        self.inputs.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.inputs.setTextElideMode(Qt.TextElideMode.ElideLeft)
        self.inputs.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.add_files, self.add_folder, self.remove = (
            QPushButton(text, autoDefault=False)
            for text in ("&Add Files…", "Add Fold&er…", "Remo&ve")
        )
        self.add_files.clicked.connect(self._ask_for_files)
        self.add_folder.clicked.connect(self._ask_for_folder)
        self.remove.clicked.connect(self._remove_selected)
        row, column = QHBoxLayout(), QVBoxLayout()
        for button in (self.add_files, self.add_folder, self.remove):
            row.addWidget(button)
        column.addWidget(plain_label("Add or drop files and folders", role="heading"))
        column.addWidget(self.inputs)
        column.addLayout(row)
        return column

    def _output_column(self, output: Path, showing: Showing) -> QFormLayout:
        form = QFormLayout()
        form.addRow(plain_label("Results", role="heading"))
        self.folder = FolderField(output)
        add_row(form, "F&older:", self.folder)
        self.how = FormatOptions(form, None, showing)
        self.replace = QCheckBox("Re&place earlier results")
        form.addRow("", self.replace)
        return form

    @property
    def paths(self) -> list[Path]:
        return [Path(self.inputs.item(row).text()) for row in range(self.inputs.count())]

    def add(self, paths: Iterable[Path]) -> None:
        listed = set(self.paths)
        self.inputs.addItems([str(each) for each in dict.fromkeys(paths) if each not in listed])
        self.set_running(False)

    def set_running(self, running: bool) -> None:
        self._running = running
        self._choices.setEnabled(not running)
        self.start.setEnabled(not running and self.inputs.count() > 0)
        self.stop.setText("&Cancel" if running else "&Close")

    def show_progress(self, done: float) -> None:
        self.bar.setValue(round(done * _TICKS))

    def add_to_report(self, line: str, *, urgent: bool = False) -> None:
        self.report.appendPlainText(line)
        style, cursor = QTextCharFormat(), QTextCursor(self.report.document().lastBlock())
        style.setFontWeight(QFont.Weight.Bold if urgent else QFont.Weight.Normal)
        cursor.movePosition(QTextCursor.MoveOperation.End, QTextCursor.MoveMode.KeepAnchor)
        cursor.setCharFormat(style)

    def reject(self) -> None:
        if self._running:
            self.stop_asked.emit()
        else:
            super().reject()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if not self._running and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.add(Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())

    def _ask_for_files(self) -> None:
        self.add(choose_files(self, "Add files", self._start_folder, IMAGES, several=True))

    def _ask_for_folder(self) -> None:
        if folder := choose_folder(self, "Add a folder", self._start_folder):
            self.add([folder])

    def _remove_selected(self) -> None:
        for item in self.inputs.selectedItems():
            self.inputs.takeItem(self.inputs.row(item))
        self.set_running(False)
