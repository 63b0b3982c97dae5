"""The shape of the local estimate and its inputs, which its training and its kernels share."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from mapdiffuse._base.arrays import Floats

CELL = 8
"""The side of the squares for which the noise is estimated."""
REACH = 28
"""How far from a cell's pixels the pixels lie that decide their noise."""

AXES = np.array([[0.25, 0.55, 0.2], [0.5, 0, -0.5], [0.3, -0.6, 0.3]], np.float32)
"""From R, G and B. A grey picture is the first of these alone."""
FAINTEST = 0.15 / 255
"""Added to the size of a filter's response, before its logarithm is taken."""
USUAL = 6 / 255
"""Sizes enter and leave the network as logarithms over this."""
HEADS, SAY = 4, 3.0
"""The weighted means over all cells, and the logarithm of the most that a cell counts in one."""
FURTHEST = 1.5
"""The logarithm of the most by which a cell's noise differs from that of the whole picture."""
BRIGHTEST = 4
"""Values are held within this many times white, since an outlier may lie anywhere."""
STRETCHED = 0.02, 0.95
"""Where the darkest and the brightest values of a picture are put, unless it has 8 bits."""


class Filters(NamedTuple):
    """A ``number`` of filters without a mean, of this ``side``, applied at every second pixel."""

    side: int
    number: int


FILTERS = Filters(4, 32), Filters(4, 32), Filters(6, 16)
"""For the picture, its half and its quarter."""

TOLD, NOISE, IN_LIGHT, DOUBT = slice(0, 2), slice(2, 4), 4, 5
"""Where the answers about the whole picture stand, which ``network.Answers`` explains."""


def logged(sizes: Floats) -> Floats:
    return np.log((sizes + FAINTEST) / USUAL)


def stated(is_colour: bool, step: float, iso: float) -> Floats:
    """What is known without the pixels. A JPEG's ``step`` and the ``iso`` are zero if unknown."""
    sizes = np.log(step / 6) if step else 0, np.log(np.clip(iso, 50, 1e5) / 1000) / 2 if iso else 0
    return np.array([is_colour, step > 0, iso > 0, *sizes], np.float32)
