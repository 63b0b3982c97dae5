"""DICOM's own metadata."""

from __future__ import annotations

from dataclasses import dataclass, field

from mapdiffuse._image.metadata import Record


@dataclass(frozen=True)
class DicomHeader(Record):
    """The data set without its pixels, in Explicit VR Little Endian."""

    name = "the DICOM header"
    encoded: bytes = field(repr=False)


@dataclass(frozen=True)
class HiddenUnits(Record):
    """No one straight line gives the units, so only the header can."""

    name = "the values' units, which come from a table or differ between the frames"


@dataclass(frozen=True)
class SeriesSlice(Record):
    """How one file of a series stored its plane, which the stack may hold in other terms."""

    dtype: str
    rescale: tuple[float, float]
    nodata: float | None
