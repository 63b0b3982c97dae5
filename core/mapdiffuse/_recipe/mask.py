"""A grey image that says where to clean, as a recipe holds it."""

from __future__ import annotations

import base64
import math
import os
import re
import struct
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._image.planes import Index

_START = "iVBORw0KGgoAAAANSUhEU"  # of every PNG in Base64
_WHITES = 1, 255, 65535
_OVERSHOOT = 0.25  # of white; resizing a mask leaves some
_DAMAGED = "the recipe's mask is damaged; remove it, and give the mask again"


class _Text(str):
    """A recipe is copied at every edit, and this is shared."""

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __reduce__(self) -> tuple[type[Self], tuple[str]]:
        return type(self), (str.__str__(self),)


class StoredMask(_Text):
    """An 8-bit grey PNG in Base64."""

    def __repr__(self) -> str:
        return "<a mask of {} × {}>".format(*self.size)

    def of_plane(self, index: Index, stack: tuple[int, ...]) -> StoredMask:
        return self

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


class StackMask(_Text):
    """The stack's shape, as in ``1,40``, and then the mask of each plane after a semicolon.

    Along an axis of length 1, one mask holds for all planes.
    """

    def __repr__(self) -> str:
        return f"<a mask of {len(self.planes)} planes>"

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(int, self[: self.index(";")].split(",")))

    @cached_property
    def planes(self) -> tuple[StoredMask, ...]:
        return tuple(map(plane_mask, self.split(";")[1:]))

    @cached_property
    def fullest(self) -> Index:
        number = np.argmax([each.levels.sum() for each in self.planes])
        return tuple(map(int, np.unravel_index(number, self.shape)))

    def of_plane(self, index: Index, stack: tuple[int, ...]) -> StoredMask:
        sizes = zip(self.shape, stack, strict=False)
        if len(stack) != len(self.shape) or any(own not in (1, other) for own, other in sizes):
            own, other = ("×".join(map(str, each or (1,))) for each in (self.shape, stack))
            raise RecipeError(
                f"the mask has {own} planes, but the image has {other}; give a mask of the "
                "image's shape, or one plane for all"
            )
        return self.planes[np.ravel_multi_index(index, self.shape, mode="clip")]

    @classmethod
    def of(cls, given: NDArray[Any]) -> Self:
        """From an array of the shape ``(*stack, rows, columns)``."""
        white, stack = _white_of(given), given.shape[:-2]
        planes = (StoredMask.of(_scaled(given[index], white)) for index in np.ndindex(stack))
        return cls(";".join([",".join(map(str, stack)), *planes]))


def checked_mask(given: Any) -> StoredMask | StackMask:
    if isinstance(given, StackMask):
        return given
    if not (isinstance(given, str) and re.match(r"\d{1,9}(,\d{1,9})*;", given)):
        return plane_mask(given)
    mask = StackMask(given)
    if len(mask.planes) != math.prod(mask.shape):
        raise RecipeError(_DAMAGED)
    return mask


def plane_mask(given: Any) -> StoredMask:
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
        remedy = "; one that differs by plane is given to denoise as mask=" * (values.ndim > 2)
        raise RecipeError(
            "mask must be one grey plane, with a number or a truth value for each pixel, not an "
            f"array of {values.dtype} with the shape {values.shape}{remedy}"
        )
    return _scaled(values, _white_of(values))


def _white_of(values: NDArray[Any]) -> int:
    least, most = float(values.min()), float(values.max())
    white = next((each for each in _WHITES if most <= each * (1 + _OVERSHOOT)), None)
    if white is None or not least >= -_OVERSHOOT * white:
        raise RecipeError(
            f"the mask's values run from {least:g} to {most:g}; give it 0 where nothing is to be "
            "cleaned, and 1 or 255 where all is"
        )
    return white


def _scaled(values: NDArray[Any], white: int) -> NDArray[np.uint8]:
    scaled = values.astype(np.float32) * np.float32(255 / white)
    return np.rint(scaled.clip(0, 255, out=scaled), out=scaled).astype(np.uint8)
