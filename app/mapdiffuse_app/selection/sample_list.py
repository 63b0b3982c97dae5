"""The samples, each with its swatch, mean and spread."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QSizePolicy

from mapdiffuse._live import SampleFacts
from mapdiffuse_app.formatting import number, numbers
from mapdiffuse_app.widgets import filter_input, swatch

_MOST_ROWS = 4


class SampleList(QListWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Samples")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        filter_input(self)
        self.show_facts(())

    def show_facts(self, samples: Sequence[SampleFacts]) -> None:
        with QSignalBlocker(self):
            while self.count() > len(samples):
                self.takeItem(self.count() - 1)
            while self.count() < len(samples):
                self.addItem(QListWidgetItem())  # PySide never hears that one of Qt's own is freed
            for row, facts in enumerate(samples):
                self._fill(row, facts)
        row_height = max(self.sizeHintForRow(0), self.fontMetrics().height())
        self.setFixedHeight(
            row_height * min(max(len(samples), 1), _MOST_ROWS) + 2 * self.frameWidth() + 2
        )

    def show_selected(self, index: int | None) -> None:
        with QSignalBlocker(self):
            self.setCurrentRow(-1 if index is None else index)

    def _fill(self, row: int, facts: SampleFacts) -> None:
        item, sample = self.item(row), facts.sample
        colours = [(sample.mean or (), sample.spread or ()), *sample.others]
        item.setIcon(swatch(facts.swatches))
        text = f"{numbers(colours[0][0])} ± {number(fmean(colours[0][1]), 2)}"
        if sample.others:
            text = f"{len(colours)} {'values' if len(colours[0][0]) == 1 else 'colours'}"
        item.setText(text + "  protected" * sample.protect + "  (!)" * bool(facts.hint))
        lines = [f"Mean {numbers(mean)}; spread {numbers(spread, 2)}" for mean, spread in colours]
        item.setToolTip("\n".join([*lines, facts.hint]).strip())
