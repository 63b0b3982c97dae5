"""A slider for each extra axis of a stack."""

from __future__ import annotations

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QHBoxLayout, QWidget

from mapdiffuse_app.views.value_slider import ValueSlider

_AXIS_NAMES = {"Z": "Slice", "T": "Time", "C": "Channel", "I": "Frame"}


class StackBar(QWidget):
    """Planes are shown counting from 1, and signalled counting from 0."""

    moved = Signal(object, bool)
    """The index of the plane, and whether a drag goes on."""

    def __init__(self) -> None:
        super().__init__()
        self.sliders: dict[int, ValueSlider] = {}
        self._axes = 0
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(6, 0, 6, 0)
        self._row.setSpacing(18)
        self.hide()

    def set_stack(self, axes: str, shape: tuple[int, ...]) -> None:
        for slider in self.sliders.values():
            slider.hide()
            slider.deleteLater()
        self._axes = len(shape)
        self.sliders = {
            axis: ValueSlider(
                _AXIS_NAMES.get(letter, letter), (1, size), 1, f"1 to {size}", decimals=0
            )
            for axis, (letter, size) in enumerate(zip(axes, shape, strict=True))
            if size > 1
        }
        for slider in self.sliders.values():
            slider.edited.connect(self._on_slider_edited)
            self._row.addWidget(slider)
        self.setVisible(bool(self.sliders))

    def show_index(self, index: tuple[int, ...]) -> None:
        for axis, slider in self.sliders.items():
            slider.set_value(index[axis] + 1)

    def _on_slider_edited(self, value: float, live: bool) -> None:
        planes = {axis: round(each.field.value()) - 1 for axis, each in self.sliders.items()}
        self.moved.emit(tuple(planes.get(axis, 0) for axis in range(self._axes)), live)
