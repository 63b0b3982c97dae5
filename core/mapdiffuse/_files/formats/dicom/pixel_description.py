"""Stating in a DICOM header how the written pixels are stored, measured and shown."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.dicom import classes, header, units
from mapdiffuse._files.formats.dicom.header import Pair, decimal, remove
from mapdiffuse._files.formats.dicom.records import DicomHeader

if TYPE_CHECKING:
    from pydicom import Dataset

_WINDOW = (
    *("WindowCenter", "WindowWidth", "WindowCenterWidthExplanation"),
    *("VOILUTFunction", "VOILUTSequence"),
)


def describe(dataset: Dataset, export: Export) -> None:
    """What the header already says rightly is left alone, down to its digits."""
    _storage(dataset, export)
    _spacing(dataset, export)
    icc = export.metadata.icc
    if icc and export.channels == 3:
        dataset.ICCProfile = icc + bytes(len(icc) % 2)
    elif icc and "ICCProfile" not in dataset:
        export.cannot_hold("the colour profile of a grey image")
    if export.channels == 1 and "rescale" in export.holds:
        _rescale(dataset, export)
        _window(dataset, export)
        _padding(dataset, export)
    elif export.picture.toned:
        remove(dataset, *_WINDOW)
    for what in dict.fromkeys(units.disown(dataset) if export.picture.toned else ()):
        export.outdated(what)


def _storage(dataset: Dataset, export: Export) -> None:
    picture, dtype = export.picture, export.dtype
    dataset.Rows, dataset.Columns = picture.height, picture.width
    frames = math.prod(picture.stack_shape)
    if frames > 1 or "NumberOfFrames" in dataset:
        dataset.NumberOfFrames = frames
    dataset.SamplesPerPixel = export.channels
    if export.channels == 3:
        dataset.PhotometricInterpretation, dataset.PlanarConfiguration = "RGB", 0
    elif dataset.get("PhotometricInterpretation") != "PALETTE COLOR":
        inverted = picture.inverted and "inverted" in export.holds
        dataset.PhotometricInterpretation = "MONOCHROME1" if inverted else "MONOCHROME2"
        remove(dataset, "PlanarConfiguration")
    if dtype.kind == "f":
        dataset.BitsAllocated = 8 * dtype.itemsize
        remove(dataset, "BitsStored", "HighBit", "PixelRepresentation")
        return
    bits = _bits_stored(dataset, export)
    if not dataset.get("BitsAllocated") == bits == 1:
        dataset.BitsAllocated = 8 * dtype.itemsize
    dataset.BitsStored, dataset.HighBit = bits, bits - 1
    dataset.PixelRepresentation = int(dtype.kind == "i")


def _bits_stored(dataset: Dataset, export: Export) -> int:
    """The source's depth, which `widen` corrects once the values are known."""
    picture, full = export.picture, 8 * export.dtype.itemsize
    if export.dtype != picture.pixels.dtype or export.channels != picture.channels:
        return full
    if picture.metadata.get(DicomHeader):
        return min(dataset.get("BitsStored") or full, full)
    # The multi-frame captures take 8 bits in a byte, and 9 or more in a word.
    return min(max(picture.metadata.bits or full, full - 7, 8), full)


def widen(dataset: Dataset, values: NDArray[Any]) -> None:
    """State all bits if `values` need more, since readers mask the others. No length changes.

    Many classes allow only a few depths, and the full one is always among them.
    """
    if values.dtype.kind == "f" or dataset.BitsStored == 8 * values.itemsize:
        return
    reach = max(int(values.max()), ~int(values.min()), 0)
    bits = reach.bit_length() + (values.dtype.kind == "i")
    if bits > dataset.BitsStored:
        dataset.BitsAllocated = dataset.BitsStored = 8 * values.itemsize
        dataset.HighBit = dataset.BitsStored - 1


def _spacing(dataset: Dataset, export: Export) -> None:
    resolution = export.metadata.resolution
    if resolution is None or export.picture.metadata.get(DicomHeader):
        return
    across, down, unit = resolution
    if unit == "none":
        if across != down:
            dataset.PixelAspectRatio = [
                round(10000 * x / max(across, down)) for x in (across, down)
            ]
        return
    millimetres = 10 if unit == "cm" else 25.4
    spacing = [decimal(millimetres / down), decimal(millimetres / across)]
    dataset.NominalScannedPixelSpacing = spacing
    # Viewers measure patients by PixelSpacing, which a camera's or a screen's dpi must not become.
    on_screen = round(across * 25.4 / millimetres, 1) in (72, 96)
    if not on_screen and export.picture.format != "JPEG":
        dataset.PixelSpacing = spacing


def _rescale(dataset: Dataset, export: Export) -> None:
    if export.rescale != (header.rescale(dataset) or (1, 0)):
        remove(dataset, "ModalityLUTSequence")
        for place in header.frame_items(dataset, "PixelValueTransformationSequence"):
            place.RescaleSlope, place.RescaleIntercept = map(decimal, export.rescale)
            place.setdefault("RescaleType", "US")


def _window(dataset: Dataset, export: Export) -> None:
    picture = export.picture
    if not picture.toned and picture.window in (None, header.window(dataset)):
        return
    window = picture.window
    if picture.toned or window is None:
        lines = header.rescales(dataset) if picture.metadata.get(DicomHeader) else [picture.rescale]
        ends = [end for rescale in set(lines) for end in export.full_window(rescale)]
        window = min(ends), max(ends)
    items = header.frame_items(dataset, "FrameVOILUTSequence")
    had_one = any(keyword in place for place in items for keyword in _WINDOW)
    remove(dataset, *_WINDOW)
    if not (had_one or classes.may_gain_a_window(dataset)):
        return
    if tables := header.values(dataset, "ModalityLUTSequence"):  # The window lies behind it.
        window = 0, 2 ** min((header.numbers(tables[0], "LUTDescriptor") or [16])[-1], 16) - 1
    for place in items if had_one or not tables else ():
        _set_window(place, window)


def _set_window(place: Dataset, window: Pair) -> None:
    low, high = window
    remove(place, *_WINDOW)
    # The default function adds one level, which would swamp a narrow window.
    counted = high - low >= 1
    place.WindowCenter = decimal((low + high + counted) / 2)
    place.WindowWidth = decimal(high - low + counted)
    if not counted:
        place.VOILUTFunction = "LINEAR_EXACT"


def _padding(dataset: Dataset, export: Export) -> None:
    nodata, dtype = export.nodata, export.dtype
    if nodata is None or (dtype.kind == "f" and nodata == header.nodata(dataset, dtype)):
        return
    limits = np.iinfo(np.int16 if dtype.kind == "i" else np.uint16)
    if dtype.kind != "f" and limits.min <= nodata <= limits.max and nodata == int(nodata):
        dataset.add_new("PixelPaddingValue", "SS" if dtype.kind == "i" else "US", int(nodata))
    else:
        export.cannot_hold(f"the no-data value {nodata:g}", "those pixels count as data")
