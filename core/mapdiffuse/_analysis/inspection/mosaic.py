"""A sensor's colour filters, in a file that does not name them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.patches import spaced_runs
from mapdiffuse._base.arrays import Floats
from mapdiffuse._image.gaps import colour_channels, missing
from mapdiffuse._image.picture import Picture

QUAD = 4
"""The period of quad Bayer. A halftone screen can look just like it, so the user has to decide."""

_LAYOUTS = (
    "ab cd",  # Bayer's in any order, and polarisers
    "aabb aabb ccdd ccdd",
    "ggrggb ggbggr brgrbg ggbggr ggrggb rbgbrg",  # X-Trans
)
_CELL = 12  # a whole number of every layout's periods
_PLACES = 7  # along each side
_LEAST_PAIRS = 4
_LEAST_SHARE = 0.05  # of the fine detail and the noise
_SURE = 5.0  # standard errors
_MOST = 0.8  # of all that repeats


def mosaic_period(picture: Picture) -> int:
    """That of the filters through which a grey picture was taken, or 1.

    Two cells side by side share their colour, and so the steps from one filter to the next. They
    share neither noise nor texture, so the mean of their product keeps only what repeats.
    """
    is_grey = picture.channels - (picture.alpha != "none") == 1
    if not is_grey or min(picture.height, picture.width) < 4 * _CELL:
        return 1
    values = _pairs_of_cells(picture)
    if len(values) < _LEAST_PAIRS:
        return 1
    cells = _fine_detail(values)
    powers = np.square(cells).mean(axis=(0, 2)) + 1e-300
    cells /= np.sqrt(powers[:, None])
    shares = (cells[0] * cells[1]).mean(axis=1)
    if shares.mean() < max(_LEAST_SHARE, _SURE * shares.std() / np.sqrt(len(shares))):
        return 1
    # An ordered dither repeats too, but strays by at most half a step between two values.
    if np.median(shares * powers) < (0.6 * np.median(np.diff(np.unique(values)))) ** 2:
        return 1
    enough = _MOST * shares.mean()
    # Lines that alternate are stripes, or the two fields of a video.
    if any(_explained(cells, lines) > enough for lines in np.indices((_CELL, _CELL))):
        return 1
    return next((period for period, sites in _filters() if _explained(cells, sites) > enough), 1)


def _pairs_of_cells(picture: Picture) -> Floats:
    """``(pairs, rows, columns)``, with a border of half a cell. None is blank or has gaps."""
    height, width = 2 * _CELL, 3 * _CELL
    rows = spaced_runs(0, picture.height, height, _PLACES, _CELL)
    columns = spaced_runs(0, picture.width, width, _PLACES, _CELL)
    plane = picture.pixels[tuple(size // 2 for size in picture.stack_shape)]
    pixels = plane[rows[:, None, :, None], columns[None, :, None, :]]
    values = colour_channels(picture, pixels).reshape(-1, height, width)
    if (gaps := missing(picture, pixels)) is not None:
        values = values[~gaps.reshape(values.shape).any(axis=(1, 2))]
    values = values.astype(np.float64).clip(-1e100, 1e100)
    return np.asarray(values[values.min(axis=(1, 2)) < values.max(axis=(1, 2))])


def _fine_detail(values: Floats) -> Floats:
    """``(2, pairs, pixels)``. A mean over a cell holds nothing of any layout."""
    import cv2

    tall = values.reshape(-1, values.shape[2])
    detail = (tall - cv2.blur(tall, (_CELL, _CELL))).reshape(values.shape)
    inner = detail[:, _CELL // 2 : -_CELL // 2, _CELL // 2 : -_CELL // 2]
    cells = np.stack(np.split(inner, 2, axis=2)).reshape(2, len(values), -1)
    return np.asarray(cells - cells.mean(axis=2, keepdims=True))


def _filters() -> Iterator[tuple[int, NDArray[np.str_]]]:
    """Each layout over a cell, wherever the picture may have been cut."""
    for layout in _LAYOUTS:
        sites = np.array([list(row) for row in layout.split()])
        period = len(sites)
        for shift in np.ndindex(period, period):
            yield period, np.tile(np.roll(sites, shift, (0, 1)), (_CELL // period,) * 2)


def _explained(cells: Floats, sites: NDArray[np.generic]) -> float:
    """What repeats from cell to cell in the means of the pixels that have the same mark."""
    members = sites.ravel() == np.unique(sites)[:, None]
    first, second = np.einsum("cnp,kp->cnk", cells, members.astype(float))
    return float((first * second / members.sum(axis=1)).sum(axis=1).mean() / sites.size)
