"""Repairing a sensor's defects, and keeping measurements."""

from __future__ import annotations

from mapdiffuse import Recipe
from mapdiffuse_app.widgets.number_field import NumberField
from mapdiffuse_app.widgets.panel import FoldedPanel


class DefectsPanel(FoldedPanel):
    def __init__(self) -> None:
        super().__init__("Defects")
        tip = "Replace single pixels that the optics cannot have made, and cosmic rays."
        self.hot_pixels = self.add_check("hot_pixels", "Replace hot pixels", tip)
        tip = "Even out the offsets and gains of whole rows or columns."
        self.stripes = self.add_choice("stripes", "Stripes", tip)
        tip = "Keep the sum over any small area, for measurements. It leaves more noise."
        self.keep_sums = self.add_check("keep_sums", "Keep sums", tip)
        self.nodata = NumberField(
            "None", "Type a number such as -9999 or -3.4e38, or leave it empty."
        )
        self.nodata.field.setToolTip(
            "Pixels of this value in the image's own units, such as -9999, are gaps.\n"
            "They stay as they are, and do not affect their neighbours."
        )
        self.nodata.edited.connect(self._on_nodata_edited)
        self.add_row("nodata", "No data", self.nodata.field)
        self.column.addWidget(self.nodata.problem)

    def show_recipe(self, recipe: Recipe) -> None:
        super().show_recipe(recipe)
        self.nodata.set_value(recipe.nodata)

    def set_folded(self, folded: bool) -> None:
        super().set_folded(folded)
        self.nodata.set_value(self._recipe.nodata)

    def _on_nodata_edited(self, value: float | None) -> None:
        self.edited.emit({"nodata": value}, False)
