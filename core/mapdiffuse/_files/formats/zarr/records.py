"""What a store holds besides its pixels."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from mapdiffuse._image.metadata import DepthChange, Essential, Record

Json = dict[str, Any]

_IN_VALUES = (
    "scale_factor",
    "add_offset",
    "missing_value",
    "valid_range",
    "valid_min",
    "valid_max",
    "_FillValue",
)


@dataclass(frozen=True)
class Level:
    """One resolution of the pyramid, with its coordinate transformations."""

    path: str
    shape: tuple[int, ...]
    transformations: list[Json] = field(hash=False)


@dataclass(frozen=True)
class Layout(Essential):
    """How the pixels are stored.

    Attributes
    ----------
    version
        That of Zarr. OME-Zarr 0.4 goes with 2, and 0.5 with 3.
    letters
        For each dimension, an axis of the stack, Y or X, or S for the samples of a pixel.
    axes
        The same in OME's words. A plain array has only names, or nothing.
    tile
        The rows and columns of a chunk.
    shared
        The transformations that all levels have in common.
    fill
        What an absent chunk stands for.
    """

    version: Literal[2, 3]
    letters: str
    axes: list[Json] = field(hash=False)
    levels: tuple[Level, ...]
    tile: tuple[int, int]
    shared: list[Json] = field(default_factory=list, hash=False)
    plain: bool = False
    fill: float | None = 0

    @property
    def has_nodata(self) -> bool:
        """Map and climate software names the dimensions, and takes the fill value for no-data."""
        return self.plain and bool(self.axes)

    def at_depth(self, change: DepthChange) -> Self:
        return self if change.keeps_values else replace(self, fill=None if self.has_nodata else 0)


@dataclass(frozen=True)
class Attributes(Record):
    """The image's name, OMERO's display settings, and what other programs have added."""

    name: ClassVar[str] = "the Zarr attributes"

    title: str
    omero: Json = field(hash=False)
    others: Json = field(hash=False)

    def at_depth(self, change: DepthChange) -> Self:
        if change.keeps_values:
            return self
        channels = [{**each, "window": None} for each in self.omero.get("channels", ())]
        others = {key: x for key, x in self.others.items() if key not in _IN_VALUES}
        return replace(
            self, omero=self.omero and self.omero | {"channels": channels}, others=others
        )

    def outdated_by(self, change: DepthChange) -> str:
        stale = [] if change.keeps_values else [x for x in _IN_VALUES if x in self.others]
        return f"the Zarr attributes {', '.join(stale)}" if stale else ""


@dataclass(frozen=True)
class Labels(Record):
    """The folder of an image's segmentations, which are copied as they are."""

    name: ClassVar[str] = "the label images"

    folder: Path


@dataclass(frozen=True)
class Offset(Record):
    """Marks an image whose `Layout` moves it away from the origin."""

    name: ClassVar[str] = "the image's offset in space"


@dataclass(frozen=True)
class Surroundings(Record):
    """Marks an image that is a part of a store, which says more about it."""

    name: ClassVar[str] = "the attributes and other parts of the store that it is a part of"
