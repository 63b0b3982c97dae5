"""How deep data are shown."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox

from mapdiffuse import Recipe
from mapdiffuse._settings import has_tone_curve
from mapdiffuse_app.document import ViewState
from mapdiffuse_app.tones.window_sliders import Span, WindowSliders
from mapdiffuse_app.widgets.input_filter import filter_input
from mapdiffuse_app.widgets.labels import plain_label
from mapdiffuse_app.widgets.panel import Panel


class DisplayPanel(Panel):
    chosen = Signal(object)
    """A window from the list."""

    def __init__(self) -> None:
        super().__init__("Display (screen only)")
        self.stretch = QCheckBox("Stretch the values")
        self.stretch.setToolTip("Makes dim data visible. An export takes it only as shown.")
        self.sliders = WindowSliders("on screen")
        self.reset = self.add_button("Reset", "Go back to the level and window at opening")
        self.auto = self.add_button("Auto", "Fit the screen's contrast to this plane")
        self.has_auto = False
        self.windows = QComboBox(placeholderText="Your own", minimumContentsLength=8)
        self.windows.setToolTip("The right button sets level (up and down) and window (sideways).")
        self.windows.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        filter_input(self.windows)
        self.windows.activated.connect(self._on_windows_activated)
        self._offered: Sequence[tuple[str, Span]] = ()
        self.column.addWidget(self.stretch)
        self.add_row("windows", "Preset", self.windows)
        self.column.addWidget(self.sliders)
        self.reason = plain_label("The tone curve takes its place.", role="hint")
        self.column.addWidget(self.reason)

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
        self.auto.setVisible(self.has_auto and not toned)
        self.reset.setVisible(state.window is not None and state.stretch and not toned)
        self.reveal("windows", len(self._offered) > 1 and state.stretch and not toned)
        window, index = state.window or self.sliders.start, self.windows.currentIndex()
        alike = [n for n, (_, x) in enumerate(self._offered) if np.allclose(x, window, atol=1e-3)]
        self.windows.setCurrentIndex(index if index in alike else (*alike, -1)[0])
