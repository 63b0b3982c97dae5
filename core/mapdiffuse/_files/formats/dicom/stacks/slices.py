"""What the header says about the place of a file, or of each of its frames, in a series."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.formats.common.quiet import quietly
from mapdiffuse._files.formats.dicom import classes, geometry, header, reading
from mapdiffuse._files.formats.dicom.geometry import Vector
from mapdiffuse._files.formats.dicom.header import Pair
from mapdiffuse._files.formats.dicom.stacks import contrast, mosaic
from mapdiffuse._files.formats.dicom.stacks.contrast import Weighting
from mapdiffuse._files.input_file import Original

if TYPE_CHECKING:
    from pydicom import Dataset

# Slices that differ in one of these are not of one volume.
_ALIKE = (
    *("SOPClassUID", "FrameOfReferenceUID", "Rows", "Columns", "SamplesPerPixel"),
    *("PhotometricInterpretation", "BitsAllocated", "PixelRepresentation", "EchoNumbers"),
)
_PHILIPS_KINDS = 0x20051011, 0x2005106E  # its private type of image, and of sequence
_TRIGGERS = "TriggerTime", "NominalCardiacTriggerDelayTime"
_MOMENTS = "TemporalPositionIdentifier", "TemporalPositionIndex"


@dataclass(frozen=True, eq=False)
class Slice:
    """An image file or a frame. A file that can join no others has no `series`, and says no more.

    Attributes
    ----------
    kind
        Equal for slices of one size, type and contrast.
    contrast
        Parameters that may vary within a volume, but not between the slices of one position.
    corners
        The position of each frame, if the file holds a volume.
    clocks
        The seconds of its acquisition, its trigger and its frame, where they are stated.
    repetition
        The repetition time in seconds, or 0.
    number
        That of the instance, or the index of a frame.
    order
        Sorts the slices of one position by time.
    """

    path: Path
    original: Original
    series: str = ""
    kind: tuple[str, ...] = ()
    contrast: tuple[str, ...] = ()
    weighting: Weighting = field(default_factory=Weighting)
    instance: str = ""
    size: tuple[int, int] = (0, 0)
    pixel: tuple[float, float] | None = None
    directions: Vector = ()
    position: Vector = ()
    corners: tuple[Vector, ...] = ()
    clocks: tuple[float | None, ...] = ()
    repetition: float = 0
    number: float = 0
    order: tuple[float, ...] = ()
    rescales: frozenset[Pair] = frozenset()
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
        dataset = mosaic.tiles(dataset).frames if mosaic.is_mosaic(dataset) else dataset
        # Behind a table the stored values are not comparable.
        has_palette = dataset.get("PhotometricInterpretation") == "PALETTE COLOR"
        if has_palette or "ModalityLUTSequence" in dataset:
            return Slice(path, original)
        number = _first(dataset, "InstanceNumber") or 0
        if max(_first(dataset, "NumberOfFrames") or 0, len(header.frame_groups(dataset))) <= 1:
            return _described(path, original, next(_flattened(dataset), dataset), number)
        return _volume(of_frames(path, original, dataset), number) or Slice(path, original)


def of_frames(path: Path, original: Original, dataset: Dataset) -> list[Slice]:
    """None at all unless each has its place. Those of a segmentation repeat for each segment."""
    if mosaic.is_mosaic(dataset):  # Its tiles differ in nothing else.
        one, corners = _described(path, original, dataset, 0), geometry.positions(dataset)
        return [replace(one, position=x, number=n) for n, x in enumerate(corners)]
    dimensions = header.values(dataset, "DimensionIndexSequence")
    pointers, found = [each.get("DimensionIndexPointer") for each in dimensions], []
    for number, frame in enumerate(_flattened(dataset)):
        one = _described(path, original, frame, number)
        if not one.position or classes.kind(dataset).startswith("66."):
            return []
        indices = header.numbers(frame, "DimensionIndexValues")
        own = [str(x) for tag, x in zip(pointers, indices, strict=False) if tag in _PHILIPS_KINDS]
        order = one.order[0], *indices, *one.order[1:]
        found.append(replace(one, kind=(*one.kind, *own), order=order))
    return found


def _flattened(dataset: Dataset) -> Iterator[Dataset]:
    """For each frame, all that the header and the functional groups say of it, on one level."""
    from pydicom import Dataset

    def within(group: Dataset) -> dict[Any, Any]:
        found = dict(group.items())
        for element in (group[tag] for tag in list(found) if not tag.is_private):
            if element.VR == "SQ" and element.value:
                found |= within(element.value[0])
        return found

    common = {tag: x for tag, x in dataset.items() if tag.group != 0x5200}
    for shared in header.values(dataset, "SharedFunctionalGroupsSequence"):
        common |= within(shared)
    for group in header.frame_groups(dataset):
        yield Dataset(common | within(group))


def _volume(frames: list[Slice], number: float) -> Slice | None:
    """The file of these frames as one step in time, unless it holds several itself."""
    if len({(x.kind, x.contrast, x.directions, x.position) for x in frames}) < max(len(frames), 2):
        return None
    first = min(frames, key=lambda each: geometry.depth(each.position, frames[0].directions))
    contrasts = zip(*(each.contrast for each in frames), strict=True)
    return replace(
        first,
        kind=(str(len(frames)), *sorted({word for each in frames for word in each.kind})),
        contrast=tuple(str(sorted(set(each))) for each in contrasts),
        corners=tuple(each.position for each in frames),
        number=number,
        order=(first.order[0], *(each or 0 for each in first.clocks), number),
        rescales=frozenset(line for each in frames for line in each.rescales),
    )


def _described(path: Path, original: Original, dataset: Dataset, number: float) -> Slice:
    types = contrast.image_type(dataset)
    # The third value tells a localiser, and magnitude from phase. Later ones vary within a volume.
    kind = (*(f"{each} {dataset.get(each)}" for each in _ALIKE), *types[:1], *types[2:3])
    directions, corners = geometry.orientation(dataset), geometry.positions(dataset)
    trigger, frame = _first(dataset, *_TRIGGERS), _first(dataset, "FrameReferenceTime")
    clocks = _acquired(dataset), trigger and trigger / 1000, frame and frame / 1000
    moments = _first(dataset, *_MOMENTS), *clocks
    is_grey = dataset.get("SamplesPerPixel") == 1
    return Slice(
        path,
        original,
        series=str(dataset.get("SeriesInstanceUID") or ""),
        kind=kind,
        contrast=contrast.parameters(dataset),
        weighting=contrast.weighting(dataset),
        instance=str(dataset.get("SOPInstanceUID")),
        size=(int(dataset.Rows), int(dataset.Columns)),
        pixel=geometry.pixel_size(dataset),
        directions=directions,
        position=corners[0] if corners and directions else (),
        clocks=clocks,
        repetition=(_first(dataset, "RepetitionTime") or 0) / 1000,
        number=number,
        order=(*(each or 0 for each in moments), number),
        rescales=frozenset(header.rescales(dataset) if is_grey else [(1.0, 0.0)]),
        padding=tuple(header.numbers(dataset, "PixelPaddingValue")),
        bits=_first(dataset, "BitsStored") or 0,
    )


def _first(dataset: Dataset, *keywords: str) -> float | None:
    return next((x for keyword in keywords for x in header.numbers(dataset, keyword)), None)


def _acquired(dataset: Dataset) -> float | None:
    if stamp := dataset.get("FrameAcquisitionDateTime"):
        day, clock = str(stamp)[:8], str(stamp)[8:]
    else:
        day, clock = str(dataset.get("AcquisitionDate")), str(dataset.get("AcquisitionTime"))
    if not (time := re.match(r"(\d\d):?(\d\d):?(\d\d(?:\.\d+)?)", clock)):
        return None
    days = 0
    with suppress(ValueError):  # A scan may run past midnight.
        days = date.fromisoformat(day).toordinal()
    return ((days * 24 + int(time[1])) * 60 + int(time[2])) * 60 + float(time[3])
