"""A measured blur, gaps, and the brush."""

from __future__ import annotations

from PySide6.QtWidgets import QPushButton

from mapdiffuse import Recipe
from mapdiffuse._settings import WIDEST_GAP
from mapdiffuse_app.document import ViewState
from mapdiffuse_app.widgets.controls import as_widget, hbox, vbox
from mapdiffuse_app.widgets.panel import FoldedPanel
from mapdiffuse_app.widgets.value_slider import ValueSlider


class RepairPanel(FoldedPanel):
    def __init__(self) -> None:
        super().__init__("Restore")
        self.load_psf, self.drop_psf = QPushButton(), QPushButton("Remove")
        self.load_psf.setToolTip(
            "Undo a measured blur instead of a Gaussian one.\n"
            "Choose the image or z-stack of one bead or star."
        )
        self.add_row("psf", "Blur", as_widget(hbox((self.load_psf, 1), self.drop_psf)))
        tip = f"Make up values for no-data, where a gap is at most {WIDEST_GAP} pixels across."
        self.fill_gaps = self.add_check("fill_gaps", "Fill small gaps", tip)
        self.brush, self.clear = QPushButton("Dust brush"), QPushButton("Clear")
        self.brush.setCheckable(True)
        self.brush.setToolTip("Paint over dust and scratches (B). Alt+click takes a stroke away.")
        self.clear.setToolTip("Take all strokes away")
        tip = "The brush's width, in pixels of the image."
        self.brush_width = ValueSlider("Width", (1, WIDEST_GAP), ViewState.brush, tip, decimals=0)
        buttons = hbox((self.brush, 1), self.clear)
        self._rows["strokes"] = as_widget(vbox(buttons, self.brush_width))
        self.column.addWidget(self._rows["strokes"])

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
