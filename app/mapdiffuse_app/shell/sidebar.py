"""The column of settings."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QPushButton, QScrollArea, QToolButton, QWidget

from mapdiffuse_app.channels.panel import ChannelsPanel
from mapdiffuse_app.places.panel import PlacePanel
from mapdiffuse_app.presets.widgets import PresetBar
from mapdiffuse_app.repair.defects import DefectsPanel
from mapdiffuse_app.repair.panel import RepairPanel
from mapdiffuse_app.selection.panel import SelectionPanel
from mapdiffuse_app.settings.amount import AmountPanel
from mapdiffuse_app.settings.expert import ExpertPanel
from mapdiffuse_app.settings.overrules import OverrulesPanel
from mapdiffuse_app.tones.balance import BalancePanel
from mapdiffuse_app.tones.display import DisplayPanel
from mapdiffuse_app.tones.panel import TonePanel
from mapdiffuse_app.widgets.controls import SPACE, as_widget, vbox
from mapdiffuse_app.widgets.panel import Panel


class Sidebar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.selection, self.amount, self.tone = SelectionPanel(), AmountPanel(), TonePanel()
        self.balance, self.display, self.expert = BalancePanel(), DisplayPanel(), ExpertPanel()
        self.expert.hide()
        self.channels = ChannelsPanel()
        self.defects, self.overrules = DefectsPanel(), OverrulesPanel()
        self.repair, self.place = RepairPanel(), PlacePanel()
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
        self.panels: tuple[Panel, ...] = (
            self.channels,
            self.selection,
            self.place,
            self.amount,
            self.tone,
            self.balance,
            self.display,
            self.repair,
            self.expert,
            self.defects,
            self.overrules,
        )
        self.presets = PresetBar()
        column = vbox(self.presets, *self.panels, SPACE, spacing=14, margins=(10, 4, 10, 4))
        content = as_widget(column)
        column.insertWidget(column.indexOf(self.repair), self.fold)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        scroll.setWidget(content)
        self.setLayout(vbox(scroll, self.export))
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("x" * 42))

    def _on_fold_toggled(self, opened: bool) -> None:
        self.fold.setArrowType(Qt.ArrowType.DownArrow if opened else Qt.ArrowType.RightArrow)
        self.expert.setVisible(opened)
        for panel in (self.repair, self.defects, self.overrules):
            panel.set_folded(not opened)
