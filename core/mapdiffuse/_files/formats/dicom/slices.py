"""What the header of one file says about its place in a series."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.formats.common.quiet import quietly
from mapdiffuse._files.formats.dicom import geometry, header, reading
from mapdiffuse._files.formats.dicom.geometry import Vector
from mapdiffuse._files.input_file import Original

if TYPE_CHECKING:
    from pydicom import Dataset

# Slices that differ in one of these are not of one volume.
_ALIKE = (
    *("SOPClassUID", "FrameOfReferenceUID", "Rows", "Columns", "SamplesPerPixel"),
    *("PhotometricInterpretation", "BitsAllocated", "PixelRepresentation", "EchoNumbers"),
)


@dataclass(frozen=True, eq=False)
class Slice:
    """An image file. One that cannot join others has no `series`, and says nothing more.

    Attributes
    ----------
    kind
        Equal for slices of one size, type and contrast.
    clocks
        The seconds of its acquisition, its trigger and its frame, where they are stated.
    order
        Sorts the slices of one position by time.
    """

    path: Path
    original: Original
    series: str = ""
    kind: tuple[str, ...] = ()
    instance: str = ""
    size: tuple[int, int] = (0, 0)
    pixel: tuple[float, float] | None = None
    directions: Vector = ()
    position: Vector = ()
    clocks: tuple[float | None, ...] = ()
    number: float = 0
    order: tuple[float, ...] = ()
    rescale: tuple[float, float] = (1.0, 0.0)
    padding: tuple[float, ...] = ()
    bits: float = 0


def examine(path: Path, file: BinaryIO) -> Slice | None:
    """None for a directory, report or plan. A damaged header raises any kind of exception."""
    with quietly():
        dataset, original = reading.beginning(file, whole_header=True), Original.of(path, file)
        if not (dataset.get("Rows") and dataset.get("Columns") and dataset.get("BitsAllocated")):
            meta = getattr(dataset, "file_meta", {})
            kind = meta.get("MediaStorageSOPClassUID") or dataset.get("SOPClassUID")
            if len(dataset) and kind and "Image" not in kind.name:
                return None
            raise CutOff
        return _described(path, original, dataset) if _can_join(dataset) else Slice(path, original)


def _can_join(dataset: Dataset) -> bool:
    """Frames are a stack already, and behind a table the stored values are not comparable."""
    return (
        _first(dataset, "NumberOfFrames") in (None, 0, 1)
        and dataset.get("PhotometricInterpretation") != "PALETTE COLOR"
        and header.rescale(dataset) is not None
    )


def _described(path: Path, original: Original, dataset: Dataset) -> Slice:
    types = [str(each) for each in header.values(dataset, "ImageType")]
    # The third value tells a localiser, and magnitude from phase. Later ones vary within a volume.
    kind = (*(str(dataset.get(each)) for each in _ALIKE), *types[:1], *types[2:3])
    directions, corners = geometry.orientation(dataset), geometry.positions(dataset)
    trigger, frame = (_first(dataset, each) for each in ("TriggerTime", "FrameReferenceTime"))
    clocks = _acquired(dataset), trigger and trigger / 1000, frame and frame / 1000
    number = _first(dataset, "InstanceNumber") or 0
    moments = _first(dataset, "TemporalPositionIdentifier"), *clocks
    rescale = header.rescale(dataset) if dataset.get("SamplesPerPixel") == 1 else None
    return Slice(
        path,
        original,
        series=str(dataset.get("SeriesInstanceUID") or ""),
        kind=kind,
        instance=str(dataset.get("SOPInstanceUID")),
        size=(int(dataset.Rows), int(dataset.Columns)),
        pixel=geometry.pixel_size(dataset),
        directions=directions,
        position=corners[0] if corners and directions else (),
        clocks=clocks,
        number=number,
        order=(*(each or 0 for each in moments), number),
        rescale=rescale or (1.0, 0.0),
        padding=tuple(header.numbers(dataset, "PixelPaddingValue")),
        bits=_first(dataset, "BitsStored") or 0,
    )


def _first(dataset: Dataset, keyword: str) -> float | None:
    with suppress(ValueError):  # pydicom parses a value when it is first asked for.
        return next(iter(header.numbers(dataset, keyword)), None)
    return None


def _acquired(dataset: Dataset) -> float | None:
    time = re.match(r"(\d\d):?(\d\d):?(\d\d(?:\.\d+)?)", str(dataset.get("AcquisitionTime")))
    if not time:
        return None
    day = 0
    with suppress(ValueError):  # A scan may run past midnight.
        day = date.fromisoformat(str(dataset.get("AcquisitionDate"))).toordinal()
    return ((day * 24 + int(time[1])) * 60 + int(time[2])) * 60 + float(time[3])
