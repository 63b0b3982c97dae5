"""How deep data are shown."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox

from mapdiffuse import Picture, Recipe
from mapdiffuse._live import is_photograph
from mapdiffuse._settings import has_tone_curve
from mapdiffuse_app.document import ViewState
from mapdiffuse_app.tones.window_sliders import Span, WindowSliders
from mapdiffuse_app.widgets.controls import choice_box, fill, plain_label
from mapdiffuse_app.widgets.panel import Panel

# Width and level in Hounsfield units.
_CT = {
    "Soft tissue": (400, 40),
    "Brain": (80, 40),
    "Stroke": (40, 40),
    "Subdural": (200, 75),
    "Liver": (150, 60),
    "Angiography": (600, 200),
    "Lung": (1500, -600),
    "Bone": (1800, 400),
}


class DisplayPanel(Panel):
    chosen = Signal(object)
    """A window from the list."""

    def __init__(self) -> None:
        super().__init__("Display (screen only)")
        self.stretch = QCheckBox("Stretch the values")
        self.stretch.setToolTip("Makes dim data visible. An export takes it only as shown.")
        self.sliders = WindowSliders("on screen")
        self.reset = self.add_button("Reset", "Go back to the level and window at opening")
        self.auto = self.add_button("Auto", "Fit the screen's contrast to the picture in view")
        self._has_auto = False
        tip = "The right button sets level (up and down) and window (sideways)."
        self.windows = choice_box(tip)
        self.windows.setPlaceholderText("Your own")
        self.windows.activated.connect(self._on_windows_activated)
        self._offered: Sequence[tuple[str, Span]] = ()
        self.column.addWidget(self.stretch)
        self.add_row("windows", "Preset", self.windows)
        self.reason = plain_label("The tone curve takes its place.", role="hint")
        fill(self.column, self.sliders, self.reason)

    def adapt_to(self, picture: Picture) -> None:
        self._has_auto = is_data = not is_photograph(picture)
        self.offer(())
        is_deep = picture.pixels.dtype != "uint8" and picture.format != "RAW"  # which has its tones
        self.setVisible(is_data or is_deep)

    def offer(self, windows: Sequence[tuple[str, Span]]) -> None:
        if windows != self._offered:
            self._offered = windows
            self.windows.clear()
            self.windows.addItems([name for name, _ in windows])

    def _on_windows_activated(self, index: int) -> None:
        self.chosen.emit(self._offered[index][1])

    def show_state(self, recipe: Recipe, state: ViewState) -> None:
        self.stretch.setChecked(state.stretch)
        toned = has_tone_curve(recipe)
        self.stretch.setEnabled(not toned)
        self.reason.setVisible(toned)
        self.sliders.setVisible(state.stretch and not toned)
        self.sliders.show_window(state.window or self.sliders.start)
        self.auto.setVisible(self._has_auto and not toned)
        self.reset.setVisible(state.window is not None and state.stretch and not toned)
        self.reveal("windows", len(self._offered) > 1 and state.stretch and not toned)
        window, index = state.window or self.sliders.start, self.windows.currentIndex()
        alike = [n for n, (_, x) in enumerate(self._offered) if np.allclose(x, window, atol=1e-3)]
        self.windows.setCurrentIndex(index if index in alike else (*alike, -1)[0])


def ct_windows(counted: bool) -> list[tuple[str, tuple[float, float]]]:
    """A ``counted`` window includes both ends, as in DICOM."""
    return [(x, (at - wide / 2, at + wide / 2 - counted)) for x, (wide, at) in _CT.items()]
