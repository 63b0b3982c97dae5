"""Overruling what the analysis decides."""

from __future__ import annotations

from PySide6.QtCore import QSignalBlocker

from mapdiffuse import Picture, Recipe
from mapdiffuse._live import may_repeat
from mapdiffuse._settings import SETTINGS, Group, names
from mapdiffuse_app.widgets.panel import FoldedPanel

_ROWS = {
    "fills": ("Fill values", "Whether undeclared fill values and masks are found and left alone."),
    "outliers": ("Outliers", "Whether hot pixels and cosmic rays are kept from their neighbours."),
    "alpha": ("Alpha", "What the last channel is. Transparency is left alone; data are cleaned."),
    "channels": ("Channels", "How the channels relate, or whether grey is a colour mosaic."),
    "noise_shape": ("Noise kind", "Speckle, as in radar, is cleaned as its logarithm."),
    "noise_map": ("Noise size", "Whether the noise is stronger in some places than in others."),
    "mean": ("Mean kept", "A sensor's noise darkens the shadows, unless the light's mean is kept."),
    "sensor": ("Sensor data", "Whether a RAW file is cleaned before it is developed."),
    "planes": ("Stack", "Whether neighbours in the stack help to clean each other."),
    "repeats": ("Repeats", "Whether repeated shots or bands of one scene are cleaned as one."),
}
_CHANNELS = SETTINGS["channels"].kind.choices
_FOR_RGB = {key: _CHANNELS[key] for key in ("auto", "colour", "single", "separate")}
_FOR_GREY = {"auto": _CHANNELS["auto"], "separate": "Plain grey", "mosaic": _CHANNELS["mosaic"]}


class OverrulesPanel(FoldedPanel):
    def __init__(self) -> None:
        super().__init__("Overrule the analysis")
        self.choices = {key: self.add_choice(key, *_ROWS[key]) for key in names(Group.DECISIONS)}
        self._has_alpha = self._is_stack = self._is_raw = self._may_repeat = False
        self._channels: dict[str, str] = {}

    def adapt_to(self, picture: Picture) -> None:
        super().adapt_to(picture)
        self._has_alpha = picture.alpha != "none"
        self._is_stack = bool(picture.axes.strip("C"))
        self._may_repeat = may_repeat(picture)
        self._is_raw = picture.format == "RAW"
        is_grey = picture.channels - self._has_alpha == 1
        self._channels = _FOR_RGB if picture.colour == "rgb" else _FOR_GREY if is_grey else {}

    def applies(self, setting: str, recipe: Recipe) -> bool:
        if setting == "channels":  # with alpha as data, they are unrelated bands
            return bool(self._channels) and not (self._has_alpha and recipe.alpha == "data")
        has = {
            "alpha": self._has_alpha,
            "planes": self._is_stack,
            "repeats": self._may_repeat,
            "sensor": self._is_raw or recipe.channels == "mosaic",
            "mean": self._channels is _FOR_RGB,
        }
        return has.get(setting, True)

    def show_recipe(self, recipe: Recipe) -> None:
        self._list_channels(recipe.channels)
        super().show_recipe(recipe)

    def _list_channels(self, chosen: str) -> None:
        """A recipe for another kind of image may have ``chosen`` what makes no sense here."""
        box, options = self.choices["channels"], {"auto": _CHANNELS["auto"]} | self._channels
        options.setdefault(chosen, _CHANNELS[chosen])
        if list(options.values()) != [box.itemText(row) for row in range(box.count())]:
            with QSignalBlocker(box):
                box.clear()
                for value, text in options.items():
                    box.addItem(text, value)
