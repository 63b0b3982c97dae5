"""Writing JPEG XL: libjxl's frames, under a header that says what their values mean."""

from __future__ import annotations

import io
import math
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.pool import thread_count
from mapdiffuse._files.colour import code_points, light, profiles
from mapdiffuse._files.export import Export
from mapdiffuse._files.format import Writer
from mapdiffuse._files.formats.common import animation
from mapdiffuse._files.formats.jxl import colour, container, frames, header, stored
from mapdiffuse._files.formats.jxl.colour import GREY, RGB, Encoding, StatedColour
from mapdiffuse._files.formats.jxl.header import ALPHA, OPTIONAL, Animation, Depth, Extra, Header
from mapdiffuse._files.formats.png.records import ColourChunks
from mapdiffuse._files.metadata.exif import with_resolution
from mapdiffuse._image.picture import Picture

# A low one without loss, since the encoder cannot be cancelled.
_LOSSLESS_EFFORT = 3


def _write(file: BinaryIO, export: Export) -> None:
    planes, stated = _planes(export), _colour(export)
    quality = _quality(export, planes, stated.encoding)
    stream, found = container.opened(memoryview(_encoded(export, planes, quality)))
    coded, start = header.read(stream)
    head = replace(
        coded, encoding=stated.encoding, icc=stated.icc, tones=None if quality else stated.tones
    )
    head = _with_depth(head, export, planes.dtype, is_lossy=bool(quality))
    # Lossy frames hold absolute colour, which more programs can turn into numbers than a profile.
    if quality and head.icc and (same := colour.described(head.icc)):
        head = replace(head, encoding=same, icc=None)
    pieces: list[bytes | memoryview] = [stream[start:]]
    if len(planes) > 1:
        timing = animation.timing_for(export, len(planes))
        # A frame of no duration would become a layer of the next.
        durations = [min(max(each, 1), 2**32 - 1) for each in timing.durations]
        head = replace(head, animation=Animation(1000, 1, timing.plays))
        pieces = list(frames.retimed(stream, coded, start, durations))
    exif = with_resolution(export.metadata.exif, export.metadata.resolution)
    others = {
        container.LEVEL: bytes(dict(found).get(container.LEVEL, b"")),
        b"Exif": exif and bytes(4) + exif,
        b"xml ": export.metadata.xmp,
    }
    container.write(file, [header.packed(head), *pieces], others)


def _planes(export: Export) -> NDArray[Any]:
    picture = export.picture
    shape = math.prod(picture.stack_shape), picture.height, picture.width, export.channels
    planes, top = np.empty(shape, export.dtype), 0
    for strip in export.strips(export.strip_rows):
        planes.reshape(-1, *shape[2:])[top : top + len(strip)] = strip
        top += len(strip)
    if planes.dtype == np.float16 and np.isnan(planes).any():  # libjxl would read it as infinite
        export.cannot_hold("NaN in 16-bit floats", "they are widened to 32 bits")
        return planes.astype(np.float32)
    return planes


def _colour(export: Export) -> StatedColour:
    """In numbers where those are the source's own words, and otherwise as its profile."""
    icc, kept = export.metadata.icc, export.metadata.get(StatedColour)
    plain = Encoding(RGB if export.colour == "rgb" else GREY)
    if not (kept and kept.icc == icc and kept.encoding.space == plain.space):
        kept = _from_code_points(export, plain)
    if kept:
        if (transfer := kept.encoding.transfer) in code_points.HDR:
            note = code_points.hdr_note(transfer)
            export.warnings[:] = [each for each in export.warnings if each != note]
        return replace(kept, icc=None)
    if icc and not light.usable_profile(icc, export.colour):
        export.cannot_hold("a colour profile that does not suit the pixels")
    elif icc and light.has_no_curve(icc) and (same := colour.described(icc)):
        return StatedColour(same, None, None)
    elif icc and icc != profiles.srgb():
        return StatedColour(plain, None, icc)
    return StatedColour(plain, None, None)


def _from_code_points(export: Export, plain: Encoding) -> StatedColour | None:
    """HDR from another format, whose profile is only a stand-in."""
    chunks = export.picture.metadata.get(ColourChunks)
    codes = dict(chunks.chunks).get(b"cICP", b"") if chunks else b""
    if len(codes) != 4 or codes[1] not in code_points.HDR or codes[0] not in code_points.PRIMARIES:
        return None
    if export.metadata.icc in (profiles.srgb(), None):  # It was exported as shown.
        return None
    encoding = replace(plain, corners=code_points.PRIMARIES[codes[0]], transfer=codes[1])
    return StatedColour(encoding, colour.peak(codes[1]), None)


def _quality(export: Export, planes: NDArray[Any], encoding: Encoding) -> int | None:
    if export.quality is None:
        return None
    if export.colour == "bands" and export.channels > 1:
        kind = "bands"
    elif encoding.transfer in code_points.HDR:
        kind = "HDR values"
    elif planes.dtype.kind == "f" and not np.isfinite([planes.min(), planes.max()]).all():
        kind = "gaps (NaN) or infinite values"
    elif planes.dtype == np.float32 and export.alpha != "none" and _is_signed(planes[..., -1]):
        kind = "negative alpha"
    elif planes.dtype == np.float32 and max(planes.max(), -planes.min()) > 1e6:
        kind = "values beyond a million"  # As light, they would soon overflow in libjxl.
    else:
        return export.quality
    export.warnings.append(f"With {kind}, JPEG XL is written without loss, whatever the quality.")
    return None


