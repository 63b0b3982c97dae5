"""A sample's region in NumPy's terms: slices, or a boolean array. Planes come first in both."""

from __future__ import annotations

from typing import Any

import numpy as np

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._base.geometry import Box
from mapdiffuse._recipe import checks as check
from mapdiffuse._recipe.mask import StoredMask

_FAR = 2**24  # where a slice without an end stops


def is_slices(given: object) -> bool:
    return isinstance(given, tuple) and any(isinstance(each, slice) for each in given)


def is_array(given: object) -> bool:
    return getattr(given, "ndim", 0) > 1


def fields_of(region: Any) -> dict[str, Any]:
    """Those of a sample that say the same."""
    found = (
        _of_slices(region)
        if is_slices(region)
        else _of_array(np.ma.filled(np.asanyarray(region), False))
    )
    return found if found["plane"] else {k: x for k, x in found.items() if k != "plane"}


def _of_slices(index: tuple[Any, ...]) -> dict[str, Any]:
    if len(index) < 2 or not all(isinstance(each, slice) for each in index[-2:]):
        raise RecipeError(
            "a sample's slices must end with the rows and the columns, as in np.s_[10:40, 20:60] "
            "or, in plane 5, np.s_[5, 10:40, 20:60]"
        )
    rows, columns = map(_span, index[-2:])
    plane = tuple(_middle(each) for each in index[:-2] if each not in (..., slice(None)))
    return {"box": Box(columns.start, rows.start, len(columns), len(rows)), "plane": plane}


def _span(part: slice) -> range:
    start, stop = (
        default if end is None else check.whole("an end of a sample's slice", end, 0, _FAR)
        for end, default in ((part.start, 0), (part.stop, _FAR))
    )
    if part.step not in (None, 1) or start >= stop:
        raise RecipeError(f"a sample's slice must run forwards without a step, unlike {part}")
    return range(start, stop)


def _middle(part: object) -> object:
    if not isinstance(part, slice):
        return part
    span = _span(part)
    return span[0 if part.stop is None else len(span) // 2]


def _of_array(marked: Any) -> dict[str, Any]:
    if marked.dtype != bool:
        raise RecipeError(
            f"an array that marks a sample must be boolean, not {marked.dtype}; give slices, or a "
            "comparison such as labels == 3"
        )
    if not (counts := marked.sum(axis=(-2, -1))).any():
        raise RecipeError("a sample's array marks no pixel; make it True where the colour is")
    plane = np.unravel_index(counts.argmax(), counts.shape)
    box = Box.around(*(np.flatnonzero(marked[plane].any(axis=k)).tolist() for k in (0, 1)))
    inside = marked[plane][box.slices]
    mask = None if inside.all() else StoredMask.of(inside * np.uint8(255))
    return {"box": box, "plane": plane, "mask": mask}
