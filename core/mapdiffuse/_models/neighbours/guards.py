"""Leaving out the parts of a neighbour that would harm a plane.

The network would let a tenth of a faint flash or of a strange texture through, since that lowers
its mean error.
"""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._models.neighbours.design import CleanedTile
from mapdiffuse._models.neighbours.inputs import Neighbours, box_mean
from mapdiffuse._models.neighbours.motion import halved

_HEIGHT = 0.7  # in noise, at which a flash counts half
_STRANGE = 0.5  # the share of two planes' detail that differs, at which a neighbour counts half
_FAINT = 0.03  # the power of detail, in noise, that says nothing
_FAR = 1e3


def guarded(
    centre: CleanedTile, tiles: list[CleanedTile | None], neighbours: Neighbours, sigma: Planes
) -> list[CleanedTile | None]:
    """The ``tiles``, as no data where they flash or show something else."""
    inverse, result = np.reciprocal(halved(sigma)), list(tiles)
    beyond = {x.follows[0]: slot for slot, x in enumerate(neighbours) if x and x.follows}

    def detail(tile: CleanedTile) -> Planes:
        small = halved(tile.cleaned)
        return np.clip((small - box_mean(small, 21)) * inverse, -_FAR, _FAR)

    mine = detail(centre)
    details = [mine if each is None else detail(each) for each in tiles]
    for slot, (tile, each) in enumerate(zip(tiles, neighbours, strict=True)):
        if tile is not None and each is not None:
            nearer = details[each.follows[0]] if each.follows else mine
            other = details[beyond.get(slot, slot ^ 1)]
            harm = _flash(details[slot], nearer, other) + _strangeness(mine, details[slot])
            data = np.asarray(cv2.resize(1 / (1 + harm), sigma.shape[::-1]), np.float32)
            result[slot] = replace(tile, data=data if tile.data is None else data * tile.data)
    return result


def _flash(plane: Planes, *others: Planes) -> Planes:
    """Above 1 where it stands out from both others."""
    first, second = (cv2.GaussianBlur(plane - each, (3, 3), 0) for each in others)
    height = np.maximum(np.minimum(first, second), -np.maximum(first, second)).clip(0)
    height = cv2.dilate(height, np.ones((3, 3), np.uint8)) / np.float32(_HEIGHT)
    return np.asarray(np.square(np.square(height)))


def _strangeness(first: Planes, second: Planes) -> Planes:
    """Above 1 where they have next to no detail in common."""
    both = box_mean(first * first + second * second, 15) + np.float32(_FAINT)
    share = box_mean(np.square(first - second), 15) / (np.abs(both) * np.float32(_STRANGE))
    return np.square(np.square(np.square(np.minimum(share, 10))))
