"""The result as it is shown: iterates where there are some, and placeholders elsewhere."""

from __future__ import annotations

from copy import copy, deepcopy
from dataclasses import dataclass

import numpy as np

from mapdiffuse._base.arrays import Floats, Pixels
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.source import Source
from mapdiffuse._live.pyramid import Pyramid
from mapdiffuse._mappings.base import ToneCurve
from mapdiffuse._solving.solver import Solver

_NO_CHANGE = np.zeros((1, 1, 1), np.float32)


@dataclass(frozen=True, eq=False)
class _Painted:
    """What a tile holds from ``level`` upwards.

    ``before`` is what it held, with which tone curve, until it was first toned anew. Starting from
    that each time keeps rounding errors from adding up during a drag.
    """

    tone: ToneCurve | None
    level: int
    before: tuple[Pixels, ToneCurve | None] | None = None


class Canvas:
    """Outlives each solve. Threads may paint different tiles at the same time."""

    def __init__(self, source: Source, original: Pyramid, averaged: bool) -> None:
        self._source, self._original = source, original
        self._pyramid = Pyramid(np.empty(source.pixels.shape, source.pixels.dtype), averaged)
        self._painted: dict[Box, _Painted] = {}

    def copy(self) -> Canvas:
        clone = copy(self)
        clone._pyramid, clone._painted = deepcopy(self._pyramid), dict(self._painted)
        return clone

    def crop(self, box: Box, level: int) -> Pixels:
        return self._pyramid.crop(box, level)

    def use_grid(self, boxes: list[Box]) -> None:
        if not self._painted.keys() <= set(boxes):
            self._painted = {}

    def paint(self, box: Box, pixels: Pixels, solver: Solver) -> None:
        self._pyramid.put(box, pixels)
        self._painted[box] = _Painted(solver.tone, 0)

    def has_placeholder(self, box: Box, level: int, solver: Solver) -> bool:
        painted = self._painted.get(box)
        return painted is not None and painted.level <= level and painted.tone == solver.tone

    def paint_placeholder(self, box: Box, level: int, solver: Solver) -> None:
        """The last result under the new tone curve, or else the original under it."""
        painted = self._painted.get(box)
        before: tuple[Pixels, ToneCurve | None]
        if painted is None or painted.level > level:
            before = self._original.crop(box, level), None
        elif painted.before is None or painted.level != level:
            before = self.crop(box, level).copy(), painted.tone
        else:
            before = painted.before
        self._pyramid.put(box, self.retoned(*before, solver.tone), level)
        self._painted[box] = _Painted(solver.tone, level, before)

    def retoned(self, pixels: Pixels, old: ToneCurve | None, new: ToneCurve | None) -> Pixels:
        import cv2

        def curve(values: Floats) -> Floats:
            values = values if old is None else old.invert(values)
            return values if new is None else new.apply(values)

        if old == new:
            return pixels
        if pixels.dtype != np.uint8 or self._source.picture.alpha != "none":
            return self._source.render(pixels, _NO_CHANGE, curve)
        ramp = np.arange(256, dtype=np.uint8).repeat(pixels.shape[2]).reshape(1, 256, -1)
        return cv2.LUT(pixels, self._source.render(ramp, _NO_CHANGE, curve)).reshape(pixels.shape)
