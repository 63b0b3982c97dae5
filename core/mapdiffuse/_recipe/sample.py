"""A drawn region, and the colours that were fitted to it."""

from __future__ import annotations

from copy import copy
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._base.geometry import Box
from mapdiffuse._recipe import checks as check
from mapdiffuse._recipe import region, stored
from mapdiffuse._recipe.mask import plane_mask

Colour = tuple[tuple[float, ...], tuple[float, ...]]
"""A mean and a spread."""


@dataclass(frozen=True)
class Sample:
    """A region of one noisy colour, and the Gaussians fitted to it.

    Give a ``box`` and the rest is fitted when the recipe first meets an image. Once fitted, the
    sample selects the same colour in any image.

    Attributes
    ----------
    box
        ``(x, y, width, height)`` in pixels of the image as displayed. It may be given as slices or
        as a boolean array, as you would index the image. These set ``plane`` and ``mask`` too.
    plane
        The plane of a stack in which the colour is read: its index from 0, or one for each axis.
        Slices that span several planes are read in the middle one, and a boolean array in the plane
        where it marks the most pixels.
    mask
        A grey image of the box's size, of which only the white part is sampled.
    outline
        The corners ``(x, y)`` of a polygon, of which only the inside is sampled. It sets the box.
    protect
        Keep this colour as it is, instead of cleaning it.
    mean, spread
        Centre and standard deviation for each channel, in the image's own units. Of a region with
        several colours, these are the most common one's.
    dtype, range
        Type and value range of the image it was fitted to. They carry the colour over to an image
        of another type, such as the 16-bit version of an 8-bit picture.
    """

    box: Any = None
    _: KW_ONLY
    outline: tuple[tuple[int, int], ...] | None = None
    protect: bool = False
    mean: tuple[float, ...] | None = None
    spread: tuple[float, ...] | None = None
    dtype: str | None = None
    range: tuple[float, float] | None = None
    plane: Any = None
    mask: Any = None

    def __post_init__(self) -> None:
        check.store(self, protect=check.flag("a sample's protect", self.protect))
        given = self.mask if self.box is None else self.box
        if region.is_slices(given) or region.is_array(given):
            check.store(self, **region.fields_of(given), _region=copy(given))
        if self.plane is not None:
            index = [self.plane] if isinstance(self.plane, Real) else self.plane
            name = "a sample's plane"
            check.store(
                self, plane=tuple(check.whole(name, x, 0) for x in check.items(name, index))
            )
        if self.outline is not None:
            self._check_outline()
        if self.box is not None:
            x, y, width, height = check.items("a sample's box", self.box, 4)
            corner = [check.whole("a sample's position", value) for value in (x, y)]
            size = [check.whole("a sample's size", value, low=1) for value in (width, height)]
            check.store(self, box=(*corner, *size))
        if self.mask is not None:
            check.store(self, mask=plane_mask(self.mask))
            if self.mask.size != (self.box or ())[2:]:
                raise RecipeError("a sample's mask must have the size of its box")
        if self.mean is not None or self.spread is not None:
            mean = check.numbers("a sample's mean", self.mean)
            spread = check.numbers("a sample's spread", self.spread, len(mean), low=0)
            check.store(self, mean=mean, spread=spread)
        elif self.box is None:
            raise RecipeError("a sample needs a box, or a mean and a spread")
        if self.range is not None:
            check.store(self, range=check.interval("a sample's range", self.range))
        if not isinstance(self.dtype, str | None):
            raise RecipeError("a sample's dtype must be a name such as 'uint8'")

    @property
    def others(self) -> tuple[Colour, ...]:
        """A ``(mean, spread)`` for each further colour that was found in the region."""
        return ()

    def _check_outline(self) -> None:
        name, far = "a corner of a sample's outline", 2**24
        corners = tuple(
            tuple(check.whole(name, value, -far, far) for value in check.items(name, corner, 2))
            for corner in check.items("a sample's outline", self.outline)
        )
        if len(corners) < 3:
            raise RecipeError("a sample's outline needs at least three corners")
        check.store(self, outline=corners, box=Box.around(*zip(*corners, strict=True)))


@dataclass(frozen=True)
class MixedSample(Sample):
    """A region of several colours. A plain sample keeps the fields that it was released with."""

    _: KW_ONLY
    others: tuple[Colour, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        name, count = "a sample's others", len(self.mean or ())
        pairs = [check.items("each of " + name, x, 2) for x in check.items(name, self.others)]
        others = (
            (check.numbers(name, a, count), check.numbers(name, b, count, 0)) for a, b in pairs
        )
        check.store(self, others=tuple(others) if count else ())


class PlacedSample(MixedSample):
    """In a part of the image that it was fitted to. Its box may lie outside that part."""


def as_list(samples: Any) -> tuple[object, ...]:
    """A single sample needs no list around it."""
    if isinstance(samples, Sample) or region.is_slices(samples):
        return (samples,)
    if region.is_array(samples) and np.shape(samples)[1:] != (4,):  # not a table of boxes
        return (samples,)
    items = check.items("samples", samples)
    return (items,) if items and all(isinstance(each, Real) for each in items) else items


def region_of(sample: Sample) -> Any:
    """The slices or the array that it was made from, if any.

    Its fields take the last two axes for rows and columns, which the image may correct.
    """
    return getattr(sample, "_region", None)


def colour_only(sample: Sample) -> Sample:
    """A fitted sample without the place where it was drawn."""
    return replace(sample, box=None, outline=None, plane=None, mask=None)


def without_unused(stored: dict[str, Any]) -> dict[str, Any]:
    """Only a script's samples have a plane or a mask."""
    return {k: x for k, x in stored.items() if x is not None or k not in ("plane", "mask")}


def stored_sample(settings: object) -> object:
    if not isinstance(settings, dict):
        return settings
    stored.check_keys(settings, MixedSample, "key of a sample")
    return MixedSample(**settings) if "others" in settings else Sample(**settings)
