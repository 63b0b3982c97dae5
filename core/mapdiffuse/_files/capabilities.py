"""What a format can hold."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from mapdiffuse._image.metadata import Record
from mapdiffuse._image.picture import Colour, Picture


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """Whatever is not declared here is converted, refused or named in a warning before writing.

    Attributes
    ----------
    dtypes
        The names of the sample types, from narrow to wide.
    holds
        Any of ``stack``, ``alpha``, ``premultiplied``, ``inverted``, ``nodata``, ``rescale`` and
        ``window``, and the names of fields of `Metadata`.
    records
        The types of `Record` that it holds.
    narrowed
        Gives the declaration for one picture, where the format's limits depend on the picture.
    prepared
        Gives the picture that is written in the place of the one that was handed over.
    objection
        Gives a reason of the format's own why it cannot take a picture, with the remedy.
    """

    dtypes: tuple[str, ...]
    colours: tuple[Colour, ...]
    holds: frozenset[str]
    records: tuple[type[Record], ...] = ()
    longest_side: int = 2**31 - 1
    narrowed: Callable[[Picture], Self] | None = None
    prepared: Callable[[Picture], Picture] | None = None
    objection: Callable[[Picture], str | None] | None = None
