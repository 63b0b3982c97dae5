"""What a store holds besides its pixels."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from mapdiffuse._image.metadata import DepthChange, Record

Json = dict[str, Any]


@dataclass(frozen=True)
class Level:
    """One resolution of the pyramid, with its coordinate transformations."""

    path: str
    shape: tuple[int, ...]
    transformations: list[Json] = field(hash=False)


@dataclass(frozen=True)
class Layout(Record):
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
    """

    version: Literal[2, 3]
    letters: str
    axes: list[Json] = field(hash=False)
    levels: tuple[Level, ...]
    tile: tuple[int, int]
    shared: list[Json] = field(default_factory=list, hash=False)
    plain: bool = False

    def stripped(self) -> Self:
        return self


@dataclass(frozen=True)
class Attributes(Record):
    """The image's name, OMERO's display settings, and what other programs have added."""

    name: ClassVar[str] = "the Zarr attributes"

    title: str
    omero: Json = field(hash=False)
    others: Json = field(hash=False)

    def at_depth(self, change: DepthChange) -> Self:
        if change.keeps_values or "channels" not in self.omero:
            return self
        channels = [{**each, "window": None} for each in self.omero["channels"]]
        return replace(self, omero={**self.omero, "channels": channels})


@dataclass(frozen=True)
class Labels(Record):
    """The folder of an image's segmentations, which are copied as they are."""

    name: ClassVar[str] = "the label images"

    folder: Path
