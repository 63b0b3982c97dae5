"""Line icons in any colour, swatches, and pixels as Qt takes them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QByteArray, QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QImage, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

# SVG paths on a grid of 16.
_PATHS = {
    "undo": "M5.5 2.5l-3 3 3 3M2.5 5.5h7a4 4 0 0 1 0 8h-4",
    "redo": "M10.5 2.5l3 3-3 3M13.5 5.5h-7a4 4 0 0 0 0 8h4",
    "rectangle": "M1.5 6V2.5H5M7 2.5h2M11 2.5h3.5V6M14.5 10v3.5H11M9 13.5H7M5 13.5H1.5V10",
    "freehand": "M5 10.5C0 9 1 3 7.5 2.5S16 8.5 10 10.5c-2 .6-4 .5-5 0zM5 10.5c-1.5 1.5 1 2.5-.5 4",
    "pan": "M8 1v14M1 8h14M6 3l2-2 2 2M6 13l2 2 2-2M3 6l-2 2 2 2M13 6l2 2-2 2",
    "measure": "M1 11L11 1l4 4L5 15zM4 8l2 2M6.5 5.5L8 7M9 3l2 2",
    "side": "M1.5 3.5h5v9h-5zM9.5 3.5h5v9h-5z",
    "wipe": "M6 3.5H1.5v9H6M10 3.5h4.5v9H10M8 1v14",
    "removed": "M1.5 3.5h13v9h-13zM4.5 6.5h.5M8 6h.5M11.5 7h.5M5.5 10h.5M9.5 9.5h.5",
    "eye": "M1 8c3.5-6 10.5-6 14 0-3.5 6-10.5 6-14 0zM6 8a2 2 0 1 0 4 0 2 2 0 1 0-4 0",
    "pin": "M5 1.5h6M6 1.5V6l-2.5 3.5h9L10 6V1.5M8 9.5V15",
    "fit": "M1.5 6V2.5H5M11 2.5h3.5V6M14.5 10v3.5H11M5 13.5H1.5V10M5.5 6.5h5v3h-5z",
    "zoom": "M2 6.5a4.5 4.5 0 1 0 9 0 4.5 4.5 0 1 0-9 0M10 10l4.5 4.5",
    "play": "M4.5 2.5v11l9-5.5z",
    "pause": "M5.5 3v10M10.5 3v10",
    "replay": "M2.5 2v4h4M2.8 5.8A5.6 5.6 0 1 1 2.6 9.5",
}


_SWATCH = 16
_FORMATS = {3: QImage.Format.Format_RGB888, 4: QImage.Format.Format_RGBA8888}


def icon(name: str, colour: QColor) -> QIcon:
    drawing = (
        f'<svg viewBox="0 0 16 16"><path d="{_PATHS[name]}" fill="none" stroke="{colour.name()}" '
        'stroke-width="1.2" stroke-linecap="round" stroke-linejoin="round"/></svg>'
    )
    renderer, result = QSvgRenderer(QByteArray(drawing.encode())), QIcon()
    for side in (16, 24, 32):
        pixmap = QPixmap(side, side)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            renderer.render(painter, QRectF(0, 0, side, side))
        result.addPixmap(pixmap)
    return result


def swatch(colours: Sequence[tuple[int, int, int]]) -> QIcon:
    pixmap, result = QPixmap(_SWATCH, _SWATCH), QIcon()
    with QPainter(pixmap) as painter:
        for index, colour in enumerate(colours):
            painter.fillRect(index * _SWATCH // len(colours), 0, _SWATCH, _SWATCH, QColor(*colour))
    for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected):  # or selecting it would tint it
        result.addPixmap(pixmap, mode)
    return result


def as_qimage(pixels: NDArray[np.uint8]) -> QImage:
    """It borrows their memory."""
    rows, columns, channels = pixels.shape
    return QImage(pixels.data, columns, rows, channels * columns, _FORMATS[channels])
