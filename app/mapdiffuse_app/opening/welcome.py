"""What the window shows before an image is open, and the sample picture that it offers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from mapdiffuse._files import read
from mapdiffuse_app.document import Image
from mapdiffuse_app.widgets.controls import plain_label
from mapdiffuse_resources import ICON, SAMPLE

_NOISE = 18


class Welcome(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.open = QPushButton("Open an image…")
        self.open.setProperty("role", "primary")
        self.folder = QPushButton("Open a folder…")
        self.demo = QPushButton("Try the sample picture")
        logo = QLabel()
        logo.setPixmap(QIcon(str(ICON)).pixmap(96, 96))
        buttons = QHBoxLayout()
        buttons.addStretch()
        buttons.addWidget(self.open)
        buttons.addWidget(self.folder)
        buttons.addWidget(self.demo)
        buttons.addStretch()
        layout = QVBoxLayout(self)
        layout.setSpacing(14)
        layout.addStretch(2)
        title = plain_label("Drop an image or a folder here", role="title")
        hint = plain_label(
            "Its noise is measured and cleaned. The file is never changed.", role="hint"
        )
        for widget in (logo, title, hint):
            layout.addWidget(widget, 0, Qt.AlignmentFlag.AlignHCenter)
        layout.addLayout(buttons)
        layout.addStretch(3)


def demo_image() -> Image:
    clean = read(SAMPLE)
    noisy = np.random.default_rng(0).normal(clean.pixels, _NOISE)
    pixels = np.clip(np.rint(noisy), 0, 255).astype(np.uint8)
    return Image(replace(clean, pixels=pixels), "Sample picture")
