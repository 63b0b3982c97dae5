"""Choosing what to clean."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import (
    QButtonGroup,
    QCheckBox,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QRadioButton,
    QSizePolicy,
)

from mapdiffuse import Picture, Recipe
from mapdiffuse._live import SampleFacts
from mapdiffuse._output import percent
from mapdiffuse._settings import has_place, has_selection
from mapdiffuse_app.document import ViewState
from mapdiffuse_app.formatting import noun_for, numbers
from mapdiffuse_app.widgets.controls import button_row, fill, hbox, plain_label
from mapdiffuse_app.widgets.icons import swatch
from mapdiffuse_app.widgets.input_filter import filter_input
from mapdiffuse_app.widgets.panel import Panel

_MOST_ROWS = 4


class SampleList(QListWidget):
    """The samples, each with its swatch and its share of the picture."""

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Samples")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        filter_input(self)
        self.show_facts(())

    def show_facts(self, samples: Sequence[SampleFacts], inverted: bool = False) -> None:
        with QSignalBlocker(self):
            while self.count() > len(samples):
                self.takeItem(self.count() - 1)
            while self.count() < len(samples):
                self.addItem(QListWidgetItem())  # PySide never hears that one of Qt's own is freed
            for row, facts in enumerate(samples):
                self._fill(row, facts, inverted)
        row_height = max(self.sizeHintForRow(0), self.fontMetrics().height())
        self.setFixedHeight(
            row_height * min(max(len(samples), 1), _MOST_ROWS) + 2 * self.frameWidth() + 2
        )

    def show_selected(self, index: int | None) -> None:
        with QSignalBlocker(self):
            self.setCurrentRow(-1 if index is None else index)

    def _fill(self, row: int, facts: SampleFacts, inverted: bool) -> None:
        item, sample = self.item(row), facts.sample
        colours = [(sample.mean or (), sample.spread or ()), *sample.others]
        item.setIcon(swatch(facts.swatches))
        verb = "Protects" if sample.protect else "Spares" if inverted else "Selects"
        text = "Shows the noise" if facts.share is None else f"{verb} {percent(facts.share)}"
        item.setText(text + "  (!)" * bool(facts.hint))
        lines = [f"Mean {numbers(mean)}; spread {numbers(spread, 2)}" for mean, spread in colours]
        item.setToolTip("\n".join([*lines, facts.hint]).strip())


class SelectionPanel(Panel):
    def __init__(self) -> None:
        super().__init__("What to clean")
        self.whole, self.picked = QRadioButton("Whole image"), QRadioButton()
        group = QButtonGroup(self)
        for button in (self.whole, self.picked):
            group.addButton(button)
        self.hint = plain_label(role="hint")
        self.hint.setMinimumWidth(1)
        self.samples = SampleList()
        self.suggest, self.remove = QPushButton("Suggest a patch"), QPushButton("Remove")
        self.suggest.setToolTip("Pick the flattest noisy patch of the picture.")
        self.remove.setToolTip("Remove the selected sample (Del)")
        self.protect = QPushButton("Protect")
        self.protect.setCheckable(True)
        buttons = button_row(self.suggest, self.protect, self.remove)
        fill(self.column, hbox(self.whole, self.picked), self.hint, self.samples, buttons)
        tip = "How far from the sample the cleaning reaches."
        self.width_slider = self.add_slider("width", "Width", tip, (0.25, 8), logarithmic=True)
        tip = "How much of all that is neither selected nor protected is cleaned too."
        self.rest_slider = self.add_slider("rest", "Everything else", tip)
        tip = "Follow a sample through light and shade, to a third or three times its light."
        self.shades = self.add_check("shades", "Shades", tip)
        self.invert = self.add_check("invert", "Invert", "")
        self.shown = QCheckBox("Show selection")
        self.shown.setToolTip("Tint what will be cleaned, and darken what will not.")
        for each in (self.shades, self.invert):
            self.column.removeWidget(each)
        self.column.addLayout(hbox(self.shades, self.invert, self.shown))
        self._noun = "colour"

    def adapt_to(self, picture: Picture) -> None:
        self.samples.show_facts(())
        self._noun = noun = noun_for(picture)
        self.picked.setText(f"Picked {noun}s")
        self.picked.setToolTip(f"Clean only the {noun}s that you drag over, wherever they occur.")
        self.whole.setToolTip(f"Clean every {noun}, except any that you protect.")
        self.protect.setToolTip(f"Leave the selected sample's {noun}s as they are.")
        self.invert.setToolTip(f"Clean all but the sampled {noun}s.")

    def show_state(self, recipe: Recipe, state: ViewState) -> None:
        samples, selected = recipe.samples, state.selected
        has_picks = any(not each.protect for each in samples)
        (self.picked if has_picks or state.picking else self.whole).setChecked(True)
        for widget in (self.samples, self.protect, self.remove, self.width_slider, self.shades):
            widget.setVisible(bool(samples))
        selects = bool(samples or recipe.threshold)
        self.invert.setVisible(selects or recipe.invert)
        self.rest_slider.setVisible(has_picks or bool(recipe.threshold) or has_place(recipe))
        self.whole.setText(f"All {self._noun}s" if has_place(recipe) else "Whole image")
        self.shown.setVisible(has_selection(recipe) or state.overlay == "selected")
        self.suggest.setVisible(bool(samples) or state.picking)
        self.protect.setChecked(
            bool(samples) and samples[-1 if selected is None else selected].protect
        )
        self.invert.setEnabled(has_picks or recipe.invert or not samples)
        self.shown.setChecked(state.overlay == "selected")
        self.hint.setVisible(not state.is_placing)
        if state.tool not in ("rectangle", "freehand"):  # A drag does something else.
            self.hint.setText(f"To pick a {self._noun}, choose Rectangle (R).")
        elif has_picks:
            self.hint.setText(f"Shift adds a {self._noun}; Alt or Ctrl protects one.")
        elif state.picking:
            self.hint.setText(f"Now drag over a noisy {self._noun} in the picture.")
        else:
            self.hint.setText(f"Drag over a noisy {self._noun} to clean only that.")
