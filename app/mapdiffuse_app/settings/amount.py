"""Choosing how much to smooth."""

from __future__ import annotations

from mapdiffuse import Picture, Recipe
from mapdiffuse._settings import separates_colour
from mapdiffuse_app.widgets.panel import Panel


class AmountPanel(Panel):
    def __init__(self) -> None:
        super().__init__("How much")
        tip = "1 matches the measured noise, and 0 smooths nothing."
        self.strength = self.add_slider("strength", "Strength", tip, (0, 3))
        tip = "More or less of the strength, for grain in the brightness."
        self.luminance = self.add_slider("luminance", "Luminance", tip, (0, 2))
        tip = "More or less of the strength, for coloured specks and blotches."
        self.colour = self.add_slider("colour", "Colour", tip, (0, 4))
        tip = "Puts back this share of the original grain, without its colour, for a natural look."
        self.grain = self.add_slider("grain", "Keep grain", tip)
        tip = "Undoes a blur of this radius (σ) in pixels. Raise it only until edges are crisp."
        self.sharpen = self.add_slider("deblur", "Sharpen", tip, (0, 3))
        tip = "Undoes a blur from slice to slice, of this radius (σ) in slices."
        self.sharpen_z = self.add_slider("deblur_z", "Sharpen Z", tip)
        self._has_depth = False
        self.has_colour = False
        """Whether the picture is cleaned as brightness and colour."""

    def adapt_to(self, picture: Picture) -> None:
        self.has_colour, self._has_depth = picture.colour == "rgb", "Z" in picture.axes

    def show_recipe(self, recipe: Recipe) -> None:
        super().show_recipe(recipe)
        has_colour = self.has_colour and separates_colour(recipe)
        self.reveal("luminance", has_colour or recipe.luminance != 1)
        self.reveal("colour", has_colour)
        measured_axes = 0 if recipe.psf is None else recipe.psf.values.ndim
        self.reveal("deblur", not measured_axes)
        self.reveal("deblur_z", (self._has_depth and measured_axes < 3) or recipe.deblur_z > 0)

    def settings_for(self, setting: str, value: object) -> dict[str, object]:
        # A recipe's stated weight would leave the strength without effect.
        return {setting: value} | ({"weight": None} if setting == "strength" else {})
