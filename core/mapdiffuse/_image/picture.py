"""Pixels together with what their file says about them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.raw import Raw

Colour = Literal["grey", "rgb", "cmyk", "lab", "bands"]
Alpha = Literal["none", "straight", "premultiplied"]

DEFAULT_MAX_MEGAPIXELS = 2000.0


@dataclass(frozen=True, eq=False, repr=False)
class Picture:
    """An image or a stack of images, upright, in the type and values of its file.

    Scripts get one from :func:`read`, and may rely on ``pixels``, ``shape``, ``dtype``, ``axes``,
    ``colour``, ``alpha``, ``nodata``, ``rescale``, ``pixel_size``, ``unit`` and ``to_array``. The
    other attributes and the constructor may change.

    Attributes
    ----------
    pixels
        Shape ``(*stack, rows, columns, channels)`` in native byte order; never boolean. Inside
        the program a large stack has `LazyPlanes` here, which no script is given.
    axes
        One letter for each stack axis: Z depth, T time, C channel, I page.
    colour
        What the channels mean. ``cmyk`` counts ink, so 0 is paper. ``lab`` has a* and b* neutral
        at the middle of the range. ``bands`` are unrelated measurements.
    alpha
        Whether the last channel is opacity, and whether the others are multiplied by it.
    nodata
        The stored value that marks a pixel without a measurement.
    fills
        More stored values that mark gaps, which the file does not declare.
    stated_fills
        How many of the first of those the user has stated. The others were found.
    alpha_is_data
        The last channel is cleaned like the others, though the file calls it opacity.
    mosaic
        The period of the colour filters in front of a sensor whose pixels are stored as they came.
    raw
        The sensor's data of a RAW file. They count only while the pixels are as they were read.
    value_range
        The lowest and highest stored value, where the file states them.
    inverted
        The lowest value is shown as white.
    rescale
        Slope and intercept that turn stored values into the image's own units.
    window
        The file's display window, in the image's own units.
    format
        The name of the format it was read from.
    toned
        A tone curve has changed the values, so `window` no longer suits them.
    depth_changed
        The pixels have another type than those of the file that it was read from.
    derivation
        The settings that made this result, in a few words, for formats that record a history.
        DICOM slices of one series stay in one series as long as it is the same.
    """

    pixels: NDArray[Any]
    axes: str = ""
    colour: Colour = "grey"
    alpha: Alpha = "none"
    nodata: float | None = None
    value_range: tuple[float, float] | None = None
    inverted: bool = False
    rescale: tuple[float, float] = (1.0, 0.0)
    window: tuple[float, float] | None = None
    format: str = ""
    metadata: Metadata = field(default_factory=Metadata)
    toned: bool = False
    derivation: str = ""
    depth_changed: bool = False
    fills: tuple[float, ...] = ()
    mosaic: int = 1
    alpha_is_data: bool = False
    stated_fills: int = 0
    raw: Raw | None = None

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.pixels, dtype=dtype, copy=copy)

    def __repr__(self) -> str:
        sizes = zip(self._letters, self.shape, strict=False)
        parts = [" ".join(f"{name}={size}" for name, size in sizes), self.dtype.name, self.colour]
        if self.pixel_size:
            size = " × ".join(f"{each:.4g}" for each in self.pixel_size)
            parts.append(f"{size} {self.unit if self.unit.isprintable() else ''}".strip())
        return f"<Picture {', '.join(parts)}>"

    def to_array(self) -> tuple[NDArray[Any], str]:
        """The pixels, and a letter for each axis as ``axes=`` takes them. Grey has no last axis."""
        return self.pixels[..., 0] if self.channels == 1 else self.pixels, self._letters

    @property
    def _letters(self) -> str:
        return self.axes + "YX" + ("S" if "C" in self.axes else "C") * (self.channels > 1)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of ``pixels``."""
        return self.pixels.shape

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.pixels.dtype

    @property
    def pixel_size(self) -> tuple[float, ...] | None:
        """(y, x), or (z, y, x) of a volume, as far as the file states them."""
        placement = self.metadata.placement
        return (placement.spacing if "Z" in self.axes else None) or placement.pixel

    @property
    def unit(self) -> str:
        """That of ``pixel_size``, such as "µm", or "" if the file gives none."""
        return self.metadata.placement.unit if self.pixel_size else ""

    @property
    def stack_shape(self) -> tuple[int, ...]:
        return self.pixels.shape[:-3]

    @property
    def height(self) -> int:
        return self.pixels.shape[-3]

    @property
    def width(self) -> int:
        return self.pixels.shape[-2]

    @property
    def channels(self) -> int:
        """The number of channels, alpha included."""
        return self.pixels.shape[-1]
