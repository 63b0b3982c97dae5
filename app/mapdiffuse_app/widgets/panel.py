"""The base of the side panels."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from mapdiffuse import Recipe
from mapdiffuse_app.widgets.input_filter import filter_input
from mapdiffuse_app.widgets.labels import plain_label
from mapdiffuse_app.widgets.value_slider import ValueSlider


class Panel(QWidget):
    """A titled group of controls, each bound to the setting of the recipe that it is added for."""

    edited = Signal(object, bool)
    """A dict of the settings that changed, and whether a drag goes on."""

    def __init__(self, title: str = "") -> None:
        super().__init__()
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(5)
        self.heading = QHBoxLayout()
        if title:
            self.heading.addWidget(plain_label(title, role="heading"), 1)
            self.column.addLayout(self.heading)
        self._settings: dict[QWidget, str] = {}
        self._rows: dict[str, QWidget] = {}

    def add_slider(self, setting: str, slider: ValueSlider) -> ValueSlider:
        self._settings[slider], self._rows[setting] = setting, slider
        slider.edited.connect(self._on_control_edited)
        self.column.addWidget(slider)
        return slider

    def add_button(self, text: str, purpose: str) -> QToolButton:
        button = QToolButton()
        button.setText(text)
        button.setToolTip(purpose)
        button.setAccessibleName(purpose)
        self.heading.addWidget(button)
        return button

    def add_check(self, setting: str, text: str, tip: str) -> QCheckBox:
        box = QCheckBox(text)
        box.setToolTip(tip)
        self._settings[box], self._rows[setting] = setting, box
        box.toggled.connect(self._on_control_edited)
        self.column.addWidget(box)
        return box

    def add_choice(
        self, setting: str, name: str, options: Mapping[Any, str], tip: str
    ) -> QComboBox:
        box = QComboBox(minimumContentsLength=8)
        box.setToolTip(tip)
        filter_input(box)
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        for value, text in options.items():
            box.addItem(text, value)
        self._settings[box] = setting
        box.currentIndexChanged.connect(self._on_control_edited)
        self.add_row(setting, name, box)
        return box

    def add_row(self, setting: str, name: str, control: QWidget) -> None:
        control.setAccessibleName(name)
        label = QLabel(name)
        label.setBuddy(control)
        label.setMinimumWidth(self.fontMetrics().horizontalAdvance("Luminance "))
        self._rows[setting] = holder = QWidget()
        row = QHBoxLayout(holder)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(label)
        row.addWidget(control, 1)
        self.column.addWidget(holder)

    def reveal(self, setting: str, visible: bool) -> None:
        self._rows[setting].setVisible(visible)

    def show_recipe(self, recipe: Recipe) -> None:
        for control, setting in self._settings.items():
            value = getattr(recipe, setting)
            with QSignalBlocker(control):
                if isinstance(control, ValueSlider):
                    control.set_value(value)
                elif isinstance(control, QCheckBox):
                    control.setChecked(value)
                elif isinstance(control, QComboBox):
                    control.setCurrentIndex(max(control.findData(value), 0))

    def settings_for(self, setting: str, value: object) -> dict[str, object]:
        """All that changes when a control sets ``setting``."""
        return {setting: value}

    def _on_control_edited(self, value: object, live: bool = False) -> None:
        control = self.sender()
        assert isinstance(control, QWidget)
        if isinstance(control, QComboBox):
            value = control.currentData()
        self.edited.emit(self.settings_for(self._settings[control], value), live)
