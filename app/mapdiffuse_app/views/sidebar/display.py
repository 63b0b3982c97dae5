"""How deep data are shown."""

from __future__ import annotations

from PySide6.QtWidgets import QCheckBox

from mapdiffuse import Recipe
from mapdiffuse_app.document import Look
from mapdiffuse_app.views.sidebar.panel import Panel
from mapdiffuse_app.views.sidebar.window_sliders import WindowSliders


class DisplayPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Display (screen only)")
        self.stretch = QCheckBox("Stretch the values")
        self.stretch.setToolTip("Makes dim data visible. The export keeps its own values.")
        self.sliders = WindowSliders("on screen")
        self.column.addWidget(self.stretch)
        self.column.addWidget(self.sliders)

    def show_state(self, recipe: Recipe, look: Look) -> None:
        self.stretch.setChecked(look.stretch)
        self.sliders.setVisible(look.stretch and recipe.window is None)
        self.sliders.show_window(look.window or self.sliders.start)
