"""Choosing what to clean."""

from __future__ import annotations

from mapdiffuse import Recipe
from mapdiffuse._recipe import WIDTH_LIMITS
from mapdiffuse_app.views.labels import plain_label
from mapdiffuse_app.views.sidebar.panel import Panel
from mapdiffuse_app.views.value_slider import ValueSlider


class TargetPanel(Panel):
    def __init__(self) -> None:
        super().__init__("What to clean")
        self._state = plain_label(wrap=True, role="hint")
        self.column.addWidget(self._state)
        tip = "How far from the sampled colour the cleaning reaches."
        self.range = self.add_slider(
            "width", ValueSlider("Range", (0.25, 8), 1, tip, limits=WIDTH_LIMITS, logarithmic=True)
        )

    def show_recipe(self, recipe: Recipe) -> None:
        super().show_recipe(recipe)
        self.range.setEnabled(bool(recipe.samples))
        self._state.setText(
            "The sampled colours. Shift-drag adds one, and Delete removes one."
            if recipe.samples
            else "The whole image. Drag over a noisy colour to clean only that."
        )
