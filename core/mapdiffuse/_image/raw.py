"""What a camera measured, behind the developed picture of a RAW file."""

from __future__ import annotations

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Floats, Mask, Pixels, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._image import srgb
from mapdiffuse._image.lattice import Colours, repeated

WHITE = 65535
"""Of the developed picture."""

Balance = tuple[float, ...]
"""The factors on the camera's red, green and blue under which grey is neutral. The least is 1."""


def as_balance(factors: Any) -> Balance:
    return tuple(float(each / min(factors[:3])) for each in factors[:3])


@dataclass(frozen=True, eq=False)
class Photosites:
    """A sensor's values, upright. *Light* is 0 at their black, and 1 at saturation.

    Attributes
    ----------
    values
        ``(rows, columns, 1)`` of a mosaic, or with three colours where the camera has demosaiced.
    filters, black
        The colour and the black of each value in the repeating pattern, with the same three axes.
    span
        From black to saturation.
    crop
        Where the developed picture lies.
    to_srgb
        From the balanced light to linear sRGB.
    stated_noise
        The variance per light and that at black, if the file gives them.
    """

    values: Pixels
    filters: Colours
    black: Planes
    span: float
    crop: Box
    to_srgb: Floats
    stated_noise: tuple[float, float] | None = None

    @property
    def bounds(self) -> Box:
        return Box(0, 0, self.values.shape[1], self.values.shape[0])

    @property
    def is_mosaic(self) -> bool:
        return self.values.shape[2] == 1

    def under(self, box: Box) -> Box:
        """The photosites of a box in the developed picture."""
        return box._replace(x=box.x + self.crop.x, y=box.y + self.crop.y)

    def colours(self, box: Box) -> Colours:
        return repeated(self.filters, box)

    def light(self, box: Box) -> Planes:
        light = np.subtract(self.values[box.slices], repeated(self.black, box), dtype=np.float32)
        light *= np.float32(1 / self.span)
        return light

    def taken(self, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Photosites:
        """Those under some rows and columns of the picture, which keep to the pattern."""
        first = self.under(Box(int(columns[0]), int(rows[0]), *self.filters.shape[:2]))
        return replace(
            self,
            values=self.values[np.ix_(rows + self.crop.y, columns + self.crop.x)],
            filters=self.colours(first),
            black=repeated(self.black, first),
            crop=Box(0, 0, len(columns), len(rows)),
        )

    def undeveloped(self, developed: NDArray[Any], colours: Colours, balance: Balance) -> Planes:
        """The light that these pixels show in these colours, unless developing has cut it off."""
        to_camera = np.linalg.inv(self.to_srgb) / np.array(balance)[:, None]
        linear = srgb.decoded(developed.astype(np.float32) * np.float32(1 / WHITE))
        return np.take_along_axis(linear @ to_camera.T.astype(np.float32), colours, axis=-1)


class Unshown(NamedTuple):
    """The ``clean`` light of photosites, and the part of it that developing has ``cut`` off.

    That lies below black, above white or beyond the gamut. Such a pixel ``is_alike`` if cleaning
    leaves it as it was.
    """

    clean: Floats
    cut: Floats
    is_alike: Mask

    @classmethod
    def none(cls, box: Box) -> Unshown:
        shape = box.height, box.width
        return cls(np.zeros(shape, np.float16), np.zeros(shape, np.float16), np.zeros(shape, bool))


@dataclass(frozen=True, eq=False)
class Raw:
    """Its ``pixels`` are what ``develop`` gives under its ``balance``.

    Attributes
    ----------
    sites
        None for a kind of sensor that only LibRaw can develop.
    unshown
        In a result that was cleaned on the sensor: that of a box of photosites which lies inside
        the picture, or outside it.
    """

    pixels: Pixels = field(repr=False)
    balance: Balance
    develop: Callable[[Balance], Pixels] = field(repr=False)
    sites: Photosites | None = field(repr=False)
    checksum: int
    unshown: Callable[[Box], Unshown] | None = field(default=None, repr=False)

    def is_shown_by(self, pixels: Pixels) -> bool:
        """False for a result, and for pixels that a script has changed."""
        is_alike = (pixels.shape, pixels.dtype) == (self.pixels.shape, self.pixels.dtype)
        return is_alike and type(pixels) is np.ndarray and checksum(pixels) == self.checksum


def checksum(pixels: Pixels) -> int:
    return zlib.crc32(np.ascontiguousarray(pixels).data)
