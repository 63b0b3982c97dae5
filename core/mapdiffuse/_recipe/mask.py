"""A grey image that says where to clean, as a recipe holds it."""

from __future__ import annotations

import base64
import os
import struct
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.errors import RecipeError

_START = "iVBORw0KGgoAAAANSUhEU"  # of every PNG in Base64
_WHITES = 1, 255, 65535
_OVERSHOOT = 0.25  # of white; resizing a mask leaves some
_DAMAGED = "the recipe's mask is damaged; remove it, and give the mask again"


class StoredMask(str):
    """An 8-bit grey PNG in Base64. A recipe is copied at every edit, and this is shared."""

    def __repr__(self) -> str:
        return "<a mask of {} × {}>".format(*self.size)

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[type[Self], tuple[str]]:
        return type(self), (str.__str__(self),)

    @cached_property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        width, height = struct.unpack(">II", base64.b64decode(self[:32])[16:24])
        return width, height

    @cached_property
    def levels(self) -> NDArray[np.uint8]:
        import imagecodecs

        try:
            levels = imagecodecs.png_decode(base64.b64decode(self))
        except (ValueError, RuntimeError):
            raise RecipeError(_DAMAGED) from None
        if levels.ndim != 2 or levels.dtype != np.uint8:
            raise RecipeError(_DAMAGED)
        return levels

    def check_size(self, width: int, height: int) -> None:
        if self.size != (width, height):
            raise RecipeError(
                "the mask is {}×{}, but the image is {}×{}; give a mask of the image's size, as it "
                "is displayed".format(*self.size, width, height)
            )

    @classmethod
    def of(cls, levels: NDArray[np.uint8]) -> Self:
        import imagecodecs

        encoded = imagecodecs.png_encode(np.ascontiguousarray(levels), level=3)
        return cls(base64.b64encode(encoded).decode())


def checked_mask(given: Any) -> StoredMask:
    if isinstance(given, StoredMask):
        return given
    if isinstance(given, str) and given.startswith(_START):
        mask = StoredMask(given)
        try:
            mask.size  # noqa: B018
        except (ValueError, struct.error):
            raise RecipeError(_DAMAGED) from None
        return mask
    if isinstance(given, str | os.PathLike):
        raise RecipeError(
            "mask must be the grey image itself, not the name of its file; give the file with "
            "--mask, or in a script pass its pixels"
        )
    return StoredMask.of(levels_of(given))


def levels_of(given: Any) -> NDArray[np.uint8]:
    """A plane of any type, from 0 to 255."""
    try:
        values = np.ma.filled(given, 0) if np.ma.isMaskedArray(given) else np.asarray(given)
    except ValueError:
        values = np.zeros(0)
    values = values[..., 0] if values.ndim == 3 and values.shape[2] == 1 else values
    if values.ndim != 2 or not values.size or values.dtype.kind not in "buif":
        raise RecipeError(
            "mask must be one grey plane, with a number or a truth value for each pixel, not an "
            f"array of {values.dtype} with the shape {values.shape}; on a stack it holds for all"
        )
    least, most = float(values.min()), float(values.max())
    white = next((each for each in _WHITES if most <= each * (1 + _OVERSHOOT)), None)
    if white is None or not least >= -_OVERSHOOT * white:
        raise RecipeError(
            f"the mask's values run from {least:g} to {most:g}; give it 0 where nothing is to be "
            "cleaned, and 1 or 255 where all is"
        )
    scaled = values.astype(np.float32) * np.float32(255 / white)
    return np.rint(scaled.clip(0, 255, out=scaled), out=scaled).astype(np.uint8)
