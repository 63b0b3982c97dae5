"""A sensor's colour filters, in a file that does not name them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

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
_PLACES = 9  # along each side
_LEAST_PAIRS = 4
_LEAST_SHARE = 0.04  # of the fine detail and the noise
_SURE = 4.5  # times what chance gives
_MOST = 0.8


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
    powers = np.square(cells).mean(axis=(0, 2, 3)) + 1e-300
    cells /= np.sqrt(powers[:, None, None])
    period, parts = max(_layouts(cells), key=lambda each: _repeated(each[1]), default=(1, cells))
    share = _repeated(parts)
    # A screen or a dither has finer parts that look like filters, beside its own.
    if period == 1 or share < max(_LEAST_SHARE, _repeated(cells) / 2) or not _agree(parts):
        return 1
    # Lines that alternate are stripes, or the two fields of a video.
    if any(_repeated(parts.mean(axis, keepdims=True)) > _MOST * share for axis in (2, 3)):
        return 1
    # An ordered dither strays by at most half a step between two values.
    step = np.median(np.diff(np.unique(values)))
    return period if share * np.median(powers) > (0.6 * step) ** 2 else 1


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
    """``(2, pairs, rows, columns)``. A mean over a cell holds nothing of any layout."""
    import cv2

    tall = values.reshape(-1, values.shape[2])
    detail = (tall - cv2.blur(tall, (_CELL, _CELL))).reshape(values.shape)
    inner = detail[:, _CELL // 2 : -_CELL // 2, _CELL // 2 : -_CELL // 2]
    cells = np.stack(np.split(inner, 2, axis=2))
    return np.asarray(cells - cells.mean(axis=(2, 3), keepdims=True))


def _layouts(cells: Floats) -> Iterator[tuple[int, Floats]]:
    """Each layout's period, and the cells' mean behind each of its filters, in every phase."""
    for layout in _LAYOUTS:
        sites = np.array([list(row) for row in layout.split()])
        period, count = len(sites), _CELL // len(sites)
        folded = cells.reshape(2, -1, count, period, count, period).sum(axis=2).sum(axis=3)
        folded /= count**2
        if _repeated(folded) < _LEAST_SHARE / 2:
            continue
        for shift in np.ndindex(period, period):
            parts = np.empty_like(folded)
            for name in np.unique(sites):
                behind = np.roll(sites, shift, (0, 1)) == name
                parts[..., behind] = folded[..., behind].mean(axis=2, keepdims=True)
            if _repeated(parts) > _MOST * _repeated(folded):
                yield period, parts


def _repeated(cells: Floats) -> float:
    return float((cells[0] * cells[1]).mean())


def _agree(cells: Floats) -> bool:
    """Whether the pairs are more alike than by chance. Each has the same say."""
    products, first, second = (
        (cells[a] * cells[b]).sum(axis=(1, 2)) for a, b in ((0, 1), (0, 0), (1, 1))
    )
    cosines = products / np.sqrt(first * second + 1e-300)
    return bool(cosines.sum() > _SURE * np.sqrt(len(cosines) / 3))
