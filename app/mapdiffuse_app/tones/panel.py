"""The tone curve: black, white and gamma."""

from __future__ import annotations

import math

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QLabel, QWidget

from mapdiffuse import Picture, Recipe
from mapdiffuse._live import is_photograph
from mapdiffuse._settings import SETTINGS, has_tone_curve
from mapdiffuse_app.document import ViewState
from mapdiffuse_app.tones.curve import Tones
from mapdiffuse_app.tones.window_sliders import WindowSliders
from mapdiffuse_app.widgets.controls import as_widget, fill, hbox
from mapdiffuse_app.widgets.number_field import NumberField
from mapdiffuse_app.widgets.panel import Panel
from mapdiffuse_app.widgets.value_slider import ValueSlider


class TonePanel(Panel):
    """A recipe that has a ``window`` gets its sliders in place of the rest."""

    toned = Signal(object, bool)
    """A dict of the fields of `Tones` that changed, and whether a drag goes on."""

    def __init__(self) -> None:
        super().__init__("Tones")
        self._tones: Tones | None = None
        self.reset = self.add_button("Reset", "Remove the tone curve")
        self.auto = self.add_button("Auto", "Set black, white and gamma from the cleaned picture")
        tip = "Above 1 brightens and below 1 darkens, in the export too."
        self.gamma = ValueSlider("Gamma", SETTINGS["gamma"].kind.limits, 1, tip, logarithmic=True)
        self.gamma.edited.connect(self._on_gamma_edited)
        self.black, self.white = (NumberField("", "Type a number.") for _ in range(2))
        self._ends = self._row_of_ends()
        self.sliders = WindowSliders("in the export")
        self.sliders.edited.connect(self._on_window_edited)
        self.clipping, self.original = QCheckBox("Show clipping"), QCheckBox("Original too")
        self.clipping.setToolTip("Mark pure black in blue and pure white in red, on screen only.")
        self.original.setToolTip("Show the original with the same curve, to compare the noise.")
        self._switches = as_widget(hbox(self.clipping, self.original))
        problems = self.black.problem, self.white.problem
        fill(self.column, self.gamma, self._ends, *problems, self.sliders, self._switches)

    def _row_of_ends(self) -> QWidget:
        widgets: list[QWidget] = []
        for name, end in (("Black", self.black), ("White", self.white)):
            end.field.setAccessibleName(f"{name} point")
            end.field.setAlignment(Qt.AlignmentFlag.AlignRight)
            end.field.setToolTip(
                f"The value that becomes {name.lower()}, in the image's own units.\n"
                "Its dot on the tone curve can be dragged too."
            )
            label = QLabel(name)
            label.setBuddy(end.field)
            end.edited.connect(self._on_end_edited)
            widgets += label, end.field
        widgets[0].setMinimumWidth(self.fontMetrics().horizontalAdvance("Luminance "))
        return as_widget(hbox(*widgets))

    def adapt_to(self, picture: Picture) -> None:
        # Data have the Auto of the display instead, which changes no measurement.
        self.auto.setVisible(is_photograph(picture))

    def show_state(self, recipe: Recipe, state: ViewState, tones: Tones | None) -> None:
        """``tones`` is None until the picture has been analysed."""
        toned = has_tone_curve(recipe)
        self.reset.setVisible(toned)
        for widget in (self.gamma, self._ends):
            widget.setVisible(recipe.window is None)
            widget.setEnabled(tones is not None)
        self.sliders.setVisible(recipe.window is not None)
        if recipe.window is not None:
            self.sliders.show_window(recipe.window)
        self._switches.setVisible(toned or state.clipping)
        self.original.setEnabled(toned)
        self.original.setChecked(state.toned_original)
        self.clipping.setChecked(state.clipping)
        self.gamma.set_value(tones.gamma if tones else recipe.gamma)
        if tones != self._tones:  # or leave alone what is being typed
            self._tones = tones
            self.restore_fields()

    def restore_fields(self) -> None:
        tones = self._tones
        if tones is None:
            self.black.set_value(None)
            self.white.set_value(None)
            return
        decimals = 3 - math.floor(math.log10(abs(tones.white - tones.black)))
        self.black.set_value(round(tones.black, max(decimals, 0)) + 0.0)  # never "-0"
        self.white.set_value(round(tones.white, max(decimals, 0)) + 0.0)

    def _on_gamma_edited(self, gamma: float, live: bool) -> None:
        self.toned.emit({"gamma": gamma}, live)

    def _on_end_edited(self, value: float | None) -> None:
        if value is None:
            self.restore_fields()
        else:
            self.toned.emit({"black" if self.sender() is self.black else "white": value}, False)

    def _on_window_edited(self, window: tuple[float, float], live: bool) -> None:
        self.edited.emit({"window": window}, live)
