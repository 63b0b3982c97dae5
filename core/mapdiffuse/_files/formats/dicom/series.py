"""The files of a DICOM series as one picture."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._files import calibration
from mapdiffuse._files.formats.dicom import reading
from mapdiffuse._files.formats.dicom.records import SeriesSlice
from mapdiffuse._files.formats.dicom.slices import Slice
from mapdiffuse._files.formats.dicom.sorting import Stack
from mapdiffuse._files.input_file import Original
from mapdiffuse._image.metadata import Member, Metadata
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index, LazyPlanes

_EXACT_STEPS = 2**20  # so many levels come back from a float32, with room for rounding


def assemble(stack: Stack) -> Picture:
    """With lazy pixels and headers. The middle slice speaks for all.

    Slices that differ in slope, intercept or padding become floats in their own units.
    """
    slices = stack.slices
    picture = _whole(slices[len(slices) // 2].original)
    stored = dtype = picture.pixels.dtype
    bits = picture.metadata.bits
    converts = len({(each.rescale, each.padding) for each in slices}) > 1
    if converts:
        steps = max(abs(x.rescale[1] / x.rescale[0]) + 256.0**stored.itemsize for x in slices)
        dtype, bits = np.dtype("float32" if steps < _EXACT_STEPS else "float64"), None
        picture = replace(picture, rescale=(1.0, 0.0), nodata=None)
    elif bits:
        widest = int(max(each.bits for each in slices))
        bits = widest if widest < 8 * stored.itemsize else None

    def load(index: Index) -> Pixels:
        one = slices[np.ravel_multi_index(index, stack.shape)]
        return (
            _in_own_units(one, dtype.name)
            if converts
            else reading.plane(one.original, picture.pixels)
        )

    members = tuple(Member(each.path, partial(_header, each.original)) for each in slices)
    shape = (*stack.shape, *picture.pixels.shape)
    return replace(
        picture,
        pixels=LazyPlanes(shape, dtype, len(stack.shape), load).as_pixels(),
        axes=stack.axes,
        value_range=(0.0, 2.0**bits - 1) if bits else None,
        format="DICOM",
        metadata=replace(picture.metadata, bits=bits, placement=stack.placement, members=members),
    )


def _whole(original: Original) -> Picture:
    with original.reopened("DICOM") as source:
        return calibration.checked(reading.read(source))


def _header(original: Original) -> Metadata:
    picture = _whole(original)
    record = SeriesSlice(picture.pixels.dtype.name, picture.rescale, picture.nodata)
    return picture.metadata.with_record(record)


def _in_own_units(one: Slice, dtype: str) -> Pixels:
    picture = _whole(one.original)
    values = picture.pixels * np.float64(picture.rescale[0]) + picture.rescale[1]
    if picture.nodata is not None:
        values[picture.pixels == picture.nodata] = np.nan
    with np.errstate(over="ignore"):
        return values.astype(dtype)


def as_slice(picture: Picture) -> Picture:
    """A plane of a series in the terms of its own file. Any other picture stays as it is."""
    record = picture.metadata.get(SeriesSlice)
    if record is None:
        return picture
    # Without a window of the picture's, the one in the slice's header stays.
    picture = replace(picture, window=None)
    if picture.pixels.dtype.kind != "f" or np.dtype(record.dtype).kind == "f":
        return picture
    values, limits = picture.pixels.astype(np.float64), np.iinfo(record.dtype)
    valid = np.isfinite(values)
    slope, intercept = _fitting(record, values[valid], picture.metadata.bits)
    levels = np.clip(np.rint((values - intercept) / slope), limits.min, limits.max)
    if record.nodata is not None:
        levels[levels == record.nodata] += 1 if record.nodata < limits.max else -1
    levels[~valid] = record.nodata or 0
    low, high = sorted((each - intercept) / slope for each in picture.value_range or (0, 0))
    return replace(
        picture,
        pixels=levels.astype(record.dtype),
        rescale=(slope, intercept),
        nodata=record.nodata,
        value_range=(low, high) if low < high else None,
    )


def _fitting(record: SeriesSlice, values: Pixels, bits: int | None) -> tuple[float, float]:
    """The slice's own slope and intercept, stretched if the result has outgrown them."""
    (slope, intercept), limits = record.rescale, np.iinfo(record.dtype)
    if not values.size:
        return slope, intercept
    top = 2**bits - 1 if bits else limits.max
    low, high = sorted(float(end - intercept) / slope for end in (values.min(), values.max()))
    # An intercept of zero must stay, as PET prescribes: nothing lies below no signal.
    if limits.min == 0 and low < -0.5 and intercept:
        intercept, high = intercept + slope * low, high - low
    if high > top + 0.5 or (limits.min and low < limits.min - 0.5):
        slope *= max(high / top, low / limits.min if limits.min else 0)
    return slope, intercept
