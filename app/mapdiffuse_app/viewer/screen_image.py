"""Screen colours over a part of the image, ready to be painted."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QImage

from mapdiffuse._live import Box, View

_FORMATS = {3: QImage.Format.Format_RGB888, 4: QImage.Format.Format_RGBA8888}


class ScreenImage:
    def __init__(self, pixels: NDArray[np.uint8], view: View) -> None:
        self.pixels = pixels  # the QImage borrows this memory
        rows, columns, channels = pixels.shape
        self.box = Box(view.box.x, view.box.y, columns << view.level, rows << view.level)
        self.qimage = QImage(pixels.data, columns, rows, channels * columns, _FORMATS[channels])

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, ScreenImage) and other.pixels is self.pixels and other.box == self.box
        )
