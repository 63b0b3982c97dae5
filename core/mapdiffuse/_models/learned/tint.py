"""The detail in the colours that the cleaned luminance explains."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.jit import kernel
from mapdiffuse._image.filters import blurred
from mapdiffuse._models.learned.scales import enlarged_row, halved

_WINDOW = 1.6  # in cells of 2×2 pixels
_FAINT = 0.7  # the luminance's variance, over its noise's, at which half of a slope is believed


def tint(noisy: Planes, guide: Planes) -> Planes:
    """Across an edge between two colours, each colour channel is a line in the luminance.

    The line is fitted around each pixel, and this is its slope times the luminance's own detail.
    """
    bright, colours = halved(guide), halved(noisy)
    level = blurred(bright, _WINDOW)
    bright -= level
    colours -= blurred(colours, _WINDOW)
    slopes = blurred(colours * bright, _WINDOW)
    slopes /= blurred(bright * bright, _WINDOW) + np.float32(_FAINT)
    return _times_detail(slopes, guide[0], level[0])


@kernel
def _times_detail(slopes: Planes, guide: Planes, level: Planes) -> Planes:
    out = np.empty((len(slopes), *guide.shape), np.float32)
    between, around = np.empty(level.shape[1] + 2, np.float32), np.empty_like(guide[0])
    for y in range(len(guide)):
        enlarged_row(level, y, between, around)
        for c in range(len(out)):
            enlarged_row(slopes[c], y, between, out[c, y])
            for x in range(len(around)):
                out[c, y, x] *= guide[y, x] - around[x]
    return out
