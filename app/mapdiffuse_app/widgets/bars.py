"""The bars across the top of the window, which interrupt nothing, and the status bar."""

from __future__ import annotations

import math

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QProgressBar, QPushButton, QSizePolicy, QStatusBar

from mapdiffuse._live import Measures, NoiseSummary, Probe, Report
from mapdiffuse_app.formatting import noise_in_numbers, number, numbers
from mapdiffuse_app.widgets.controls import hbox, plain_label, tool_button

_TICKS = 1000


class MessageBar(QFrame):
    """A text with buttons after it, hidden at first. ``style`` is its name in the theme."""

    def __init__(self, style: str) -> None:
        super().__init__()
        self.setObjectName(style)
        self.label = plain_label(wrap=True)
        # A long path must not widen the window.
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._row = hbox((self.label, 1), margins=(10, 4, 4, 4))
        self.setLayout(self._row)
        self.hide()

    def say(self, text: str) -> None:
        self.label.setText(text)
        self.setVisible(bool(text))

    def add_button(self, text: str) -> QPushButton:
        self._row.addWidget(button := QPushButton(text))
        return button


class Banner(MessageBar):
    def __init__(self) -> None:
        super().__init__("banner")
        self._topic = ""
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.add_button("Dismiss").clicked.connect(self.hide)

    @property
    def text(self) -> str:
        return "" if self.isHidden() else self.label.text()

    def say(self, text: str, topic: str = "") -> None:
        self._topic = topic
        super().say(text)

    def withdraw(self, topic: str) -> None:
        """Take the message down if it is about ``topic``."""
        if self._topic == topic:
            self.hide()


class Status(QStatusBar):
    def __init__(self) -> None:
        super().__init__()
        self.setSizeGripEnabled(False)
        self.task = plain_label()
        self._bar = QProgressBar(textVisible=False)
        self._bar.setAccessibleName("Progress")
        self._bar.setFixedSize(140, 10)
        self.cancel = tool_button("Cancel")
        self.noise, self.facts, self.zoom = plain_label(), plain_label(), plain_label()
        self.pixel, self.scores = plain_label(), plain_label()
        # However many channels a pixel has, its readout must not widen the window.
        self.pixel.setMinimumWidth(1)
        labels = self.pixel, self.scores, self.noise, self.facts, self.zoom
        for widget in (self.task, self._bar, self.cancel, *labels):
            widget.setContentsMargins(6, 0, 6, 0)
            self.addPermanentWidget(widget)
        self.unit = ""
        """That of the values."""
        self.pixel_size: tuple[float, float, str] | None = None
        self.end_task()

    def show_probe(self, probe: Probe | None) -> None:
        text = ""
        if probe is not None and probe.pointer is not None:
            after = "…" if probe.after is None else numbers(probe.after)
            (x, y), size = probe.pointer, self.pixel_size
            position = size and f" ({numbers((x * size[0], y * size[1]))} {size[2]})"
            values = f"{numbers(probe.before)} → {after} {self.unit}".rstrip()
            text = f"x {x}, y {y}{position or ''}:  {values}"
        self.pixel.setText(text)

    def show_noise(self, report: Report, measures: Measures | None) -> None:
        text, left = f"Noise level: {report.grade}", measures.noise_left if measures else None
        if measures is None:
            text += ", …"
        elif left is not None and round(left, 2) <= 1:  # Beyond that, it is sharpened detail.
            text += f", {left:.0%} left" + " in the sample" * measures.in_sample
        self.noise.setText(text if report.noise.sigma else "No noise found")
        self.noise.setToolTip(_noise_in_full(report.noise, left, self.unit))

    def show_scores(self, scores: tuple[float, float] | None, whole: bool) -> None:
        text = "" if scores is None else f"PSNR {scores[0]:.2f} dB"
        if scores is not None and not math.isnan(scores[1]):  # it needs 7×7 pixels
            text += f", SSIM {scores[1]:.3f}"
        self.scores.setText(text if whole or not text else f"{text} in view")

    def begin_task(self, name: str) -> None:
        self.task.setText(name)
        self._bar.setRange(0, 0)
        for widget in (self.task, self._bar, self.cancel):
            widget.show()

    def show_progress(self, done: float) -> None:
        self._bar.setRange(0, _TICKS)
        self._bar.setValue(round(done * _TICKS))

    def end_task(self) -> None:
        for widget in (self.task, self._bar, self.cancel):
            widget.hide()


def _noise_in_full(noise: NoiseSummary, left: float | None, unit: str) -> str:
    after = "" if left is None else f", and {number(noise.sigma * left, 2)} after cleaning"
    lines = [
        f"{noise_in_numbers(noise.sigma, unit)}{after}.",
        "What is left is read in a picked sample on screen, or else in the middle of the view.",
        "Fine detail passes for noise there, so less may be left.",
    ]
    for each in noise.channels[:6]:
        lines.append(f"{each.channel.capitalize()}: {number(each.sigma, 2)}")
        lines.append(f"    dark to bright: {numbers(each.by_brightness[::4], 2)}")
        lines.append(f"    fine to coarse: {numbers(each.by_scale, 2)}")
    return "\n".join(lines)
