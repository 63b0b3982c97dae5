"""The coarser levels of an image, made of the means of blocks."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.formats.zarr import chunks
from mapdiffuse._files.formats.zarr.records import Level

_OVERVIEW = 1024  # the longest side that needs no further level


def halvings(letters: str, shape: tuple[int, ...], scale: list[float]) -> tuple[Level, ...]:
    """The levels of a new store."""
    levels = [Level("0", shape, [{"type": "scale", "scale": scale}])]
    while max(levels[-1].shape[-2:]) > _OVERVIEW:
        factors = [2 ** len(levels) if each in "YX" else 1 for each in letters]
        sizes = tuple(math.ceil(n / x) for n, x in zip(shape, factors, strict=True))
        steps = np.multiply(scale, factors)
        # Coordinates are those of a pixel's middle.
        moves = [
            {"type": "scale", "scale": steps.tolist()},
            {"type": "translation", "translation": ((steps - scale) / 2).tolist()},
        ]
        levels.append(Level(str(len(levels)), sizes, moves))
    return tuple(levels)


def shrink(
    fine: Any, coarse: Any, letters: str, nodata: float | None, report: Callable[[float], None]
) -> None:
    """Fill the array `coarse` plane by plane. Gaps count in no mean."""
    edges = list(map(_edges, fine.shape, coarse.shape))
    within = [letters.index("Y"), letters.index("X")]
    counts = [1 if axis in within else size for axis, size in enumerate(coarse.shape)]
    gap = np.nan if nodata is None else nodata
    may_have_gaps = nodata is not None or fine.dtype.kind == "f"
    for number, index in enumerate(np.ndindex(*counts)):
        report(number / math.prod(counts))
        source, target = [], []
        for axis, place in enumerate(index):
            last = coarse.shape[axis] if axis in within else place + 1
            source.append(slice(int(edges[axis][place]), int(edges[axis][last])))
            target.append(slice(place, last))
        values = chunks.load(fine, tuple(source))
        cuts = [edges[n] if n in within else np.array([0, x]) for n, x in enumerate(values.shape)]
        if not may_have_gaps or (valid := (values != gap) & (values == values)).all():
            values = _means(values, cuts)
        else:
            share, values = _means(valid, cuts), _means(np.where(valid, values, 0), cuts)
            values = np.divide(values, share, out=np.full(share.shape, float(gap)), where=share > 0)
        values = values if coarse.dtype.kind == "f" else np.rint(values)
        chunks.store(coarse, tuple(target), values.astype(coarse.dtype))


def _edges(fine: int, coarse: int) -> NDArray[np.intp]:
    """Where each block begins, and the last one ends. An odd rest is either cut off or kept."""
    factor = round(fine / coarse)
    if coarse not in (fine // max(factor, 1), -(-fine // max(factor, 1))):
        return np.linspace(0, fine, coarse + 1).astype(np.intp)
    return np.minimum(np.arange(coarse + 1) * factor, fine)


def _means(values: NDArray[Any], edges: list[NDArray[np.intp]]) -> NDArray[Any]:
    for axis, cuts in enumerate(edges):
        if len(cuts) - 1 != values.shape[axis]:
            with np.errstate(all="ignore"):
                sums = np.add.reduceat(values, cuts[:-1], axis, np.float64)
            values = sums / np.diff(cuts).clip(1).reshape(-1, *[1] * (values.ndim - axis - 1))
    return values
