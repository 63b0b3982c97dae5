"""FITS's own metadata."""

from __future__ import annotations

from dataclasses import dataclass, field

from mapdiffuse._image.metadata import Record


@dataclass(frozen=True)
class FitsHeader(Record):
    """The cards of the image's header."""

    name = "the FITS header"
    text: str = field(repr=False)


@dataclass(frozen=True)
class OtherHdus(Record):
    """The file's header-data units before and after the image."""

    name = "the other units of the FITS file"
    before: bytes = field(repr=False)
    after: bytes = field(repr=False)
