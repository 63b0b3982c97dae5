"""What a plane's neighbours add to its first pass."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._image.lattice import sub_grids
from mapdiffuse._models.learned.condition import Condition
from mapdiffuse._models.learned.design import mirrored_to_grid
from mapdiffuse._models.neighbours import inputs, network
from mapdiffuse._models.neighbours.design import MARGIN, CleanedTile
from mapdiffuse._models.neighbours.guards import guarded


def added(
    centre: CleanedTile,
    neighbours: inputs.Neighbours,
    noise: Planes,
    typical: Floats,
    conditions: Sequence[Condition],
    has_chroma: bool,
    period: int,
    wanted: Box,
) -> Planes:
    """The further change, which holds within ``wanted``.

    ``noise`` is given at each pixel, and ``typical`` for each channel. The pixels behind each
    filter of a mosaic of this ``period`` count as an image of their own.
    """
    result = np.zeros_like(noise)
    wanted = Box(*(each // period for each in wanted.aligned(period)))
    for grid in sub_grids(period, noise.shape):
        mine = on_grid(centre, grid)
        others = [each and replace(each, tile=on_grid(each.tile, grid)) for each in neighbours]
        lined = inputs.lined_up(mine, others, 1 / typical[: 1 if has_chroma else None])
        channels = inputs.by_channel(mine, lined, mirrored_to_grid(noise[grid]), has_chroma)
        whole = np.zeros_like(mine.noisy)
        for c, (plane, tiles, sigma) in enumerate(channels):
            is_chroma = has_chroma and c > 0
            side = 4 if is_chroma else 2
            box = wanted.grown(MARGIN).aligned(2 * side).overlap(Box(0, 0, *whole.shape[:0:-1]))
            cells = Box(*(each // side for each in box))
            told = inputs.told(others, conditions[c], is_chroma)
            usable = guarded(plane, tiles, others, sigma)
            checkpoint()
            change = network.run(inputs.gather(plane, usable, sigma, cells, network.SPARE), told)
            units = sigma[Box(*(2 * each for each in cells)).slices]
            change = _without_mean(change * units, units, 2 * MARGIN // side)
            whole[c][box.slices] = cv2.resize(change, box[2:]) if is_chroma else change
        rows, columns = result[grid].shape[1:]
        result[grid] = whole[:, :rows, :columns]
    return result


def _without_mean(change: Planes, units: Planes, radius: int) -> Planes:
    """No light passes between planes. A noisy pixel gives back more than a quiet one."""
    ones = np.ones(2 * radius + 1, np.float32)
    total, shares = (
        cv2.sepFilter2D(each, -1, ones, ones, borderType=cv2.BORDER_REFLECT)
        for each in (change, units)
    )
    return np.asarray(change - units * (total / shares))


def on_grid(tile: CleanedTile, grid: Any) -> CleanedTile:
    """One sub-grid of a tile, with sides that every scale can halve."""
    return tile.mapped(lambda planes: mirrored_to_grid(planes[grid]))
