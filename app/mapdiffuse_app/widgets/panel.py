"""The bases of the side panels."""

from __future__ import annotations

from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QToolButton, QVBoxLayout, QWidget

from mapdiffuse import Picture, Recipe
from mapdiffuse._settings import SETTINGS
from mapdiffuse_app.widgets.controls import (
    as_widget,
    choice_box,
    hbox,
    name_label,
    plain_label,
    spaced,
    tool_button,
)
from mapdiffuse_app.widgets.value_slider import ValueSlider


class Panel(QWidget):
    """A titled group of controls, each bound to the setting of the recipe that it is added for."""

    edited = Signal(object, bool)
    """A dict of the settings that changed, and whether a drag goes on."""

    def __init__(self, title: str = "") -> None:
        super().__init__()
        self.column = spaced(QVBoxLayout(self), 5)
        self.heading = hbox()
        if title:
            self.heading.addWidget(plain_label(title, role="heading"), 1)
            self.column.addLayout(self.heading)
        self._settings: dict[QWidget, str] = {}
        self._rows: dict[str, QWidget] = {}

    def add_slider(
        self,
        setting: str,
        name: str,
        tip: str,
        travel: tuple[float, float] | None = None,
        **options: Any,
    ) -> ValueSlider:
        """With the setting's default and limits. The ``options`` are those of a `ValueSlider`."""
        default, limits = SETTINGS[setting].default, SETTINGS[setting].kind.limits
        slider = ValueSlider(name, travel or limits, default, tip, limits=limits, **options)
        self._settings[slider], self._rows[setting] = setting, slider
        slider.edited.connect(self._on_control_edited)
        self.column.addWidget(slider)
        return slider

    def add_button(self, text: str, purpose: str) -> QToolButton:
        self.heading.addWidget(button := tool_button(text, purpose, name=purpose))
        return button

    def add_check(self, setting: str, text: str, tip: str) -> QCheckBox:
        box = QCheckBox(text)
        box.setToolTip(tip)
        self._settings[box], self._rows[setting] = setting, box
        box.toggled.connect(self._on_control_edited)
        self.column.addWidget(box)
        return box

    def add_choice(self, setting: str, name: str, tip: str) -> QComboBox:
        box = choice_box(tip)
        if SETTINGS[setting].default is None:
            box.addItem("None", None)
        for value, text in SETTINGS[setting].kind.choices.items():
            box.addItem(text, value)
        self._settings[box] = setting
        box.currentIndexChanged.connect(self._on_control_edited)
        self.add_row(setting, name, box)
        return box

    def add_row(self, setting: str, name: str, control: QWidget) -> None:
        control.setAccessibleName(name)
        self._rows[setting] = row = as_widget(hbox(name_label(name, control), (control, 1)))
        self.column.addWidget(row)

    def reveal(self, setting: str, visible: bool) -> None:
        self._rows[setting].setVisible(visible)

    def adapt_to(self, picture: Picture) -> None:
        """Leave out what has no effect on this kind of image."""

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


class FoldedPanel(Panel):
    """It belongs under Expert, but even while folded it shows the settings that are in use.

    One that is switched off stays until the next fold or image, so that it does not vanish from
    under the pointer.
    """

    def __init__(self, title: str) -> None:
        super().__init__(title)
        self._folded = True
        self._recipe = Recipe()
        self._used: set[str] = set()

    def applies(self, setting: str, recipe: Recipe) -> bool:
        return True

    def adapt_to(self, picture: Picture) -> None:
        self._used.clear()

    def set_folded(self, folded: bool) -> None:
        self._folded = folded
        self._used.clear()
        self._reveal_rows()

    def show_recipe(self, recipe: Recipe) -> None:
        super().show_recipe(recipe)
        self._recipe = recipe
        self._reveal_rows()

    def _reveal_rows(self) -> None:
        recipe, settings = self._recipe, self._rows.keys()
        self._used |= {each for each in settings if getattr(recipe, each) != getattr(Recipe, each)}
        shown = self._used | {
            each for each in settings if not self._folded and self.applies(each, recipe)
        }
        for each in settings:
            self.reveal(each, each in shown)
        self.setVisible(bool(shown))
