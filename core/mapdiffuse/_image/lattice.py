"""The sub-grids of a colour mosaic, in which every ``period``-th pixel has the same filter."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.geometry import Box

Colours = NDArray[np.uint8]
"""The filter of each photosite: 0 is red, 1 green and 2 blue."""


def sub_grids(period: int, shape: tuple[int, ...]) -> list[Any]:
    """Indices into the last two axes of an array of this ``shape``."""
    counts = min(period, shape[-2]), min(period, shape[-1])
    return [np.s_[..., row::period, column::period] for row, column in np.ndindex(counts)]


def by_sub_grid(
    work: Callable[[NDArray[Any]], NDArray[Any]], planes: NDArray[Any], period: int
) -> NDArray[Any]:
    """``work`` done on each sub-grid by itself."""
    if period == 1:
        return work(planes)
    grids = sub_grids(period, planes.shape)
    parts = [work(np.ascontiguousarray(planes[grid])) for grid in grids]
    result = np.empty(planes.shape, parts[0].dtype)
    for grid, part in zip(grids, parts, strict=True):
        result[grid] = part
    return result


def repeated(pattern: NDArray[Any], box: Box) -> NDArray[Any]:
    """What lies in ``box`` of a square pattern that starts at the image's corner."""
    rows, columns = (np.arange(each.start, each.stop) % len(pattern) for each in box.slices)
    return pattern.take(columns, axis=1).take(rows, axis=0)
