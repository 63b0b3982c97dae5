"""A DICOM data set without its pixels: keeping it as bytes, and looking up what it says."""

from __future__ import annotations

import io
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

if TYPE_CHECKING:
    from pydicom import Dataset

Pair = tuple[float, float]

PIXEL_TAGS = (0x7FE00008, 0x7FE00009, 0x7FE00010)
_WORD_SIZES = {"OW": 2, "OF": 4, "OL": 4, "OD": 8, "OV": 8}


def encode(dataset: Dataset) -> bytes:
    """In Explicit VR Little Endian."""
    from pydicom.filebase import DicomBytesIO
    from pydicom.filewriter import write_dataset

    buffer = DicomBytesIO()
    buffer.is_implicit_VR, buffer.is_little_endian = False, True
    write_dataset(buffer, dataset)
    return buffer.getvalue()


def decode(data: bytes) -> Dataset:
    from pydicom.filereader import read_dataset

    return read_dataset(io.BytesIO(data), is_implicit_VR=False, is_little_endian=True)


def mend(dataset: Dataset, *, big_endian: bool) -> Iterator[str]:
    """Make a data set fit for `encode`, and yield the tags of the elements past repair."""
    from pydicom.filebase import DicomBytesIO
    from pydicom.filewriter import write_data_element

    trial = DicomBytesIO()
    trial.is_implicit_VR, trial.is_little_endian = False, True
    for tag in list(dataset.keys()):
        try:
            element = dataset[tag]
            if big_endian and element.VR in _WORD_SIZES and element.value:
                words = np.frombuffer(element.value, f"u{_WORD_SIZES[element.VR]}")
                element.value = words.byteswap().tobytes()
            if element.VR != "SQ":
                write_data_element(trial, element, "ISO_IR 192")
        except Exception:  # Each kind of value fails in its own way.
            del dataset[tag]
            yield str(tag)
            continue
        if element.VR == "SQ":
            for each in element.value:
                yield from mend(each, big_endian=big_endian)


def item(**elements: Any) -> Dataset:
    from pydicom import Dataset

    dataset = Dataset()
    for keyword, value in elements.items():
        setattr(dataset, keyword, value)
    return dataset


def public(dataset: Dataset) -> Dataset:
    """A copy without private elements. It shares the others, so remove one before setting it."""
    from pydicom import Dataset

    return Dataset({tag: each for tag, each in dataset.items() if not tag.is_private})


def code(value: str, scheme: str, meaning: str) -> Dataset:
    return item(CodeValue=value, CodingSchemeDesignator=scheme, CodeMeaning=meaning)


def remove(dataset: Dataset, *keywords: str) -> None:
    for keyword in keywords:
        if keyword in dataset:
            delattr(dataset, keyword)


def values(dataset: Dataset, keyword: str | int) -> list[Any]:
    if keyword not in dataset or dataset[keyword].is_empty:
        return []
    element = dataset[keyword]
    return list(element.value) if element.VM > 1 or element.VR == "SQ" else [element.value]


def numbers(dataset: Dataset, keyword: str) -> list[float]:
    """None at all if one is malformed."""
    try:
        found = [float(value) for value in values(dataset, keyword)]
    except (TypeError, ValueError):
        return []
    return found if all(map(math.isfinite, found)) else []


def number(dataset: Dataset, keyword: str, default: float) -> float:
    return (numbers(dataset, keyword) or [default])[0]


def private(dataset: Dataset, group: int, creator: str, element: int) -> list[Any]:
    """The values of a maker's own element. None at all if it is malformed."""
    tags = dataset.keys()  # pydicom's own search sorts them all, each time
    for block in range(0x10, 0x100):
        if (tag := group << 16 | block << 8 | element) in tags:
            with suppress(Exception):  # Each kind of value fails in its own way.
                if dataset[group, block].value == creator:
                    return values(dataset, tag)
    return []


def decimal(value: float) -> str:
    """As many digits as the 16 characters of a decimal string take."""
    return next(text for digits in range(16, 0, -1) if len(text := f"{value:.{digits}g}") <= 16)


def groups(dataset: Dataset) -> list[Dataset]:
    """The functional groups that all frames share, then those of each frame."""
    return values(dataset, "SharedFunctionalGroupsSequence") + frame_groups(dataset)


def frame_groups(dataset: Dataset) -> list[Dataset]:
    return values(dataset, "PerFrameFunctionalGroupsSequence")


def frame_items(dataset: Dataset, sequence: str) -> list[Dataset]:
    """Where a value may stand: in one sequence of the functional groups, else at the top."""
    return [each for group in groups(dataset) for each in values(group, sequence)] or [dataset]


def rescales(dataset: Dataset) -> list[Pair]:
    """One slope and intercept for all frames, or one for each."""
    return [
        (number(x, "RescaleSlope", 1.0) or 1.0, number(x, "RescaleIntercept", 0.0))
        for x in frame_items(dataset, "PixelValueTransformationSequence")
    ]


def rescale(dataset: Dataset) -> Pair | None:
    """None if no one straight line gives the units of all frames."""
    found = set(rescales(dataset))
    return found.pop() if len(found) == 1 and "ModalityLUTSequence" not in dataset else None


def window(dataset: Dataset) -> Pair | None:
    return next((span for _, span in windows(dataset)), None)


def windows(dataset: Dataset) -> list[tuple[str, Pair]]:
    """Those of the first frame, by name, as the values shown black and white."""
    for place in [*frame_items(dataset, "FrameVOILUTSequence"), dataset]:
        centres, widths = numbers(place, "WindowCenter"), numbers(place, "WindowWidth")
        names = [*values(place, "WindowCenterWidthExplanation"), *[""] * len(centres)]
        # The standard's LINEAR function counts the levels, both ends included.
        counted = place.get("VOILUTFunction") in (None, "", "LINEAR")
        if found := [
            (str(name), (centre - width / 2, centre + width / 2 - (counted and width > 1)))
            for name, centre, width in zip(names, centres, widths, strict=False)
            if width > 0
        ]:
            return found
    return []


def nodata(dataset: Dataset, dtype: np.dtype[Any]) -> float | None:
    if dtype.kind == "f":
        found = numbers(dataset, f"{'Double' * (dtype.itemsize == 8)}FloatPixelPaddingValue")
        return found[0] if found else None
    found = numbers(dataset, "PixelPaddingValue")
    if not found:
        return None
    # Scanners often store it with the wrong signedness.
    return float(np.array(int(found[0])).astype(dtype)) if dtype.itemsize == 2 else found[0]


def resolution(dataset: Dataset) -> tuple[float, float, Literal["cm", "none"]] | None:
    for place in [*frame_items(dataset, "PixelMeasuresSequence")[:1], dataset]:
        for keyword in ("PixelSpacing", "ImagerPixelSpacing", "NominalScannedPixelSpacing"):
            spacing = numbers(place, keyword)
            if len(spacing) == 2 and min(spacing) > 0:
                return 10 / spacing[1], 10 / spacing[0], "cm"
    ratio = numbers(dataset, "PixelAspectRatio")
    if len(ratio) == 2 and min(ratio) > 0 and ratio[0] != ratio[1]:
        return ratio[0], ratio[1], "none"
    return None
