"""Bringing an array's named axes into a picture's order, and back."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.errors import ImageError

_KNOWN = "ITZCYXS"
_LETTERS = "T (time), Z (depth), C (channel), Y (rows) and X (columns)"


class Axes:
    """The axes of an array of ``shape``. Without ``names`` they are YX or YXC.

    Attributes
    ----------
    names
        One capital letter for each of the array's axes.
    channel
        The letter of the picture's channels. Beside tifffile's S for colours, C is a stack axis.
    stack
        The picture's stack axes. As in a file, those of length one are left out.
    """

    def __init__(self, shape: tuple[int, ...], names: str | None = None) -> None:
        self.names = _usual(shape) if names is None else _checked(shape, names)
        sizes = dict(zip(self.names, shape, strict=True))
        self.channel = "S" if "S" in sizes else "C"
        planes, last = "ITZC".replace(self.channel, ""), "YX" + self.channel
        self.stack = "".join(name for name in planes if sizes.get(name, 1) > 1)
        self._order = [self.names.index(name) for name in planes + last if name in sizes]
        self._ordered_shape = tuple(shape[axis] for axis in self._order)
        self._picture_shape = tuple(sizes.get(name, 1) for name in self.stack + last)

    def to_picture(self, array: NDArray[Any]) -> NDArray[Any]:
        """A view of shape ``(*stack, rows, columns, channels)``."""
        return array.transpose(self._order).reshape(self._picture_shape)

    def from_picture(self, pixels: NDArray[Any]) -> NDArray[Any]:
        return pixels.reshape(self._ordered_shape).transpose(np.argsort(self._order))


def _usual(shape: tuple[int, ...]) -> str:
    if len(shape) not in (2, 3):
        raise ImageError(
            "an image must have the shape (rows, columns) or (rows, columns, channels), "
            f'not {shape}; name the axes of a stack, as in axes="TZYX", or give channel_axis'
        )
    return "YXC"[: len(shape)]


def _checked(shape: tuple[int, ...], given: object) -> str:
    if not isinstance(given, str):
        raise ImageError(f'axes must be letters, such as "ZYX", not {given!r}')
    names = given.upper()
    for name in names:
        if name not in _KNOWN:
            raise ImageError(f"axes {given!r} has the unknown letter {name!r}; use {_LETTERS}")
        if names.count(name) > 1:
            raise ImageError(f"axes {given!r} has {name} twice; give each axis its own letter")
    if not {"Y", "X"} <= set(names):
        raise ImageError(f"axes {given!r} must name the rows Y and the columns X")
    if len(names) != len(shape):
        raise ImageError(
            f"axes {given!r} names {len(names)} axes, but the shape {shape} has {len(shape)}; "
            "give one letter for each"
        )
    return names
