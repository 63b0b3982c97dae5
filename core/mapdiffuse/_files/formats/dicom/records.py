"""DICOM's own metadata."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from mapdiffuse._image.metadata import Essential, Record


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


@dataclass(frozen=True)
class Packing(Record):
    """How the file stored the planes, which the picture's own header describes as it has them.

    Attributes
    ----------
    encoded
        The file's header, as in `DicomHeader`.
    places
        The frame or the tile of each plane.
    """

    encoded: bytes = field(repr=False)
    places: tuple[int, ...] = field(repr=False)
    dtype: str


@dataclass(frozen=True)
class OtherFrames(Essential):
    """All frames of a file, of which the picture has only some."""

    frames: NDArray[Any] = field(repr=False, compare=False)


@dataclass(frozen=True)
class Gradients(Essential):
    """The volumes are weighted by diffusion, and only their headers say how."""

    name = (
        "the b-values and gradient directions. Convert the series with dcm2niix first: its .bval "
        "and .bvec files follow a NIfTI result"
    )
