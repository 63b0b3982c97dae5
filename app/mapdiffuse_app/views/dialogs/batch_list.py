"""The images of a batch, each with its outcome."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from mapdiffuse_app.loading import printable
from mapdiffuse_app.views.tips import plain_tip

_AT_ONCE = 100  # rows made between two turns of the event loop


class BatchList(QTreeWidget):
    def __init__(self) -> None:
        super().__init__(columnCount=2)
        self.setAccessibleName("Images to denoise")
        self.setHeaderLabels(["Image", "Outcome"])
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.rows: list[tuple[Path, str, str]] = []
        """Each one's path, name and state before the batch."""
        self._more = QTimer(self, singleShot=True, interval=0)
        self._more.timeout.connect(self._fill)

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
        item.setText(1, text)
        item.setFont(1, font)
        item.setToolTip(1, plain_tip(*map(printable, details)))
        if not self.selectionModel().hasSelection():
            self.scrollToItem(item)

    def outcome(self, row: int) -> str:
        item = self.topLevelItem(row)
        return item.text(1) if item else ""

    def _fill(self) -> None:
        done, items = self.topLevelItemCount(), []
        for path, name, state in self.rows[done : done + _AT_ONCE]:
            items.append(QTreeWidgetItem([printable(name), state]))
            items[-1].setToolTip(0, plain_tip(printable(str(path))))
        self.addTopLevelItems(items)
        if done + _AT_ONCE < len(self.rows):
            self._more.start()
