"""The paper's models and mappings, by their own names."""

from __future__ import annotations

from PySide6.QtWidgets import QCheckBox

from mapdiffuse import Picture, Recipe
from mapdiffuse._live import has_colour
from mapdiffuse._settings import model_settings
from mapdiffuse_app.tones.curve import keeps_colour
from mapdiffuse_app.widgets.controls import fill
from mapdiffuse_app.widgets.panel import Panel
from mapdiffuse_app.widgets.value_slider import ValueSlider

_THRESHOLD = (100.0, 0.5)


class ExpertPanel(Panel):
    def __init__(self) -> None:
        super().__init__()
        self.model = self.add_choice("model", "Model", "How to smooth: the paper's W.")
        tip = "The exponent p: 1 is total variation, and 2 is isotropic."
        self.power = self.add_slider("power", "Power", tip)
        tip = "The tensor that finds the direction of edges."
        self.tensor = self.add_choice("tensor", "Tensor", tip)
        self.space = self.add_choice("space", "Space", "Where colour is filtered.")
        self.per_channel = self.add_check(
            "per_channel",
            "Map each channel by itself",
            "Let each channel's mapping act alone, as in the paper.\n"
            "Colours that share a channel value with a sample are then smoothed too.",
        )
        self.keep_colour = QCheckBox("Tones keep the colour")
        self.keep_colour.setToolTip(
            "Black, white and gamma change only the brightness.\n"
            "Otherwise each channel takes the curve by itself, which pales and tints the shadows."
        )
        self.keep_colour.clicked.connect(self._on_keep_colour_clicked)
        self.column.addWidget(self.keep_colour)
        self._add_threshold()
        self._add_segments()
        self._picture: Picture | None = None

    def adapt_to(self, picture: Picture) -> None:
        self._picture = picture

    def _add_threshold(self) -> None:
        self.threshold = QCheckBox("Threshold")
        self.threshold.setToolTip("Clean only the bright or the dark values, through a sigmoid.")
        tip = "The brightness c, from 0 to 1, at which the cleaning is half on."
        self.centre = ValueSlider("Centre", (0, 1), _THRESHOLD[1], tip, limits=(-1, 2))
        tip = "The sigmoid's a. Above 0 selects the bright values, and below 0 the dark."
        self.steepness = ValueSlider(
            "Steepness", (-200, 200), _THRESHOLD[0], tip, limits=(-1e6, 1e6), decimals=0
        )
        fill(self.column, self.threshold, self.centre, self.steepness)
        self.threshold.clicked.connect(self._on_threshold_edited)
        for slider in (self.centre, self.steepness):
            slider.edited.connect(self._on_threshold_edited)

    def _add_segments(self) -> None:
        tip = "Smooth each pixel as far as it belongs to the superpixels around it."
        self.segments = self.add_check("segments", "Segments", tip)
        self.segmenter = self.add_choice("segmenter", "Method", "How they are found.")
        self.segment_size = self.add_slider("segment_size", "Size", "In pixels.", decimals=0)

    def show_recipe(self, recipe: Recipe) -> None:
        super().show_recipe(recipe)
        for setting in ("power", "tensor"):
            self.reveal(setting, setting in model_settings(recipe))
        for setting in ("segmenter", "segment_size"):
            self.reveal(setting, recipe.segments)
        if (picture := self._picture) is not None:
            self.reveal("space", picture.colour == "rgb")
            self.keep_colour.setChecked(keeps_colour(recipe, picture))
            self.keep_colour.setVisible(has_colour(picture) and recipe.window is None)
        self.space.setEnabled(not recipe.per_channel)
        self.threshold.setChecked(recipe.threshold is not None)
        for index, slider in enumerate((self.steepness, self.centre)):
            slider.setVisible(recipe.threshold is not None)
            if recipe.threshold is not None:
                slider.set_value(recipe.threshold[index])

    def _on_keep_colour_clicked(self, kept: bool) -> None:
        self.edited.emit({"keep_colour": kept}, False)

    def settings_for(self, setting: str, value: object) -> dict[str, object]:
        # The steps of one model mean nothing to another.
        return {setting: value} | ({"stop_at": None} if setting == "model" else {})

    def _on_threshold_edited(self, value: object = None, live: bool = False) -> None:
        values = self.steepness.field.value(), self.centre.field.value()
        self.edited.emit({"threshold": values if self.threshold.isChecked() else None}, live)
