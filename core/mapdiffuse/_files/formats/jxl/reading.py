"""From a JPEG XL file to a picture."""

from __future__ import annotations

import io
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.pool import thread_count
from mapdiffuse._files.colour import code_points, light
from mapdiffuse._files.errors import Refusal
from mapdiffuse._files.formats import jpeg
from mapdiffuse._files.formats.common import animation
from mapdiffuse._files.formats.common.scaling import full_range
from mapdiffuse._files.formats.jxl import colour, container, frames, header
from mapdiffuse._files.formats.jxl.colour import GREY, Encoding, StatedColour
from mapdiffuse._files.formats.jxl.header import ALPHA, BLACK, Header
from mapdiffuse._files.formats.png.records import ColourChunks
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._files.metadata.orientation import upright
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Alpha, Colour, Picture


def read(source: InputFile) -> Picture:
    data = memoryview(source.mapped())
    stream, found = container.opened(data)
    head, start = header.read(stream)
    if any(each.kind == BLACK for each in head.extras):
        raise Refusal("CMYK in JPEG XL is not supported. Convert it to TIFF.")
    durations = _durations(stream, head, start)
    source.admit(len(durations), *head.size, 1 + len(head.extras) // 4)
    metadata = upright(container.metadata(found), head.orientation)
    if container.FROM_JPEG in dict(found):
        metadata = _with_jpeg_segments(metadata, data, source)
    if head.animation and len(durations) > 1:
        metadata = animation.timed(metadata, durations, head.animation.plays)
    if head.is_xyb and (head.icc or not head.encoding.is_known):
        head = _with_output_colour(head)
        stream = memoryview(header.packed(replace(head, icc=None)) + stream[start:])
    return _picture(_decoded(stream, head, len(durations)), head, _with_colour(metadata, head))


def _durations(stream: memoryview, head: Header, start: int) -> list[int]:
    if head.animation is None:
        return [0]
    tick = 1000 * head.animation.seconds / head.animation.ticks
    return [round(tick * each.ticks) for each in frames.shown(stream, head, start)]


def _with_output_colour(head: Header) -> Header:
    """libjxl would give linear sRGB, which clips a wide gamut and is too coarse for 8 bits."""
    space = GREY if head.encoding.space == GREY else colour.RGB
    icc = light.usable_profile(head.icc, "grey" if space == GREY else "rgb")
    if icc and (same := colour.described(icc)):
        return replace(head, encoding=same)
    wide = code_points.PRIMARIES[9] if icc and space != GREY else light.REC709
    return replace(head, encoding=Encoding(space, wide), icc=None)


def _decoded(stream: memoryview, head: Header, count: int) -> NDArray[Any]:
    """As (frames, rows, columns, channels). libjxl turns them upright."""
    import imagecodecs

    pixels = imagecodecs.jpegxl_decode(bytes(stream), numthreads=thread_count())
    rows, columns = head.size[::-1] if head.orientation >= 5 else head.size
    # From 2027 on it gives every channel, side by side. Before, bands came first and depth never.
    gives_all = imagecodecs.__version__ >= "2027"
    if _has_bands(head) and not gives_all:
        bands = animation.stacked(pixels, count, 1 + len(head.extras), rows, columns)
        return np.moveaxis(bands[..., 0], 1, -1)
    planes, kinds = animation.stacked(pixels, count, rows, columns), [x.kind for x in head.extras]
    if not gives_all or _has_bands(head) or kinds in ([], [ALPHA]):
        return planes
    colours = planes.shape[-1] - len(kinds)
    alpha = [colours + kinds.index(ALPHA)] if ALPHA in kinds else []
    return planes[..., [*range(colours), *alpha]]


def _has_bands(head: Header) -> bool:
    kinds = {each.kind for each in head.extras}
    return head.encoding.space == GREY and bool(kinds) and ALPHA not in kinds


def _picture(planes: NDArray[Any], head: Header, metadata: Metadata) -> Picture:
    kind: Colour = "bands" if _has_bands(head) else "grey" if planes.shape[-1] < 3 else "rgb"
    alpha: Alpha = "none"
    if opacity := next((each for each in head.extras if each.kind == ALPHA), None):
        alpha = "premultiplied" if opacity.premultiplied else "straight"
    if kind != "bands" and (more := len(head.extras) - (alpha != "none")):
        note = f"Channels beside colour and alpha, such as depth, are not kept: {more}."
        metadata = metadata.noting(note)
    bits, ends = head.depth.bits, None
    if planes.dtype == np.uint8:
        planes = full_range(planes, 2**bits - 1)
    elif planes.dtype == np.uint16 and bits < 16:
        planes, ends = np.minimum(planes, 2**bits - 1), (0.0, 2.0**bits - 1)
        metadata = replace(metadata, bits=bits)
    picture = Picture(
        np.ascontiguousarray(planes if len(planes) > 1 else planes[0]),
        axes="T" if len(planes) > 1 else "",
        colour=kind,
        alpha=alpha,
        value_range=ends,
        metadata=replace(metadata, icc=None) if kind == "bands" else metadata,
    )
    if not light.is_linear(picture):
        return picture
    colours = planes[..., : picture.channels - (alpha != "none")]
    return replace(picture, value_range=light.value_range(colours))


def _with_colour(metadata: Metadata, head: Header) -> Metadata:
    if head.icc:
        return replace(metadata, icc=head.icc)
    encoding, icc, notes = head.encoding, head.encoding.profile(), []
    if not encoding.is_known:
        return metadata.noting("The file does not say what its colours mean, so sRGB is assumed.")
    metadata = metadata.with_record(StatedColour(encoding, head.tones, icc))
    if encoding.transfer in code_points.HDR:
        notes.append(code_points.hdr_note(encoding.transfer))
        codes = [x for x, each in code_points.PRIMARIES.items() if each == encoding.corners]
        for code in codes[:1]:
            chunk = b"cICP", bytes([code, encoding.transfer, 0, 1])
            metadata = metadata.with_record(ColourChunks((chunk,)))
    return replace(metadata.noting(*notes), icc=icc)


def _with_jpeg_segments(metadata: Metadata, data: memoryview, source: InputFile) -> Metadata:
    """What has no box of its own lies in the data from which the JPEG can be rebuilt."""
    import imagecodecs

    try:
        rebuilt = imagecodecs.jpegxl_decode_jpeg(bytes(data), numthreads=thread_count())
        file = InputFile(io.BytesIO(rebuilt), len(rebuilt), source.max_megapixels)
        old = jpeg.FORMAT.read(file).metadata
    except (Refusal, RuntimeError, ValueError):
        note = "The comments and IPTC data of the JPEG that it was made from cannot be read."
        return metadata.noting(note)
    return replace(
        metadata.noting(*old.omitted),
        iptc=old.iptc,
        photoshop=old.photoshop,
        text=old.text,
        resolution=metadata.resolution or old.resolution,
    )
