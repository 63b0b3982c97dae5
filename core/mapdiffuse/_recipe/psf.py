"""A measured blur, as a recipe holds it."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.errors import RecipeError

LARGEST = 33, 65, 65
"""Planes, rows and columns."""

_MOST_NEGATIVE = 0.25  # of the positive values; a subtracted background leaves some


class Psf(tuple[Any, ...]):
    """Rows, or planes of rows, that have been checked. A recipe is copied at every edit."""

    def __hash__(self) -> int:
        return hash(self.values.tobytes())

    def __repr__(self) -> str:
        return f"<a PSF of {' × '.join(map(str, self.values.shape))}>"

    @cached_property
    def values(self) -> NDArray[np.float64]:
        return np.array(self, np.float64)


def check_size(shape: tuple[int, ...]) -> None:
    if any(map(int.__gt__, shape, LARGEST[-len(shape) :])):
        raise RecipeError(
            f"the PSF of {' × '.join(map(str, shape[::-1]))} is too large; crop it to at most "
            f"{LARGEST[1]} × {LARGEST[2]} pixels and {LARGEST[0]} slices around its centre"
        )


def checked_psf(given: Any) -> Psf:
    if isinstance(given, Psf):
        return given
    try:
        values = np.ma.filled(np.ma.asarray(given).astype(np.float64, casting="same_kind"), np.nan)
    except (TypeError, ValueError):
        values = np.zeros(1)
    if not values.size:
        raise RecipeError("the PSF is empty; give the image of one point of light")
    if values.ndim not in (2, 3):
        raise RecipeError("psf must be rows of numbers of equal length, or planes of such rows")
    values = values[0] if values.shape[:-2] == (1,) else values
    check_size(values.shape)
    if not np.isfinite(values).all():
        raise RecipeError("the PSF has gaps or values that are not finite; set them to 0")
    if not values.any():
        raise RecipeError("the PSF is empty, since all its values are 0; give the image of a point")
    unit = values / np.abs(values).max()
    if -unit[unit < 0].sum() > _MOST_NEGATIVE * unit[unit > 0].sum():
        raise RecipeError("the PSF is largely negative, which no blur is; take off less background")
    return Psf(_nested(values.tolist()))


def _nested(items: list[Any]) -> tuple[Any, ...]:
    return tuple(map(_nested, items) if isinstance(items[0], list) else items)
