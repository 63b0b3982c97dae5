"""The dialog that exports many images."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

from PySide6.QtCore import QSize, Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QFont, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from mapdiffuse_app.batch.image_list import BatchList
from mapdiffuse_app.export.format_options import FormatOptions
from mapdiffuse_app.export.on_screen import OnScreen
from mapdiffuse_app.storage.exports import TAG
from mapdiffuse_app.widgets.controls import (
    as_widget,
    fill,
    hbox,
    message_label,
    plain_label,
    spaced,
    vbox,
)
from mapdiffuse_app.widgets.dialogs import (
    IMAGES,
    FolderField,
    add_row,
    choose_files,
    choose_folder,
    local_files,
)

_TICKS = 1000
_SIZE = QSize(1060, 620)
_SELECTING = QTextCursor.MoveMode.KeepAnchor


class BatchDialog(QDialog):
    """While a batch runs, closing the dialog stops the batch instead.

    With a ``title`` it exports pictures that have their own settings, and takes no others.
    """

    stop_asked = Signal()
    added = Signal(object)
    """All the paths, among which there may now be folders and slices to be sorted out."""

    def __init__(
        self,
        parent: QWidget,
        start: Path,
        output: Path,
        on_screen: OnScreen,
        reminder: str,
        title: str,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title or "Apply to Other Files")
        self.setAcceptDrops(not title)
        self._blocks: dict[int, int] = {}
        self._working, self._earlier = -1, 0
        self.start_folder, self._running = str(start), False
        self._choices = as_widget(self._output_column(output, on_screen))
        columns = hbox((self._input_column(fixed=bool(title)), 5), (self._choices, 4), spacing=18)
        self.bar = QProgressBar(maximum=_TICKS)
        self.bar.setAccessibleName("Progress of the batch")
        whose = "its own" if title else "the current"
        self.summary = message_label(
            text=f"Each file gets {whose} settings, and {TAG} after its name."
        )
        self.report = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.report.setAccessibleName("Report on each file")
        self.report.setPlaceholderText("What was found in each file, or why it failed.")
        buttons = QDialogButtonBox()
        self.start = buttons.addButton("&Start", QDialogButtonBox.ButtonRole.ActionRole)
        self.stop = buttons.addButton("&Close", QDialogButtonBox.ButtonRole.RejectRole)
        buttons.rejected.connect(self.reject)
        self.reminder = message_label("problem", reminder)
        progress = self.bar, self.summary, (self.report, 1)
        fill(QVBoxLayout(self), (columns, 3), self.reminder, *progress, buttons)
        self.reminder.setVisible(bool(reminder))
        self.start.setDefault(True)
        self.resize(_SIZE.boundedTo(self.screen().availableSize() * 0.92))
        self._set_running(False)

    def _input_column(self, fixed: bool) -> QVBoxLayout:
        self.inputs = BatchList(with_settings=fixed)
        self.inputs.itemSelectionChanged.connect(self._show_in_report)
        self.add_files, self.add_folder, self.remove = (
            QPushButton(text, autoDefault=False)
            for text in ("&Add Files…", "Add Fold&er…", "Remo&ve")
        )
        self.add_files.clicked.connect(self._ask_for_files)
        self.add_folder.clicked.connect(self._ask_for_folder)
        self.remove.clicked.connect(self._remove_selected)
        buttons = self.add_files, self.add_folder, self.remove
        if fixed:
            for button in buttons:
                button.hide()
        heading = "Pictures" if fixed else "Add or drop files and folders"
        return vbox(plain_label(heading, role="heading"), self.inputs, hbox(*buttons))

    def _output_column(self, output: Path, on_screen: OnScreen) -> QFormLayout:
        form = spaced(QFormLayout())
        form.addRow(plain_label("Results", role="heading"))
        self.folder = FolderField(output)
        add_row(form, "F&older:", self.folder)
        self.options = FormatOptions(form, None, on_screen)
        self.replace = QCheckBox("Re&place earlier results")
        form.addRow("", self.replace)
        self.earlier = message_label("problem")
        form.addRow("", self.earlier)
        self.earlier.hide()
        self.replace.toggled.connect(self._describe_earlier)
        return form

    @property
    def paths(self) -> list[Path]:
        return [row[0] for row in self.inputs.rows]

    def add(self, paths: Iterable[Path]) -> None:
        listed = set(self.paths)
        new = [(each, each.name, "") for each in dict.fromkeys(paths) if each not in listed]
        self.show_rows([*self.inputs.rows, *new])
        self.added.emit(self.paths)

    def show_rows(self, rows: Sequence[tuple[Path, str, str]]) -> None:
        self._blocks = {}
        self.inputs.set_rows(rows)
        self._set_running(self._running)

    def show_earlier(self, count: int) -> None:
        """For so many of the images, the folder already holds a result."""
        self._earlier = count
        self._describe_earlier()

    def _describe_earlier(self) -> None:
        count, fate = self._earlier, "replaced" if self.replace.isChecked() else "skipped"
        verb = "is" if count == 1 else "are"
        self.earlier.setText(f"{count} {verb} in that folder already, and will be {fate}.")
        self.earlier.setVisible(count > 0)

    def begin(self) -> None:
        self.show_earlier(0)
        self.report.clear()
        self.show_progress(0)
        self._set_running(True)

    def reach(self, row: int, text: str) -> None:
        self._working = row
        self.summary.setText(text)
        self.inputs.show_outcome(row, "Working…", (), urgent=False)

    def conclude(self, row: int, outcome: str, lines: Sequence[tuple[str, bool]]) -> None:
        """``lines`` says of each whether it is urgent. The row -1 is that of no file."""
        document, self._working = self.report.document(), -1
        if row >= 0:
            self._blocks[row] = 0 if document.isEmpty() else document.blockCount()
            texts, urgencies = zip(*lines, strict=True)
            self.inputs.show_outcome(row, outcome, texts, any(urgencies))
        for line, urgent in lines:
            self._add_to_report(line, urgent)

    def end(self, summary: str) -> None:
        if self._working >= 0:
            self.inputs.show_outcome(self._working, "Not written", (), urgent=False)
        self.summary.setText(summary)
        self._set_running(False)
        self.stop.setFocus()

    def _show_in_report(self) -> None:
        if (number := self._blocks.get(self.inputs.currentIndex().row())) is not None:
            cursor = QTextCursor(self.report.document().findBlockByNumber(number))
            cursor.movePosition(QTextCursor.MoveOperation.EndOfBlock, _SELECTING)
            self.report.setTextCursor(cursor)
            self.report.centerCursor()

    def _set_running(self, running: bool) -> None:
        self._running = running
        for widget in (self._choices, self.add_files, self.add_folder, self.remove):
            widget.setEnabled(not running)
        self.start.setEnabled(not running and bool(self.inputs.rows))
        self.stop.setText("&Cancel" if running else "&Close")

    def show_progress(self, done: float) -> None:
        self.bar.setValue(round(done * _TICKS))

    def _add_to_report(self, line: str, urgent: bool) -> None:
        bar = self.report.verticalScrollBar()
        follows = bar.value() == bar.maximum()
        self.report.appendPlainText(line)
        style, cursor = QTextCharFormat(), QTextCursor(self.report.document().lastBlock())
        style.setFontWeight(QFont.Weight.Bold if urgent else QFont.Weight.Normal)
        cursor.movePosition(QTextCursor.MoveOperation.End, _SELECTING)
        cursor.setCharFormat(style)
        if follows:  # bold lines are longer, and may wrap once more
            bar.setValue(bar.maximum())

    def reject(self) -> None:
        if self._running:
            self.stop_asked.emit()
        else:
            super().reject()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if not self._running and local_files(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.add(local_files(event.mimeData()))

    def _ask_for_files(self) -> None:
        self.add(choose_files(self, "Add files", self.start_folder, IMAGES, several=True))

    def _ask_for_folder(self) -> None:
        if folder := choose_folder(self, "Add a folder", self.start_folder):
            self.add([folder])

    def _remove_selected(self) -> None:
        self.show_rows(self.inputs.unselected())
        self.added.emit(self.paths)  # or a listing that is under way would bring them back
