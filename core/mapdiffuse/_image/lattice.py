"""The sub-grids of a colour mosaic, in which every ``period``-th pixel has the same filter."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray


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
