"""Choosing how much to smooth."""

from __future__ import annotations

from mapdiffuse._recipe import MAX_STRENGTH
from mapdiffuse_app.views.sidebar.panel import Panel
from mapdiffuse_app.views.value_slider import ValueSlider


class AmountPanel(Panel):
    def __init__(self) -> None:
        super().__init__("How much")
        tip = "1 matches the measured noise, and 0 smooths nothing."
        self.strength = self.add_slider(
            "strength", ValueSlider("Strength", (0, 3), 1, tip, limits=(0, MAX_STRENGTH))
        )
