"""The level and the width of a window of values."""

from __future__ import annotations

import math

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from mapdiffuse_app.widgets.controls import vbox
from mapdiffuse_app.widgets.value_slider import ValueSlider

Span = tuple[float, float]


class WindowSliders(QWidget):
    edited = Signal(object, bool)
    """The lowest and highest value, in the image's own units, and whether a drag goes on."""

    def __init__(self, purpose: str) -> None:
        super().__init__()
        self.level = ValueSlider("Level", (0, 1), 0.5, f"The value that is middle grey {purpose}.")
        tip = f"The span of values from black to white {purpose}."
        self.breadth = ValueSlider("Window", (0.01, 1), 1, tip, logarithmic=True)
        self.start: Span = 0.0, 1.0
        self._range: Span = 0.0, 1.0
        self._counted = False
        self.setLayout(vbox(self.level, self.breadth, spacing=5))
        for slider in (self.level, self.breadth):
            slider.edited.connect(self._on_slider_edited)

    def adapt_to(self, value_range: Span, start: Span, counted: bool = False) -> None:
        """Fit the sliders to an image. A double click goes back to ``start``.

        A ``counted`` window includes both ends, as in DICOM, where W400 L40 is −160 to 239.
        """
        if (value_range, start, counted) == (self._range, self.start, self._counted):
            return
        self._range, self.start, self._counted = value_range, start, counted
        start = start[0], start[1] + counted
        (low, high), width = value_range, start[1] - start[0]
        span = high - low
        decimals = min(max(2 - math.floor(math.log10(min(span, 10 * width))), 0), 30)
        least, far = 10.0**-decimals + counted, 100 * max(span, width, abs(low), abs(high))
        self.level.set_range(value_range, sum(start) / 2, (-far, far), decimals)
        self.breadth.set_range((max(span / 500, least), 2 * span), width, (least, far), decimals)

    def show_window(self, window: Span) -> None:
        low, high = window[0], window[1] + self._counted
        self.level.set_value((low + high) / 2)
        self.breadth.set_value(high - low)

    def _on_slider_edited(self, value: float, live: bool) -> None:
        level, half = self.level.field.value(), self.breadth.field.value() / 2
        self.edited.emit((level - half, level + half - self._counted), live)
