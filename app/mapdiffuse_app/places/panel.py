"""The buttons that limit cleaning to a place."""

from __future__ import annotations

from PySide6.QtWidgets import QPushButton

from mapdiffuse import Recipe
from mapdiffuse._settings import WIDEST_BRUSH, has_place, has_selection
from mapdiffuse_app.document import ViewState
from mapdiffuse_app.widgets.controls import button_row, fill, plain_label
from mapdiffuse_app.widgets.panel import Panel
from mapdiffuse_app.widgets.value_slider import ValueSlider

_HINTS = {
    "paint": "Paint to add; Alt or Ctrl erases.",
    "outline": "Shift adds one; Alt or Ctrl cuts one out.",
}


class PlacePanel(Panel):
    """It appears with the first pick, or when one of its tools is taken from the menu."""

    def __init__(self) -> None:
        super().__init__("Where")
        self.tools = {"paint": QPushButton("Brush"), "outline": QPushButton("Outline")}
        self.tools["paint"].setToolTip("Clean only where you paint (A)")
        self.tools["outline"].setToolTip("Clean only inside the outline that you draw (U)")
        for each in self.tools.values():
            each.setCheckable(True)
        self.load, self.clear = QPushButton("Mask…"), QPushButton("Clear")
        self.load.setToolTip("Clean only where a grey image of the same size is white.")
        self.clear.setToolTip("Take the mask, the outlines and the brush's strokes away.")
        self.hint = plain_label(role="hint")
        self.hint.setMinimumWidth(1)
        tip, limits = "The brush's width, in pixels of the image.", (1, WIDEST_BRUSH)
        self.size_slider = ValueSlider(
            "Size", (4, 2000), 100, tip, limits=limits, logarithmic=True, decimals=0
        )
        buttons = button_row(*self.tools.values(), self.load, self.clear)
        fill(self.column, buttons, self.hint, self.size_slider)
        tip = "Leave out the places of a picked colour that do not touch the area under its box."
        self.connected = self.add_check("connected", "Only the connected area", tip)

    def show_state(self, recipe: Recipe, state: ViewState, width: int) -> None:
        for name, button in self.tools.items():
            button.setChecked(state.tool == name)
        self.hint.setText(_HINTS.get(state.tool, ""))
        self.hint.setVisible(state.is_placing)
        self.size_slider.setVisible(state.tool == "paint")
        self.size_slider.set_value(width)
        self.clear.setEnabled(has_place(recipe))
        self.connected.setVisible(any(x.box and not x.protect for x in recipe.samples))
        self.setVisible(has_selection(recipe) or state.picking or state.is_placing)
