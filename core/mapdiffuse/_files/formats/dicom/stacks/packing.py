"""Putting a result's planes back where their file had them, and in its terms."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.errors import Refusal
from mapdiffuse._files.formats.common.quiet import quietly
from mapdiffuse._files.formats.dicom import header
from mapdiffuse._files.formats.dicom.header import Pair
from mapdiffuse._files.formats.dicom.records import DicomHeader, OtherFrames, Packing, SeriesSlice
from mapdiffuse._files.formats.dicom.stacks import mosaic, own_units
from mapdiffuse._files.outgoing import look_ahead
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index, LazyPlanes

if TYPE_CHECKING:
    from pydicom import Dataset

_COPIED = "The file's other images are copied into the result without being cleaned."
_OUTGROWN = "the values have outgrown the slope that all the file's images share. Save it as .nii."


def as_stored(picture: Picture) -> Picture:
    """Any picture that is neither unpacked nor a slice of a series stays as it is."""
    if packing := picture.metadata.get(Packing):
        return _packed(picture, packing)
    record = picture.metadata.get(SeriesSlice)
    if record is None:
        return picture
    # Without a window of the picture's, the one in the slice's header stays.
    picture = replace(picture, window=None)
    if not own_units.are_converted(picture, record.dtype):
        return picture
    line = own_units.fitting(picture.pixels, record.rescale, record.dtype, picture.metadata.bits)
    low, high = sorted((each - line[1]) / line[0] for each in picture.value_range or (0, 0))
    return replace(
        picture,
        pixels=own_units.levels(picture.pixels, line, record.nodata, record.dtype),
        rescale=line,
        nodata=record.nodata,
        value_range=(low, high) if low < high else None,
    )


def _packed(picture: Picture, packing: Packing) -> Picture:
    planes = dict(zip(packing.places, np.ndindex(picture.stack_shape), strict=True))
    others, pixels = picture.metadata.get(OtherFrames), picture.pixels
    count = len(others.frames) if others else len(planes)
    converts = own_units.are_converted(picture, packing.dtype)
    with quietly():
        dataset = header.decode(packing.encoded)
        is_mosaic, lines = mosaic.is_mosaic(dataset), header.rescales(dataset)
        nodata = header.nodata(dataset, np.dtype(packing.dtype)) if converts else picture.nodata
        bits = dataset.get("BitsStored") if np.dtype(packing.dtype).kind == "u" else None
    if converts or picture.toned or list(planes) != sorted(planes):
        look_ahead(pixels)
    fitted = lines
    if converts and len(lines) == count:
        fitted = [
            own_units.fitting(pixels[planes[n]], x, packing.dtype, bits) if n in planes else x
            for n, x in enumerate(lines)
        ]
    elif converts:  # One line serves all frames.
        fitted = [own_units.fitting(np.asarray(pixels), lines[0], packing.dtype, bits)] * count
        if others and fitted[0] != lines[0]:
            raise Refusal(_OUTGROWN)

    def load(index: Index) -> NDArray[Any]:
        (number,) = index
        if others and number not in planes:
            return others.frames[number]
        plane = pixels[planes[number]]
        return own_units.levels(plane, fitted[number], nodata, packing.dtype) if converts else plane

    dtype = packing.dtype if converts else pixels.dtype
    frames = LazyPlanes((count, *pixels.shape[-3:]), dtype, 1, load, cache_bytes=0).as_pixels()
    with quietly():
        _restate(dataset, fitted)
        metadata = picture.metadata.with_record(DicomHeader(header.encode(dataset)))
        rescale = header.rescale(dataset) or (1.0, 0.0)
    return replace(
        picture,
        pixels=mosaic.joined(np.asarray(frames)) if is_mosaic else frames,
        axes="" if is_mosaic else "I",
        rescale=rescale,
        nodata=nodata,
        window=None,
        value_range=None if converts else picture.value_range,
        metadata=metadata.noting(_COPIED) if others else metadata,
    )


def _restate(dataset: Dataset, lines: list[Pair]) -> None:
    """Only the slopes and intercepts that have changed."""
    places = header.frame_items(dataset, "PixelValueTransformationSequence")
    for place, old, new in zip(places, header.rescales(dataset), lines, strict=False):
        if new != old:
            place.RescaleSlope, place.RescaleIntercept = map(header.decimal, new)
