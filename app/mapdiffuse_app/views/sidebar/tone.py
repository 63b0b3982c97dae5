"""The tone curves."""

from __future__ import annotations

import math

from PySide6.QtWidgets import QCheckBox, QToolButton

from mapdiffuse import Recipe
from mapdiffuse._recipe import GAMMA_LIMITS
from mapdiffuse_app.views.sidebar.panel import Panel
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
        self.windowed = QCheckBox("Use a window instead")
        self.windowed.setToolTip("Spread a band of values from black to white, as for CT.")
        self.level = ValueSlider("Level", (0, 1), 0.5, "The value in the middle of the window.")
        self.breadth = ValueSlider("Window", (0.01, 1), 1, "The window's width.", logarithmic=True)
        self._range, self._start = (0.0, 1.0), (0.0, 1.0)
        self.column.addWidget(self.windowed)
        self.windowed.clicked.connect(self._on_windowed_clicked)
        for slider in (self.level, self.breadth):
            self.column.addWidget(slider)
            slider.edited.connect(self._on_window_edited)
        self.stretch = QCheckBox("Stretch dim data on screen only")
        self.stretch.setToolTip("Makes dim data visible. The export keeps its own values.")
        self.column.addWidget(self.stretch)

    def set_values(self, value_range: tuple[float, float], start: tuple[float, float]) -> None:
        """Suit the window's sliders to an image, in its own units."""
        if (value_range, start) == (self._range, self._start):
            return
        self._range, self._start = value_range, start
        (low, high), width = value_range, start[1] - start[0]
        span = high - low
        decimals = min(max(2 - math.floor(math.log10(min(span, 10 * width))), 0), 30)
        least, far = 10.0**-decimals, 100 * max(span, width, abs(low), abs(high))
        self.level.set_range(value_range, sum(start) / 2, (-far, far), decimals)
        self.breadth.set_range((max(span / 500, least), 2 * span), width, (least, far), decimals)

    def show_recipe(self, recipe: Recipe) -> None:
        super().show_recipe(recipe)
        self.windowed.setChecked(recipe.window is not None)
        self.gamma.setVisible(recipe.window is None)
        for slider in (self.level, self.breadth):
            slider.setVisible(recipe.window is not None)
        if recipe.window is not None:
            low, high = recipe.window
            self.level.set_value((low + high) / 2)
            self.breadth.set_value(high - low)

    def _on_windowed_clicked(self, checked: bool) -> None:
        self.edited.emit({"gamma": 1.0, "window": self._start if checked else None}, False)

    def _on_window_edited(self, value: float, live: bool) -> None:
        level, half = self.level.field.value(), self.breadth.field.value() / 2
        self.edited.emit({"window": (level - half, level + half)}, live)
