"""Pan and zoom, shared by the panes so that they cannot drift apart."""

from __future__ import annotations

import math

from PySide6.QtCore import QObject, QPointF, QRectF, QSizeF, Signal
from PySide6.QtGui import QTransform

from mapdiffuse._live import TOP_LEVEL, Box

_MAX_ZOOM = 32.0
_MAX_FIT = 4.0
_PREFETCH = 16  # screen pixels drawn beyond each edge, which hide the lag of a slow pan


class Viewport(QObject):
    """``zoom`` counts physical pixels for each image pixel, whatever the desktop's scale factor."""

    changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.bounds = Box(0, 0, 1, 1)
        self.zoom = 1.0
        self.fitted = True
        self._centre = QPointF()
        self._size = QSizeF(1, 1)
        self._ratio = 1.0

    def set_image(self, width: int, height: int) -> None:
        self.bounds = Box(0, 0, width, height)
        self.fit()

    def set_pane(self, size: QSizeF, ratio: float) -> None:
        """The pane's size in logical pixels, and the physical pixels in each of them."""
        if (size, ratio) != (self._size, self._ratio):
            self._size, self._ratio = size, ratio
            self.fit() if self.fitted else self._move(self._centre, self.zoom)

    def fit(self) -> None:
        middle = QPointF(self.bounds.width / 2, self.bounds.height / 2)
        self._move(middle, self._fit_zoom(), fitted=True)

    def zoom_to(self, zoom: float, anchor: QPointF | None = None) -> None:
        """The image point under ``anchor``, in the pane's coordinates, stays where it is."""
        zoom = min(max(zoom, min(self._fit_zoom(), 1) / 2), _MAX_ZOOM)
        held = self._centre if anchor is None else self.to_image(anchor)
        self._move(held + (self._centre - held) * (self.zoom / zoom), zoom)

    def zoom_by(self, factor: float, anchor: QPointF | None = None) -> None:
        """Stop at 100% on the way past it."""
        zoom = self.zoom * factor
        crosses = min(self.zoom, zoom) < 1 < max(self.zoom, zoom)
        self.zoom_to(1.0 if crosses else zoom, anchor)

    def pan(self, offset: QPointF) -> None:
        """Move the image by ``offset`` logical pixels."""
        self._move(self._centre - offset * (self._ratio / self.zoom), self.zoom)

    def reveal(self, box: Box) -> None:
        """Bring ``box`` to the middle, unless it is in view already."""
        if not QRectF(QPointF(), self._size).contains(self.to_pane(box)):
            self._move(QRectF(*box).center(), self.zoom)

    def middle(self, side: int) -> Box:
        """A square of ``side`` logical pixels on the image, nearest the middle of the view."""
        half = max(round(side / 2 * self._ratio / self.zoom), 8)
        x = _on_image(self._centre.x(), half, self.bounds.width)
        y = _on_image(self._centre.y(), half, self.bounds.height)
        return Box(round(x), round(y), 0, 0).grown(half).overlap(self.bounds)

    def transform(self) -> QTransform:
        """From image to pane. The image's corner falls on a whole physical pixel."""
        left = round(self._size.width() * self._ratio / 2 - self._centre.x() * self.zoom)
        top = round(self._size.height() * self._ratio / 2 - self._centre.y() * self.zoom)
        scale = self.zoom / self._ratio
        return QTransform(scale, 0, 0, scale, left / self._ratio, top / self._ratio)

    def to_image(self, point: QPointF) -> QPointF:
        return self.transform().inverted()[0].map(point)

    def to_pixel(self, point: QPointF) -> tuple[int, int]:
        """It may lie outside the image."""
        position = self.to_image(point)
        return math.floor(position.x()), math.floor(position.y())

    def pixel_at(self, point: QPointF) -> tuple[int, int] | None:
        x, y = self.to_pixel(point)
        return (x, y) if 0 <= x < self.bounds.width and 0 <= y < self.bounds.height else None

    def to_pane(self, box: Box) -> QRectF:
        return self.transform().mapRect(QRectF(*box))

    def visible(self) -> tuple[Box, int]:
        """The pixels to draw, and how often they can be halved without a loss on screen."""
        level = min(max(math.floor(-math.log2(self.zoom) + 1e-9), 0), TOP_LEVEL)
        pane = QRectF(QPointF(), self._size).adjusted(-_PREFETCH, -_PREFETCH, _PREFETCH, _PREFETCH)
        area = self.transform().inverted()[0].mapRect(pane)
        unit = 2**level
        left, top = (math.floor(edge / unit) * unit for edge in (area.left(), area.top()))
        right, bottom = (math.ceil(edge / unit) * unit for edge in (area.right(), area.bottom()))
        return Box(left, top, right - left, bottom - top).overlap(self.bounds), level

    def _fit_zoom(self) -> float:
        across, down = (
            self._size.width() / self.bounds.width,
            self._size.height() / self.bounds.height,
        )
        zoom = max(min(across, down) * self._ratio, 1e-4)
        # Between whole factors, enlarged pixels come out in two sizes and noise looks woven.
        return zoom if zoom < 1 else min(math.floor(zoom), _MAX_FIT)

    def _move(self, centre: QPointF, zoom: float, fitted: bool = False) -> None:
        half = self._size * (self._ratio / zoom / 2)
        self._centre = QPointF(
            _on_image(centre.x(), half.width(), self.bounds.width),
            _on_image(centre.y(), half.height(), self.bounds.height),
        )
        self.zoom, self.fitted = zoom, fitted
        self.changed.emit()


def _on_image(centre: float, half: float, length: int) -> float:
    """Keep a small image inside the pane, and a large one over it."""
    low, high = sorted((half, length - half))
    return min(max(centre, low), high)
