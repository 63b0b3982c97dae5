"""The images of a batch, each with its outcome."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from mapdiffuse_app.formatting import printable
from mapdiffuse_app.widgets.controls import plain_tip

_OUTCOME = 2
_AT_ONCE = 50  # rows made between two turns of the event loop


class BatchList(QTreeWidget):
    def __init__(self, with_settings: bool) -> None:
        super().__init__(columnCount=3)
        self.setAccessibleName("Images to denoise")
        self.setHeaderLabels(["Image", "Settings", "Outcome"])
        self.setColumnHidden(1, not with_settings)
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for column, widest in ((1, "Standard"), (_OUTCOME, "Written, with a warning")):
            self.setColumnWidth(column, round(1.25 * self.fontMetrics().horizontalAdvance(widest)))
        self.rows: list[tuple[Path, str, str]] = []
        """Each one's path, name and a word for its settings."""
        self._fill_timer = QTimer(self, singleShot=True, interval=0)
        self._fill_timer.timeout.connect(self._fill)

    def set_rows(self, rows: Sequence[tuple[Path, str, str]]) -> None:
        self.clear()
        self.rows = list(rows)
        self._fill()

    def unselected(self) -> list[tuple[Path, str, str]]:
        gone = {index.row() for index in self.selectionModel().selectedRows()}
        return [each for row, each in enumerate(self.rows) if row not in gone]

    def show_outcome(self, row: int, text: str, details: Sequence[str], urgent: bool) -> None:
        while row >= self.topLevelItemCount():
            self._fill()
        item, font = self.topLevelItem(row), self.font()
        assert item is not None
        font.setBold(urgent)
        item.setText(_OUTCOME, text)
        item.setFont(_OUTCOME, font)
        item.setToolTip(_OUTCOME, plain_tip(*map(printable, details)))
        if not self.selectionModel().hasSelection():
            self.scrollToItem(item)

    def _fill(self) -> None:
        done, items = self.topLevelItemCount(), []
        for path, name, state in self.rows[done : done + _AT_ONCE]:
            items.append(QTreeWidgetItem([printable(name), state]))
            items[-1].setToolTip(0, plain_tip(printable(str(path))))
        self.addTopLevelItems(items)
        if done + _AT_ONCE < len(self.rows):
            self._fill_timer.start()
