"""A measured blur, gaps, and the brush."""

from __future__ import annotations

from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from mapdiffuse import Recipe
from mapdiffuse._settings import WIDEST_GAP
from mapdiffuse_app.document.state import ViewState
from mapdiffuse_app.widgets.folded import FoldedPanel
from mapdiffuse_app.widgets.value_slider import ValueSlider


class RepairPanel(FoldedPanel):
    def __init__(self) -> None:
        super().__init__("Restore")
        self.load_psf, self.drop_psf = QPushButton(), QPushButton("Remove")
        self.load_psf.setToolTip(
            "Undo a measured blur instead of a Gaussian one.\n"
            "Choose the image or z-stack of one bead or star."
        )
        self.add_row("psf", "Blur", _row(self.load_psf, self.drop_psf))
        tip = f"Make up values for no-data, where a gap is at most {WIDEST_GAP} pixels across."
        self.fill_gaps = self.add_check("fill_gaps", "Fill small gaps", tip)
        self.brush, self.clear = QPushButton("Dust brush"), QPushButton("Clear")
        self.brush.setCheckable(True)
        self.brush.setToolTip("Paint over dust and scratches (B). Alt+click takes a stroke away.")
        self.clear.setToolTip("Take all strokes away")
        tip = "The brush's width, in pixels of the image."
        self.brush_width = ValueSlider("Width", (1, WIDEST_GAP), ViewState.brush, tip, decimals=0)
        self._rows["strokes"] = holder = QWidget()
        column = QVBoxLayout(holder)
        column.setContentsMargins(0, 0, 0, 0)
        column.addWidget(_row(self.brush, self.clear))
        column.addWidget(self.brush_width)
        self.column.addWidget(holder)

    def show_recipe(self, recipe: Recipe) -> None:
        super().show_recipe(recipe)
        shape = () if recipe.psf is None else recipe.psf.values.shape[::-1]
        self.load_psf.setText(" × ".join(map(str, shape)) or "Load a PSF…")
        self.drop_psf.setVisible(bool(shape))
        self.clear.setEnabled(bool(recipe.strokes))

    def show_view_state(self, state: ViewState) -> None:
        brushing = state.tool == "brush"
        self.brush.setChecked(brushing)
        self.brush_width.setVisible(brushing)
        self.brush_width.set_value(state.brush)
        if brushing:
            self._used.add("strokes")
            self._reveal_rows()


def _row(wide: QWidget, narrow: QWidget) -> QWidget:
    row = QHBoxLayout(holder := QWidget())
    row.setContentsMargins(0, 0, 0, 0)
    row.addWidget(wide, 1)
    row.addWidget(narrow)
    return holder
