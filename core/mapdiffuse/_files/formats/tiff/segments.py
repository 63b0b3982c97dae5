"""Decoding the strips and tiles that tifffile would get wrong without an error."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.formats.tiff import gdal
from mapdiffuse._files.formats.tiff.page_selection import pages_of
from mapdiffuse._files.formats.tiff.photometric import RGB, YCBCR

# tifffile would otherwise hold up to 256 MB of compressed data at once.
_BUFFER = 2**22
_JPEG, _LERC = 7, 34887


def is_sparse(part: Any) -> bool:
    """Whether strips or tiles are left out that do not stand for zeros."""
    has_marker = gdal.NODATA in part.keyframe.tags
    return has_marker and any(0 in page.databytecounts for page in pages_of(part))


def decoded(part: Any) -> NDArray[Any]:
    """The samples of a page or a series, in the order of tifffile's `asarray`."""
    key = part.keyframe
    if not (key.compression == _LERC or _is_jpeg_without_colour(key) or is_sparse(part)):
        return part.asarray(maxworkers=1, buffersize=_BUFFER)
    pages = pages_of(part)
    out = np.empty((len(pages), *key.shaped), key.dtype)
    for page, plane in zip(pages, out, strict=True):
        _fill(page, plane)
    return out


def _is_jpeg_without_colour(key: Any) -> bool:
    """libjpeg takes any three unmarked components for YCbCr."""
    return key.compression == _JPEG and key.shaped[-1] == 3 and key.photometric not in (RGB, YCBCR)


def _fill(page: Any, out: NDArray[Any]) -> None:
    key, file = page.keyframe, page.parent.filehandle
    absent = _absent_value(key)
    for number in range(int(np.prod(key.chunked))):
        _, (sample, *corner, _), shape = key.decode(None, number)
        target = out[sample][tuple(slice(a, a + n) for a, n in zip(corner, shape, strict=False))]
        if not (page.dataoffsets[number] and page.databytecounts[number]):
            target[...] = absent
            continue
        file.seek(page.dataoffsets[number])
        found = _segment(page, file.read(page.databytecounts[number]), number, shape)
        target[...] = found[tuple(map(slice, target.shape))]


def _absent_value(key: Any) -> float:
    """GDAL leaves out what holds only no-data. tifffile fills it with 0 for some such values."""
    value = gdal.nodata(str(key.tags.valueof(gdal.NODATA, "")).encode(), key.dtype)
    if value is None or key.dtype.kind == "f":
        return value or 0
    limits = np.iinfo(np.uint8 if key.dtype == bool else key.dtype)
    return int(value) if limits.min <= value <= limits.max else 0


def _segment(page: Any, data: bytes, number: int, shape: tuple[int, ...]) -> NDArray[Any]:
    """As (depth, rows, columns, samples)."""
    import imagecodecs

    key = page.keyframe
    if key.compression == _LERC and shape[0] == 1:
        return _lerc(data, key.dtype, shape)[None]
    # A JFIF marker does say that the components are YCbCr.
    if _is_jpeg_without_colour(key) and data[6:10] != b"JFIF":
        out = bytearray(int(np.prod(shape[2:])) * _most_rows(key) * key.dtype.itemsize)
        spaces: Any = {"colorspace": "RGB", "outcolorspace": "RGB", "out": out}
        return imagecodecs.jpeg8_decode(data, tables=page.jpegtables, **spaces)[None]
    return key.decode(data, number, jpegtables=page.jpegtables, jpegheader=key.jpegheader)[0]


def _most_rows(key: Any) -> int:
    return key.tilelength if key.is_tiled else key.rowsperstrip


def _lerc(data: bytes, dtype: np.dtype[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """libtiff moves NaN, or an alpha channel that is all or nothing, into LERC's masks."""
    import imagecodecs

    # A codec refuses to outgrow its buffer.
    out: Any = bytearray(int(np.prod(shape)) * dtype.itemsize)
    values, masks = imagecodecs.lerc_decode(data, masks=True, out=out)
    rows, columns, samples = shape[1:]
    if values.dtype != dtype:
        raise CutOff
    if masks is not None and masks.size == values.size > rows * columns:  # a mask for each band
        values, masks = (
            np.moveaxis(x.reshape(samples, rows, columns), 0, -1) for x in (values, masks)
        )
    values = values.reshape(rows, columns, -1)
    valid = np.ones((rows, columns, 1), bool) if masks is None else masks.reshape(rows, columns, -1)
    values = np.where(valid, values, dtype.type(np.nan if dtype.kind == "f" else 0))
    if values.shape[-1] == samples - 1 and dtype == np.uint8:
        values = np.concatenate([values, valid * np.uint8(255)], axis=-1)
    if values.shape[-1] != samples:
        raise CutOff
    return values
