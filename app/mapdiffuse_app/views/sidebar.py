"""The column of settings."""

from __future__ import annotations

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QPushButton, QScrollArea, QVBoxLayout, QWidget

from mapdiffuse import Recipe
from mapdiffuse._recipe import GAMMA_LIMITS, MAX_STRENGTH, WIDTH_LIMITS
from mapdiffuse_app.views.labels import plain_label
from mapdiffuse_app.views.panel import Panel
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
        self.per_channel = self.add_check(
            "per_channel",
            "Each channel by itself",
            "Let each channel's Gaussian act alone, as in the paper.\n"
            "Colours that share a channel value with the sample are then smoothed too.",
        )

    def show_recipe(self, recipe: Recipe) -> None:
        super().show_recipe(recipe)
        self.range.setEnabled(bool(recipe.samples))
        self.per_channel.setEnabled(bool(recipe.samples))
        self._state.setText(
            "The sampled colours. Shift-drag adds one, and Delete removes one."
            if recipe.samples
            else "The whole image. Drag over a noisy colour to clean only that."
        )


class AmountPanel(Panel):
    def __init__(self) -> None:
        super().__init__("How much")
        tip = "1 matches the measured noise, and 0 smooths nothing."
        self.strength = self.add_slider(
            "strength", ValueSlider("Strength", (0, 3), 1, tip, limits=(0, MAX_STRENGTH))
        )


class TonePanel(Panel):
    def __init__(self) -> None:
        super().__init__("Tones")
        tip = "Above 1 brightens and below 1 darkens, in the export too."
        self.gamma = self.add_slider(
            "gamma", ValueSlider("Gamma", GAMMA_LIMITS, 1, tip, logarithmic=True)
        )


class Sidebar(QWidget):
    edited = Signal(object, bool)

    def __init__(self) -> None:
        super().__init__()
        self.target, self.amount, self.tone = TargetPanel(), AmountPanel(), TonePanel()
        self.export = QPushButton("Export…")
        self.export.setToolTip("Save the result at full size (Ctrl+E)")
        self.export.setProperty("role", "primary")
        self._panels: tuple[Panel, ...] = self.target, self.amount, self.tone
        content = QWidget()
        column = QVBoxLayout(content)
        column.setContentsMargins(10, 4, 10, 4)
        column.setSpacing(14)
        for panel in self._panels:
            panel.edited.connect(self.edited)
            column.addWidget(panel)
        column.addStretch()
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setWidget(content)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(scroll)
        layout.addWidget(self.export)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("x" * 42))

    def show_recipe(self, recipe: Recipe) -> None:
        for panel in self._panels:
            panel.show_recipe(recipe)
