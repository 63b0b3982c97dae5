"""One picture of a stack from the side, whose columns line up with those of the pane above."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent, QTransform
from PySide6.QtWidgets import QWidget

from mapdiffuse._live import Box, View
from mapdiffuse_app.viewer.annotations import paint_row_marker
from mapdiffuse_app.viewer.pane import SURROUND, ScreenImage
from mapdiffuse_app.viewer.viewport import Viewport
from mapdiffuse_app.widgets.gestures import follow_drags

_TALLEST = 16  # screen pixels for a plane whose thickness is not known
_MARGIN = 8  # screen pixels that stay in view beyond the marked plane
_ANY_SHAPE = Qt.AspectRatioMode.IgnoreAspectRatio


class SidePane(QWidget):
    """A stack that is too tall scrolls with its marked plane."""

    chosen = Signal(int, bool)
    """The plane under the mouse, and whether a drag goes on."""

    def __init__(self, name: str, viewport: Viewport) -> None:
        super().__init__()
        self.rows: ScreenImage | None = None
        self._left_of_wipe: ScreenImage | None = None
        self._viewport, self._wipe = viewport, 0.5
        self._edges: NDArray[np.float64] = np.arange(2.0)
        self._to_scale = self._upward = self._dragging = False
        self._planes, self._marked, self._top = range(1), 0, 0.0
        self.setAccessibleName(name)
        self.setMinimumSize(160, 80)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        follow_drags(self)
        viewport.changed.connect(self.update)

    def set_stack(self, count: int, edges: NDArray[np.float64] | None, upward: bool) -> None:
        """Without ``edges`` the planes fill the height. ``upward`` puts the first at the bottom."""
        self._edges = np.arange(count + 1.0) if edges is None else edges
        self._to_scale, self._upward = edges is not None, upward
        self._planes, self._marked, self._top = range(count), 0, 0.0

    def show_rows(
        self,
        planes: range,
        pixels: NDArray[np.uint8] | None,
        beneath: NDArray[np.uint8] | None = None,
        wipe: float = 0.5,
    ) -> None:
        view = View(Box(0, 0, 1, 1))
        images = (x if x is None else ScreenImage(x, view) for x in (pixels, beneath))
        self.rows, self._left_of_wipe = images
        self._planes, self._wipe = planes, wipe
        self.update()

    def mark(self, plane: int) -> None:
        self._marked = plane
        self.update()

    def transform(self) -> QTransform:
        """From columns and edges to the pane."""
        across, room = self._viewport.transform(), self.height()
        first, last = self._edges[[self._planes.start, self._planes.stop]].tolist()
        filling = min(max(room / (last - first), 1), _TALLEST)
        scale = across.m11() if self._to_scale else filling
        height, mark = (last - first) * scale, (self._middle - first) * scale
        mark = height - mark if self._upward else mark
        top = min(max(self._top, _MARGIN - mark), room - _MARGIN - mark)
        if abs(top - self._top) > _MARGIN and not self._dragging:
            top = room / 2 - mark
        self._top = (room - height) / 2 if height <= room else min(max(top, room - height), 0)
        if self._upward:
            return QTransform(across.m11(), 0, 0, -scale, across.dx(), self._top + last * scale)
        return QTransform(across.m11(), 0, 0, scale, across.dx(), self._top - first * scale)

    @property
    def _middle(self) -> float:
        return float(self._edges[self._marked : self._marked + 2].mean())

    def paintEvent(self, event: QPaintEvent) -> None:
        transform, pane = self.transform(), QRectF(self.rect())
        left = QRectF(0, 0, round(self._wipe * self.width()), self.height())
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), SURROUND)
            for rows, area in ((self.rows, pane), (self._left_of_wipe, left)):
                if rows is not None:
                    painter.save()
                    painter.setClipRect(area)
                    painter.setTransform(transform)
                    self._draw(painter, rows.qimage)
                    painter.restore()
            level = transform.map(QPointF(0, self._middle)).y()
            paint_row_marker(painter, level, self.width(), line=False)

    def _draw(self, painter: QPainter, image: QImage) -> None:
        """Each run of planes of one thickness in one go."""
        edges = self._edges[self._planes.start : self._planes.stop + 1]
        heights = np.diff(edges)
        ends = (np.flatnonzero(~np.isclose(heights[1:], heights[:-1], rtol=0.01)) + 1).tolist()
        columns, zoom = image.width(), self._viewport.zoom
        if zoom < 1:  # smoothed along the rows alone, lest it hide how the planes differ
            size = QSize(max(round(columns * zoom), 1), image.height())
            image = image.scaled(size, _ANY_SHAPE, Qt.TransformationMode.SmoothTransformation)
        for start, stop in zip([0, *ends], [*ends, len(heights)], strict=True):
            target = QRectF(0, edges[start], columns, edges[stop] - edges[start])
            painter.drawImage(target, image, QRectF(0, start, image.width(), stop - start))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._dragging = bool(event.buttons() & Qt.MouseButton.LeftButton)
        if self._dragging:
            self.chosen.emit(self._plane_at(event), True)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._dragging = False
            self.chosen.emit(self._marked, False)

    def _plane_at(self, event: QMouseEvent) -> int:
        position = self.transform().inverted()[0].map(event.position()).y()
        return int(np.searchsorted(self._edges[1:-1], position))
