"""How deep data are shown."""

from __future__ import annotations

from PySide6.QtWidgets import QCheckBox

from mapdiffuse import Recipe
from mapdiffuse._settings import has_tone_curve
from mapdiffuse_app.document import Look
from mapdiffuse_app.views.labels import plain_label
from mapdiffuse_app.views.sidebar.panel import Panel
from mapdiffuse_app.views.sidebar.window_sliders import WindowSliders


class DisplayPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Display (screen only)")
        self.stretch = QCheckBox("Stretch the values")
        self.stretch.setToolTip("Makes dim data visible. An export takes it only as shown.")
        self.sliders = WindowSliders("on screen")
        self.column.addWidget(self.stretch)
        self.column.addWidget(self.sliders)
        self.reason = plain_label("The tone curve takes its place.", role="hint")
        self.column.addWidget(self.reason)

    def show_state(self, recipe: Recipe, look: Look) -> None:
        self.stretch.setChecked(look.stretch)
        toned = has_tone_curve(recipe)
        self.stretch.setEnabled(not toned)
        self.reason.setVisible(toned)
        self.sliders.setVisible(look.stretch and not toned)
        self.sliders.show_window(look.window or self.sliders.start)
