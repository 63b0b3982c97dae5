"""The mapping under which shadows are cleaned about as they will be seen."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mapdiffuse._base.arrays import Floats, Mask, Planes
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.spaces import Curved

_MEAN_BLUR = 2.0


@dataclass(frozen=True)
class SquareRoot(Curved):
    """m(u) = √(u − darkest + offset) of each channel before ``inner``, and straight below that.

    It also evens out the noise of photons, which in the values themselves changes faster near
    black than the estimate and the networks can follow.
    """

    darkest: float
    offset: float

    reach = math.ceil(2.5 * _MEAN_BLUR)

    def forward(self, planes: Planes) -> Planes:
        signal = planes - np.float32(self.darkest)
        root = np.sqrt(np.maximum(signal, 0) + np.float32(self.offset))
        return self.inner.forward(root + np.minimum(signal, 0) / (2 * self._knee))

    def inverse(self, working: Planes) -> Planes:
        values = self.brightness(self._roots(working))
        return values if self.has_chroma else self.inner.inverse(values)

    def change(self, solved: Planes, original: Planes) -> Planes:
        before = self._roots(original)
        after = before + self._roots(solved - original)
        change = np.asarray(self._squared(after) - self._squared(before), np.float32)
        return change if self.has_chroma else self.inner.change(change, np.zeros_like(change))

    def brightness(self, guides: Floats, channel: int | None = None) -> Floats:
        return self._squared(guides) + (self.darkest - self.offset)

    def slope(self, channel: int, levels: Floats) -> Floats:
        return 0.5 / np.sqrt(np.maximum(levels - self.darkest, 0) + self.offset)

    def unbiased(self, solved: Planes, original: Planes, counted: Mask | None) -> Planes:
        """The square of a mean lies below the mean of the squares, by the variance removed."""
        clean, removed = self._roots(solved), self._roots(original - solved)
        slope = 2 * np.maximum(clean, self._knee)
        gap = self._squared(clean + removed) - self._squared(clean) - slope * removed
        if counted is not None:
            gap *= counted
        raised = (removed != 0) * blurred(gap, _MEAN_BLUR) / slope
        return solved + (self.inner.forward(raised) if self.has_chroma else raised)

    @property
    def _knee(self) -> np.float32:
        return np.float32(math.sqrt(self.offset))

    def _roots(self, working: Planes) -> Planes:
        """A plane for each signal. The channels of a tinted picture have only one."""
        return self.inner.inverse(working) if self.has_chroma else working

    def _squared(self, roots: Floats) -> Floats:
        curved = np.maximum(roots, self._knee)
        return curved * (2 * roots - curved)
