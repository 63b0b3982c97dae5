"""A slider with a number field."""

from __future__ import annotations

import math

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QAbstractSpinBox, QDoubleSpinBox, QLabel, QSlider, QWidget

from mapdiffuse_app.widgets.controls import hbox, name_label
from mapdiffuse_app.widgets.gestures import follow_drags
from mapdiffuse_app.widgets.input_filter import filter_input

_TICKS = 1000


class _Slider(QSlider):
    clicked = Signal()
    double_clicked = Signal()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.clicked.emit()
        super().mousePressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.double_clicked.emit()


class ValueSlider(QWidget):
    """A double click on the slider goes back to the default."""

    edited = Signal(float, bool)
    """The value, and whether a drag goes on."""
    clicked_again = Signal()
    """Comes before the edit of a double click, whose first click may have moved the slider."""

    def __init__(
        self,
        name: str,
        travel: tuple[float, float],
        default: float,
        tip: str = "",
        *,
        limits: tuple[float, float] | None = None,
        logarithmic: bool = False,
        decimals: int = 2,
    ) -> None:
        """``travel`` is the slider's range; the field takes any value within ``limits``."""
        super().__init__()
        self._logarithmic = logarithmic
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.field = QDoubleSpinBox()
        self.field.setKeyboardTracking(False)
        self.field.setButtonSymbols(QAbstractSpinBox.ButtonSymbols.NoButtons)
        self.field.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.field.setFixedWidth(self.fontMetrics().horizontalAdvance("-0000.00"))
        follow_drags(self.slider)
        filter_input(self.slider)
        filter_input(self.field)
        self.slider.setAccessibleName(name)
        self.field.setAccessibleName(f"{name} value")
        self._label = name_label(name, self.slider)
        self._layout = hbox(self._label, self.slider, self.field)
        self.setLayout(self._layout)
        self.setToolTip(f"{tip}\nDouble-click the slider to reset it.".strip())
        self.set_range(travel, default, limits, decimals)
        self.slider.valueChanged.connect(self._on_slider_moved)
        self.slider.sliderReleased.connect(self._on_slider_released)
        self.slider.double_clicked.connect(self._on_slider_double_clicked)
        self.field.valueChanged.connect(self._on_field_changed)

    def set_range(
        self,
        travel: tuple[float, float],
        default: float,
        limits: tuple[float, float] | None = None,
        decimals: int = 2,
    ) -> None:
        self._low, self._high = map(self._warp, travel)
        self._default = default
        whole = decimals == 0 and not self._logarithmic
        with QSignalBlocker(self.slider), QSignalBlocker(self.field):
            self.slider.setMaximum(
                max(round(min(self._high - self._low, 1e6)), 1) if whole else _TICKS
            )
            self.slider.setSingleStep(1 if whole else _TICKS // 100)
            self.slider.setPageStep(max(self.slider.maximum() // 10, 1))
            self.field.setDecimals(decimals)
            self.field.setRange(*limits or travel)
            self.field.setSingleStep(1 if whole else 5 * 10**-decimals)
        self.set_value(default)

    def append(self, label: QLabel) -> None:
        """For a slider that stands in a row, and so lines up with no other."""
        self._label.setMinimumWidth(0)
        self.field.setFixedWidth(self.fontMetrics().horizontalAdvance(f"{self._high:.0f}000"))
        self._layout.addWidget(label)

    def set_value(self, value: float) -> None:
        with QSignalBlocker(self.slider), QSignalBlocker(self.field):
            if value != self.field.value():  # leave alone what is being typed
                self.field.setValue(value)
            # Put back to a rounded value, the slider could never be stepped past it.
            if not self.slider.isSliderDown() and value != self._value_at(self.slider.value()):
                share = (self._warp(value) - self._low) / (self._high - self._low)
                self.slider.setValue(round(self.slider.maximum() * min(max(share, 0), 1)))

    def _warp(self, value: float) -> float:
        return math.log(max(value, 1e-300)) if self._logarithmic else value

    def _value_at(self, tick: int) -> float:
        value = self._low + (self._high - self._low) * tick / self.slider.maximum()
        return round(math.exp(value) if self._logarithmic else value, self.field.decimals())

    def _on_slider_moved(self, tick: int) -> None:
        with QSignalBlocker(self.field):
            self.field.setValue(self._value_at(tick))
        self.edited.emit(self.field.value(), self.slider.isSliderDown())

    def _on_slider_released(self) -> None:
        self.edited.emit(self.field.value(), False)

    def _on_slider_double_clicked(self) -> None:
        self.clicked_again.emit()
        self.set_value(self._default)
        self.edited.emit(self._default, False)

    def _on_field_changed(self, value: float) -> None:
        self.set_value(value)
        self.edited.emit(value, False)
