"""Choosing how much to smooth."""

from __future__ import annotations

from mapdiffuse import Recipe
from mapdiffuse._settings import MAX_STRENGTH, separates_colour
from mapdiffuse_app.views.sidebar.panel import Panel
from mapdiffuse_app.views.value_slider import ValueSlider


class AmountPanel(Panel):
    def __init__(self) -> None:
        super().__init__("How much")
        tip = "1 matches the measured noise, and 0 smooths nothing."
        self.strength = self.add_slider(
            "strength", ValueSlider("Strength", (0, 3), 1, tip, limits=(0, MAX_STRENGTH))
        )
        tip = "A factor on the strength, for the grain in brightness."
        self.luminance = self.add_slider(
            "luminance", ValueSlider("Luminance", (0, 2), 1, tip, limits=(0, MAX_STRENGTH))
        )
        tip = "A factor on the strength, for coloured specks and blotches."
        self.colour = self.add_slider(
            "colour", ValueSlider("Colour", (0, 4), 1, tip, limits=(0, MAX_STRENGTH))
        )
        tip = "Puts back this share of the original grain, without its colour, for a natural look."
        self.grain = self.add_slider("grain", ValueSlider("Keep grain", (0, 1), 0, tip))
        self.has_colour = False
        """Whether the picture is cleaned as brightness and colour."""

    def show_recipe(self, recipe: Recipe) -> None:
        super().show_recipe(recipe)
        has_colour = self.has_colour and separates_colour(recipe)
        self.reveal("luminance", has_colour or recipe.luminance != 1)
        self.reveal("colour", has_colour)

    def settings_for(self, setting: str, value: object) -> dict[str, object]:
        # A recipe's stated weight would leave the strength without effect.
        return {setting: value} | ({"weight": None} if setting == "strength" else {})
