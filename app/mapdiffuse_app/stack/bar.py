"""The controls of a stack: a slider for each extra axis, the film and the side view."""

from __future__ import annotations

import numpy as np
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QLabel, QToolButton, QWidget

from mapdiffuse import Picture
from mapdiffuse._live import axis_name, can_compose
from mapdiffuse_app.document.stacks import film_axis
from mapdiffuse_app.formatting import printable
from mapdiffuse_app.widgets.controls import hbox, plain_label
from mapdiffuse_app.widgets.icons import icon
from mapdiffuse_app.widgets.value_slider import ValueSlider


class StackBar(QWidget):
    """Planes are shown counting from 1, and signalled counting from 0."""

    moved = Signal(object, bool)
    """The index of the plane, and whether a drag goes on."""

    def __init__(self, film: QAction, side_view: QAction) -> None:
        super().__init__()
        self.sliders: dict[int, ValueSlider] = {}
        self.position_labels: dict[int, QLabel] = {}
        self._picture: Picture | None = None
        self._index: tuple[int, ...] = ()
        self._film = film
        self.play, self.side = QToolButton(autoRaise=True), QToolButton()
        self.play.setDefaultAction(film)
        self.side.setDefaultAction(side_view)
        self.side.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        self._axes = hbox(spacing=18)
        self.setLayout(hbox(self.play, (self._axes, 1), self.side, margins=(6, 0, 6, 0)))
        film.toggled.connect(self._follow_palette)
        self._follow_palette()
        self.hide()

    def set_stack(self, picture: Picture) -> None:
        for slider in self.sliders.values():
            slider.hide()
            slider.deleteLater()
        self._picture, self.sliders, self.position_labels = picture, {}, {}
        for axis, size in enumerate(picture.stack_shape):
            if size > 1 and not (picture.axes[axis] == "C" and can_compose(picture)):
                self._add_axis(axis, axis_name(picture, picture.axes[axis]).capitalize(), size)
        for button in (self.play, self.side):
            button.setVisible(film_axis(picture) is not None)
        self.setVisible(bool(self.sliders))

    def _add_axis(self, axis: int, name: str, size: int) -> None:
        slider = self.sliders[axis] = ValueSlider(name, (1, size), 1, f"1 to {size}", decimals=0)
        label = self.position_labels[axis] = plain_label()
        slider.append(label)
        # Or the slider would change its length under the hand.
        texts = (self._position_text(axis, number) + "0" for number in (0, size - 1))
        label.setFixedWidth(max(map(self.fontMetrics().horizontalAdvance, texts)))
        slider.edited.connect(self._on_slider_edited)
        self._axes.addWidget(slider)

    def show_index(self, index: tuple[int, ...]) -> None:
        self._index = index
        for axis, slider in self.sliders.items():
            slider.set_value(index[axis] + 1)
            self.position_labels[axis].setText(self._position_text(axis, index[axis]))

    def _position_text(self, axis: int, number: int) -> str:
        assert self._picture is not None
        where = _position(self._picture, axis, number)
        return f"of {self._picture.stack_shape[axis]}" + (where and f", at {where}")

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._follow_palette()

    def _follow_palette(self) -> None:
        name = "pause" if self._film.isChecked() else "play"
        self._film.setIcon(icon(name, self.palette().text().color()))

    def _on_slider_edited(self, value: float, live: bool) -> None:
        planes = {axis: round(each.field.value()) - 1 for axis, each in self.sliders.items()}
        self.moved.emit(tuple(planes.get(*each) for each in enumerate(self._index)), live)


def _position(picture: Picture, axis: int, number: int) -> str:
    """With as many decimals for every plane as tell two neighbours apart; or "" if unknown."""
    placement, letter = picture.metadata.placement, picture.axes[axis]
    value, unit = placement.position(letter, number) or (0.0, "")
    step = placement.time_step if letter == "T" else placement.depth_step
    if not (unit and step):
        return ""
    decimals = int(np.clip(1 - np.floor(np.log10(step)), 0, 9))
    return f"{value:z.{decimals}f} {printable(unit)}".replace("-", "\N{MINUS SIGN}", value < 0)
