"""What the window shows before an image is open, and the sample picture that it offers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QLabel, QPushButton, QVBoxLayout, QWidget

from mapdiffuse._files import read
from mapdiffuse_app.document import Image
from mapdiffuse_app.widgets.controls import SPACE, fill, hbox, plain_label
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
        title = plain_label("Drop an image or a folder here", role="title")
        hint = plain_label(
            "Its noise is measured and cleaned. The file is never changed.", role="hint"
        )
        buttons = hbox(SPACE, self.open, self.folder, self.demo, SPACE)
        layout = fill(QVBoxLayout(self), (SPACE, 2), logo, title, hint, buttons, (SPACE, 3))
        layout.setSpacing(14)
        for widget in (logo, title, hint):
            layout.setAlignment(widget, Qt.AlignmentFlag.AlignHCenter)


def demo_image() -> Image:
    clean = read(SAMPLE)
    noisy = np.random.default_rng(0).normal(clean.pixels, _NOISE)
    pixels = np.clip(np.rint(noisy), 0, 255).astype(np.uint8)
    return Image(replace(clean, pixels=pixels), "Sample picture")
