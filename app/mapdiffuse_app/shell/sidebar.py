"""The column of settings."""

from __future__ import annotations

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QFrame, QPushButton, QScrollArea, QToolButton, QVBoxLayout, QWidget

from mapdiffuse import Picture, Recipe
from mapdiffuse_app.channels.panel import ChannelsPanel
from mapdiffuse_app.formatting import noun_for
from mapdiffuse_app.presets.bar import PresetBar
from mapdiffuse_app.repair.defects import DefectsPanel
from mapdiffuse_app.repair.panel import RepairPanel
from mapdiffuse_app.selection.panel import SelectionPanel
from mapdiffuse_app.settings.amount import AmountPanel
from mapdiffuse_app.settings.expert import ExpertPanel
from mapdiffuse_app.settings.overrules import OverrulesPanel
from mapdiffuse_app.tones.display import DisplayPanel
from mapdiffuse_app.tones.panel import TonePanel
from mapdiffuse_app.widgets.panel import Panel
from mapdiffuse_app.widgets.value_slider import ValueSlider


class Sidebar(QWidget):
    edited = Signal(object, bool)
    slider_pressed = Signal()
    slider_pressed_again = Signal()
    """That press has turned out to be the first half of a double click."""

    def __init__(self) -> None:
        super().__init__()
        self.target, self.amount, self.tone = SelectionPanel(), AmountPanel(), TonePanel()
        self.display, self.expert = DisplayPanel(), ExpertPanel()
        self.expert.hide()
        self.channels = ChannelsPanel()
        self.defects, self.overrules = DefectsPanel(), OverrulesPanel()
        self.restore = RepairPanel()
        self.fold = QToolButton(autoRaise=True, arrowType=Qt.ArrowType.RightArrow)
        self.fold.setText("Expert")
        self.fold.setToolTip(
            "Dust, gaps and other defects, the paper's models, and overruling the analysis."
        )
        self.fold.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.fold.setCheckable(True)
        self.fold.toggled.connect(self._on_fold_toggled)
        self.export = QPushButton("Export…")
        self.export.setToolTip("Save the result at full size (Ctrl+E)")
        self.export.setProperty("role", "primary")
        self._panels: tuple[Panel, ...] = (
            self.channels,
            self.target,
            self.amount,
            self.tone,
            self.display,
            self.restore,
            self.expert,
            self.defects,
            self.overrules,
        )
        content = QWidget()
        column = QVBoxLayout(content)
        column.setContentsMargins(10, 4, 10, 4)
        column.setSpacing(14)
        self.presets = PresetBar()
        column.addWidget(self.presets)
        for panel in self._panels:
            panel.edited.connect(self.edited)
            column.addWidget(panel)
        for control in content.findChildren(ValueSlider):
            control.slider.clicked.connect(self.slider_pressed)
            control.clicked_again.connect(self.slider_pressed_again)
        column.insertWidget(column.indexOf(self.restore), self.fold)
        column.addStretch()
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setWidget(content)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(scroll)
        layout.addWidget(self.export)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("x" * 42))

    def adapt_to(self, picture: Picture) -> None:
        """Leave out what has no effect on this kind of image."""
        self.amount.has_colour = self.expert.is_rgb = picture.colour == "rgb"
        self.amount.has_depth = "Z" in picture.axes
        self.overrules.adapt_to(picture)
        self.target.set_noun(noun_for(picture))
        for panel in (self.restore, self.defects, self.overrules):
            panel.forget_use()

    def show_recipe(self, recipe: Recipe) -> None:
        for panel in self._panels:
            panel.show_recipe(recipe)

    def _on_fold_toggled(self, opened: bool) -> None:
        self.fold.setArrowType(Qt.ArrowType.DownArrow if opened else Qt.ArrowType.RightArrow)
        self.expert.setVisible(opened)
        for panel in (self.restore, self.defects, self.overrules):
            panel.set_folded(not opened)
