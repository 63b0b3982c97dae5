"""How near a result is to a clean reference."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import closing
from functools import partial

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.pool import in_parallel

Reader = Callable[[Box], Planes]
"""Gives a new array for a part of an image, with NaN in the gaps. Any thread may call it."""

_TILE = 256
_SSIM_BORDER = 3


def psnr_and_ssim(
    result: Reader, clean: Reader, box: Box, interrupted: Callable[[], bool]
) -> tuple[float, float] | None:
    """Both over ``box``, or None if interrupted. SSIM is NaN below 7×7 pixels."""
    totals = np.zeros(4)
    with closing(in_parallel(partial(_sums, result, clean, box), tiles(box, _TILE, _TILE))) as sums:
        for each in sums:
            if interrupted():
                return None
            totals += each
    error, count, similarity, windows = totals.tolist()
    psnr = 10 * math.log10(count / error) if error else math.inf
    return psnr, similarity / windows if windows else math.nan


def _sums(result: Reader, clean: Reader, scored: Box, tile: Box) -> tuple[float, int, float, int]:
    """A tile's squared error and its SSIM, each with its count, so that tiles add up exactly."""
    from skimage.metrics import structural_similarity

    box = tile.grown(_SSIM_BORDER).overlap(scored)
    solved, truth = result(box), clean(box)
    error = np.square(solved - truth)[:, *tile.within(box).slices]
    windows = max(box.width - 2 * _SSIM_BORDER, 0) * max(box.height - 2 * _SSIM_BORDER, 0)
    similarity = 0.0
    if windows:
        gaps = np.isnan(solved + truth)
        solved[gaps] = truth[gaps] = 0
        similarity = structural_similarity(truth, solved, data_range=1, channel_axis=0)
    count = np.count_nonzero(np.isfinite(error))
    return float(np.nansum(error, dtype=float)), int(count), similarity * windows, windows
