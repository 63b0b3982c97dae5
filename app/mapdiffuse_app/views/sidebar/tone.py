"""The tone curves."""

from __future__ import annotations

from PySide6.QtWidgets import QCheckBox, QToolButton

from mapdiffuse import Recipe
from mapdiffuse._settings import GAMMA_LIMITS
from mapdiffuse_app.views.sidebar.panel import Panel
from mapdiffuse_app.views.sidebar.window_sliders import WindowSliders
from mapdiffuse_app.views.value_slider import ValueSlider


class TonePanel(Panel):
    def __init__(self) -> None:
        super().__init__("Tones (change the export)")
        self.auto = QToolButton()
        self.auto.setText("Auto")
        self.auto.setAccessibleName("Auto gamma")
        self.auto.setToolTip("Set the gamma that brings the picture to a middle brightness.")
        self.heading.addWidget(self.auto)
        tip = "Above 1 brightens and below 1 darkens, in the export too."
        self.gamma = self.add_slider(
            "gamma", ValueSlider("Gamma", GAMMA_LIMITS, 1, tip, logarithmic=True)
        )
        self.windowed = QCheckBox("Export a window of values instead")
        self.windowed.setToolTip(
            "Spread a band of values from black to white, in every plane and channel.\n"
            "The exported values are then no longer measurements."
        )
        self.sliders = WindowSliders("in the export")
        self.column.addWidget(self.windowed)
        self.column.addWidget(self.sliders)
        self.sliders.edited.connect(self._on_window_edited)

    def show_recipe(self, recipe: Recipe) -> None:
        super().show_recipe(recipe)
        self.windowed.setChecked(recipe.window is not None)
        self.gamma.setVisible(recipe.window is None)
        self.sliders.setVisible(recipe.window is not None)
        if recipe.window is not None:
            self.sliders.show_window(recipe.window)

    def _on_window_edited(self, window: tuple[float, float], live: bool) -> None:
        self.edited.emit({"window": window}, live)
