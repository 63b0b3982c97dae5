"""A small picture of the file to come."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import QFrame, QLabel

_SIDE = 240


class FileThumbnail(QLabel):
    def __init__(self) -> None:
        super().__init__()
        self.pixels: NDArray[np.uint8] | None = None
        self.setAccessibleName("The file as a viewer will show it")
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setFixedSize(_SIDE + 4, _SIDE + 4)

    def show_pixels(self, pixels: NDArray[np.uint8] | None) -> None:
        self.pixels = pixels
        if pixels is None:
            self.clear()
            return
        packed, (rows, columns, _) = np.ascontiguousarray(pixels), pixels.shape
        image = QImage(packed.data, columns, rows, 3 * columns, QImage.Format.Format_RGB888)
        fitted = image.scaled(
            _SIDE,
            _SIDE,
            Qt.AspectRatioMode.KeepAspectRatio,
            Qt.TransformationMode.SmoothTransformation,
        )
        self.setPixmap(QPixmap.fromImage(fitted.copy()))