def _bits(export: Export) -> int | None:
    bits = export.metadata.bits
    is_kept = export.dtype == export.picture.pixels.dtype and export.colour == export.picture.colour
    return bits if bits and is_kept and export.dtype == np.uint16 and bits > 8 else None


def _encoded(export: Export, planes: NDArray[Any], quality: int | None) -> bytes:
    import imagecodecs

    options: dict[str, Any] = {"lossless": True, "effort": _LOSSLESS_EFFORT}
    if quality:
        # At 100, libjxl's distance would be 0, which means another kind of frame.
        planes, options = _for_xyb(export, planes), {"lossless": False, "level": min(quality, 99)}
    elif bits := _bits(export):
        options["bitspersample"] = bits
    elif planes.dtype == np.float16:
        # A float is coded as its bits, which libjxl gets wrong for some subnormal float16.
        planes = planes.view(np.uint16)
    elif planes.dtype == np.float32 and _is_signed(planes):
        options["effort"] += 1  # With less, libjxl from 0.12 on codes no floats of both signs.
    # Only for bands: told "gray", imagecodecs from 2026.5 on takes a last axis of 2 for columns.
    if _has_bands(export):
        options |= {"photometric": "gray", "planar": True}
    arranged = np.moveaxis(planes, -1, 1) if _has_bands(export) else planes
    try:
        return bytes(imagecodecs.jpegxl_encode(arranged, numthreads=thread_count(), **options))
    except imagecodecs.JpegxlError:
        if quality or planes.dtype != np.float32:
            raise
    return _stored(export, planes)


def _is_signed(values: NDArray[Any]) -> bool:
    return bool(values.view(np.int32).min() < 0)


def _has_bands(export: Export) -> bool:
    return export.colour == "bands" and export.alpha == "none" and export.channels > 1


def _kind_of_extras(export: Export) -> int:
    """The encoder may have taken the second of two bands for alpha."""
    return OPTIONAL if _has_bands(export) else ALPHA


def _stored(export: Export, planes: NDArray[Any]) -> bytes:
    count, is_timed = export.channels - (3 if export.colour == "rgb" else 1), len(planes) > 1
    head = Header(
        planes.shape[1:3],
        animation=Animation(1000, 1, 0) if is_timed else None,
        is_narrow=False,
        extras=(Extra(_kind_of_extras(export)),) * count,
        is_xyb=False,
    )
    pieces = [header.packed(head)]
    for left, plane in enumerate(planes, 1 - len(planes)):
        pieces.append(stored.frame(plane, count, is_timed=is_timed, is_last=not left))
    container.write(file := io.BytesIO(), pieces, {container.LEVEL: bytes([10])})
    return file.getvalue()


def _for_xyb(export: Export, planes: NDArray[Any]) -> NDArray[Any]:
    """The encoder takes bytes for sRGB and floats for its linear form, with straight alpha."""
    icc = light.usable_profile(export.metadata.icc, export.colour)
    if planes.dtype == np.uint8 and icc is None and export.alpha != "premultiplied":
        return planes
    count, result = export.channels - (export.alpha != "none"), planes.astype(np.float32)
    if planes.dtype.kind != "f":
        result /= 2 ** (_bits(export) or 8 * planes.itemsize) - 1
    rows = result.reshape(-1, *result.shape[2:])
    for top in range(0, len(rows), export.strip_rows):
        colours, opacity = np.split(rows[top : top + export.strip_rows], [count], axis=-1)
        if export.alpha == "premultiplied":
            np.divide(colours, opacity, out=colours, where=opacity > 0)
        colours[...] = light.linear(colours, icc)
    if planes.dtype.kind == "f":
        largest = np.finfo(planes.dtype).max
        return result.clip(-largest, largest).astype(planes.dtype)
    # Alpha is coded as the bits of its floats, so it stays an integer once the header says so.
    result.view(np.uint32)[..., count:] = planes[..., count:]
    return result


def _with_depth(head: Header, export: Export, dtype: np.dtype[Any], *, is_lossy: bool) -> Header:
    """That of the picture, whatever type the encoder was given."""
    exponent = np.finfo(dtype).nexp if dtype.kind == "f" else 0
    depth = Depth(_bits(export) or 8 * dtype.itemsize, exponent)
    premultiplied = export.alpha == "premultiplied"
    if premultiplied and is_lossy:
        export.warnings.append("Lossy JPEG XL is written with straight alpha.")
    extra = Extra(_kind_of_extras(export), depth, premultiplied and not is_lossy)
    return replace(head, depth=depth, extras=(extra,) * len(head.extras))


def _objection(picture: Picture) -> str | None:
    if picture.colour == "bands" and picture.channels > (2 if picture.alpha != "none" else 256):
        return "JPEG XL cannot hold bands with alpha, or more than 256. Save it as .tif."
    return None


WRITER = Writer(
    _write,
    suffixes=(".jxl",),
    dtypes=("uint8", "uint16", "float16", "float32"),
    colours=("grey", "rgb", "bands"),
    holds=frozenset(
        {"stack", "alpha", "premultiplied", "bits", "icc", "exif", "xmp", "resolution"}
    ),
    records=(StatedColour,),
    longest_side=2**30,
    objection=_objection,
)
