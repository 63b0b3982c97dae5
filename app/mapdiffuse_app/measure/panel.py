"""The profile along a line, and the numbers of a line or a box."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHBoxLayout,
    QHeaderView,
    QRadioButton,
    QTableWidget,
    QTableWidgetItem,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from mapdiffuse import Picture
from mapdiffuse._live import RegionStatistics
from mapdiffuse_app.formatting import number
from mapdiffuse_app.measure.text import COLUMNS, distances, rows_of
from mapdiffuse_app.measure.units import length_of, size_of
from mapdiffuse_app.plots.plot import Plot
from mapdiffuse_app.widgets.labels import plain_label

_SHOWN = COLUMNS[1:]
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class MeasurePanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.profile = Plot("Profile", "The pixels along the line, without interpolation.")
        self.profile.item.getAxis("left").setWidth(52)
        self.line, self.box = QRadioButton("Line"), QRadioButton("Box")
        self.size_label = plain_label()
        self.size_label.setMinimumWidth(1)
        self.copy = QToolButton()
        self.copy.setText("Copy")
        self.copy.setToolTip("Copy the numbers, for a spreadsheet (Ctrl+Shift+M)")
        self.table = QTableWidget(0, len(_SHOWN))
        self.table.setAccessibleName("Measurements")
        self.table.setToolTip("The values before any tone curve. Gaps are left out.")
        self.table.setHorizontalHeaderLabels(_SHOWN)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.table.setTabKeyNavigation(False)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.horizontalHeader().setDefaultAlignment(_RIGHT)
        self.table.verticalHeader().setMinimumSectionSize(1)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 3)
        heading, numbers, layout = QHBoxLayout(), QVBoxLayout(), QHBoxLayout(self)
        for widget in (self.line, self.box, self.size_label, self.copy):
            heading.addWidget(widget, widget is self.size_label)
        heading.setSpacing(12)
        numbers.setSpacing(2)
        numbers.addLayout(heading)
        numbers.addWidget(self.table)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.profile, 1)
        layout.addLayout(numbers, 1)

    def show_kind(self, is_line: bool) -> None:
        (self.line if is_line else self.box).setChecked(True)
        self.profile.setVisible(is_line)

    def forget(self) -> None:
        self.size_label.setText("Drag over the picture.")
        self.table.setRowCount(0)
        self.copy.setEnabled(False)
        for kind in ("faint", "line"):
            self.profile.draw(kind, np.empty(0), None, ())

    def show_statistics(
        self,
        statistics: RegionStatistics,
        picture: Picture,
        channel: str,
        unit: str,
        colours: Sequence[str],
    ) -> None:
        size = size_of(statistics.region, picture) + (channel and f", in {channel}")
        self.size_label.setText(size + (unit and f"; values in {unit}"))
        self.copy.setEnabled(statistics.after is not None)
        rows = list(rows_of(statistics, picture))
        self.table.setRowCount(len(rows))
        self.table.setVerticalHeaderLabels([name for name, _ in rows])
        for row, (_, found) in enumerate(rows):
            texts = [_cell(x) for x in found[1:]] if found else ["…"] * len(_SHOWN)
            for column, text in enumerate(texts):
                item = QTableWidgetItem(text)
                item.setTextAlignment(_RIGHT)
                self.table.setItem(row, column, item)
        if statistics.profiles is not None:
            self._draw(statistics, picture, colours)

    def _draw(self, statistics: RegionStatistics, picture: Picture, colours: Sequence[str]) -> None:
        plot, along = self.profile, distances(statistics, picture)
        assert statistics.profiles is not None
        before, after = (*statistics.profiles[:, :6], None)[:2]
        plot.draw("faint", along, before, colours)
        plot.draw("line", along, after, colours)
        plot.span(0, float(along[-1]) or 1)
        if (known := statistics.profiles[np.isfinite(statistics.profiles)]).size:
            plot.item.setYRange(float(known.min()), float(known.max()), padding=0.05)
        unit = length_of(statistics.region, picture)[1]
        plot.title.setText(f"Original (thin) and result, by {unit}")


def _cell(value: float) -> str:
    return "–" if np.isnan(value) else number(value, 4)
