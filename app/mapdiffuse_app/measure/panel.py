"""The profile along a line or the trace of a box, and the numbers of either."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QRadioButton,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from mapdiffuse import Picture
from mapdiffuse._live import RegionStatistics, Trace
from mapdiffuse_app.formatting import number
from mapdiffuse_app.measure.text import COLUMNS, distances, length_of, rows_of, size_of, step_of
from mapdiffuse_app.plots.plot import GREY, NEUTRAL, Plot, channel_colours
from mapdiffuse_app.widgets.controls import hbox, plain_label, tool_button, vbox

_SHOWN = COLUMNS[1:]
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class MeasurePanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        tip = "The pixels along a line, without interpolation, or a box's mean through the stack."
        self.profile = Plot("Profile", tip, ("pixels", "value"))
        self.profile.item.getAxis("left").setWidth(66)
        self.line, self.box = QRadioButton("Line"), QRadioButton("Box")
        self.size_label = plain_label()
        self.size_label.setMinimumWidth(1)
        self.copy = tool_button("Copy", "Copy the numbers, for a spreadsheet (Ctrl+Shift+M)")
        self.table = QTableWidget(0, len(_SHOWN))
        self.table.setAccessibleName("Measurements")
        self.table.setToolTip(
            "The values before any tone curve. Gaps are left out.\n"
            "SD is the standard deviation, with n − 1."
        )
        self.table.setHorizontalHeaderLabels(_SHOWN)
        self.table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.table.setTabKeyNavigation(False)
        self.table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.horizontalHeader().setDefaultAlignment(_RIGHT)
        self.table.verticalHeader().setMinimumSectionSize(1)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 3)
        heading = hbox(self.line, self.box, (self.size_label, 1), self.copy, spacing=12)
        self.setLayout(hbox((self.profile, 1), (vbox(heading, self.table, spacing=2), 1)))

    def show_kind(self, is_line: bool, has_trace: bool) -> None:
        (self.line if is_line else self.box).setChecked(True)
        self.profile.setVisible(is_line or has_trace)

    def forget(self) -> None:
        self.size_label.setText("Drag over the picture.")
        self.table.setRowCount(0)
        self.copy.setEnabled(False)
        for kind in ("faint", "line"):
            self.profile.draw(kind, np.empty(0), None, ())

    def show_statistics(
        self, found: RegionStatistics, picture: Picture, channel: str, unit: str
    ) -> None:
        size = size_of(found.region, picture) + (channel and f", in {channel}")
        self.size_label.setText(size + (unit and f"; values in {unit}"))
        self.copy.setEnabled(found.after is not None)
        rows = list(rows_of(found, picture))
        self.table.setRowCount(len(rows))
        self.table.setVerticalHeaderLabels([name for name, _ in rows])
        for row, (_, values) in enumerate(rows):
            texts = [_cell(x) for x in values[1:]] if values else ["…"] * len(_SHOWN)
            for column, text in enumerate(texts):
                item = QTableWidgetItem(text)
                item.setTextAlignment(_RIGHT)
                self.table.setItem(row, column, item)
        if found.profiles is not None:
            self._draw_profile(found, picture)

    def show_trace(self, trace: Trace, picture: Picture, index: tuple[int, ...]) -> None:
        count, step = trace.means.shape[-1], step_of(trace, picture)
        self._draw(np.arange(count) + 1.0, trace.means, picture, step)
        self.profile.mark([] if trace.axis is None else [index[trace.axis] + 1], [GREY])
        waiting = f"; {trace.done} of {count} are cleaned" * (trace.done < count)
        self.profile.title.setText(f"The box's mean: original (thin) and result{waiting}")

    def _draw_profile(self, found: RegionStatistics, picture: Picture) -> None:
        assert found.profiles is not None
        unit = length_of(found.region, picture)[1]
        self._draw(distances(found, picture), found.profiles, picture, unit)
        self.profile.mark([], [])
        self.profile.title.setText("Original (thin) and result, along the line")

    def _draw(self, along: np.ndarray, sides: np.ndarray, picture: Picture, unit: str) -> None:
        colours = channel_colours(picture.colour) if sides.shape[1] > 1 else (NEUTRAL,)
        plot, (before, after) = self.profile, (*sides[:, :6], None)[:2]
        plot.draw("faint", along, before, colours)
        plot.draw("line", along, after, colours)
        plot.span(float(along[0]), float(along[-1]) or 1)
        plot.label(unit, "")
        if (known := sides[np.isfinite(sides)]).size:
            plot.item.setYRange(float(known.min()), float(known.max()), padding=0.05)


def _cell(value: float) -> str:
    return "–" if np.isnan(value) else number(value, 4)
