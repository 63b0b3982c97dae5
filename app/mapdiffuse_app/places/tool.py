"""Painting or outlining the place that is cleaned."""

from __future__ import annotations

import math

from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QPainter, QPen

from mapdiffuse import Recipe
from mapdiffuse._settings import Place
from mapdiffuse_app.viewer.annotations import SHADOW
from mapdiffuse_app.viewer.tool import ALT_OR_CTRL, RingedTool, outline_path
from mapdiffuse_app.viewer.viewport import Viewport

_SPACING = 1 / 16  # of the brush's width, between two points of its path
_PAUSE = 35  # ms between two edits, which leaves the preview time to follow
_CORNERS_APART = 3  # logical pixels


class PlaceTool(RingedTool):
    """A stroke acts while it is drawn, and an outline once it is closed."""

    edited = Signal(object, bool)
    """A dict of the settings that changed, and whether the drag goes on."""

    def __init__(self, viewport: Viewport) -> None:
        super().__init__(viewport)
        self._recipe = self._before = Recipe()
        self._width: int | None = None
        self._drawn_width: int | None = None
        self._path: list[tuple[int, int]] = []
        self._erases = self._replaces = self._is_unsent = False
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE)
        self._pause.timeout.connect(self._send)

    def show_places(self, recipe: Recipe, width: int | None) -> None:
        """Without a ``width`` it draws outlines."""
        looks_alike = (recipe.places, width) == (self._recipe.places, self._width)
        self._recipe, self._width = recipe, width
        if not looks_alike:
            self.changed.emit()

    @property
    def dragging(self) -> bool:
        return bool(self._path)

    def press(self, point: QPointF, modifiers: Qt.KeyboardModifier) -> None:
        self._before, self._drawn_width = self._recipe, self._width
        self._erases = bool(modifiers & ALT_OR_CTRL)
        adds = bool(modifiers & Qt.KeyboardModifier.ShiftModifier)
        self._replaces = self._width is None and not (self._erases or adds)
        self._path = [self.viewport.to_pixel(point)]
        self._show_path()

    def move(self, point: QPointF) -> None:
        pixel, width = self.viewport.to_pixel(point), self._drawn_width
        least = _CORNERS_APART / self.viewport.zoom if width is None else width * _SPACING
        if self._path and pixel != self._path[-1]:
            if len(self._path) > 1 and math.dist(*self._path[-2:]) < least:
                self._path.pop()  # The last point follows the pointer until it is far enough.
            self._path.append(pixel)
            self._show_path()

    def finish(self) -> None:
        if self._path:
            self._end(self._settings(self._place()))

    def abandon(self) -> None:
        if self._path:
            self._end(self._settings(None))

    def paint(self, painter: QPainter, hints_within: QRectF | None, on_original: bool) -> None:
        """Outlines stay in view on the original, like the boxes of samples."""
        outlines = [each.points for each in self._recipe.places * on_original if not each.width]
        if self._path and self._drawn_width is None:
            outlines.append(tuple(x for each in self._path for x in each))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for points in outlines:
            path = outline_path(self.viewport, zip(points[::2], points[1::2], strict=True))
            painter.strokePath(path, QPen(SHADOW, 3))
            painter.strokePath(path, QPen(QColor("white"), 1, Qt.PenStyle.DotLine))
        if self.in_hand and self._width:
            self.paint_ring(painter, self._width)

    def _show_path(self) -> None:
        self._is_unsent = bool(self._drawn_width)
        if not self._pause.isActive():
            self._send()
        self.changed.emit()

    def _send(self) -> None:
        if self._is_unsent and self._path:
            self._is_unsent = False
            self._pause.start()
            self.edited.emit(self._settings(self._place()), True)

    def _end(self, settings: dict[str, object]) -> None:
        self._path = []
        self.edited.emit(settings, False)
        self.changed.emit()

    def _place(self) -> Place | None:
        """None for a click with the outline, and for what misses the picture."""
        is_line = len(self._path) < 3 or any(len(set(x)) < 2 for x in zip(*self._path, strict=True))
        if self._drawn_width is None and is_line:
            return None
        points = tuple(x for each in self._path for x in each)
        place = Place(points, self._drawn_width, self._erases)
        return place if place.bounds.overlap(self.viewport.bounds).area else None

    def _settings(self, place: Place | None) -> dict[str, object]:
        if place and self._replaces:
            return {"places": (place,), "mask": None}
        return {"places": (*self._before.places, place) if place else self._before.places}
