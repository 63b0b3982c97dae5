"""Reading a TIFF's pixels and their meaning."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO, cast

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.formats.common.handle import Handle
from mapdiffuse._files.formats.tiff import (
    channels,
    gdal,
    later_pages,
    ome,
    page_selection,
    photometric,
    segments,
    spacing,
    tag_kinds,
    tag_metadata,
    units,
)
from mapdiffuse._files.formats.tiff.records import (
    ColourMap,
    OmeXml,
    SampleLayout,
)
from mapdiffuse._files.formats.tiff.streaming import Pages
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._files.metadata.ifd import Directory, Layout
from mapdiffuse._files.metadata.orientation import turned, upright
from mapdiffuse._image.picture import Alpha, Colour, Picture

_JPEG = (6, 7, 34892, 33007)


def read(source: InputFile) -> Picture:
    import tifffile

    layout = Layout.of(source.file)
    page_selection.check_chain(source, layout)
    source.file.seek(0)
    # A picture is one file, even where OME-XML or Micro-Manager's index names others. It is not
    # closed, since it owns no file and streamed planes need its pages.
    handle = Handle(source.file)
    tiff = tifffile.TiffFile(cast(BinaryIO, handle), _multifile=False, is_mmstack=False)
    selection = page_selection.select(tiff, source)
    page = selection.first
    shape = selection.shape + ((page.imagedepth,) if page.imagedepth > 1 else ())
    streams = source.admit_stack(
        (*shape, page.imagelength, page.imagewidth, page.samplesperpixel),
        page.dtype.itemsize if page.dtype else 1,
        streamable=page.imagedepth == 1
        and not any(_needs_libtiff(x.keyframe) for x in selection.parts),
    )
    _check_supported(page)
    tags = layout.read(source.file, page.offset, strict=True)
    metadata = tag_metadata.parse(source.file, layout, tags, tiff, selection)
    expand = not tag_metadata.has_false_colours(tags, selection)
    offsets = [offset for part in selection.parts for offset in _complete_pages(source, part)]
    metadata = later_pages.with_tags(metadata, source.file, layout, tags, selection.parts, offsets)
    if streams:
        pixels = _streamed(source, handle, selection, expand=expand)
    else:
        pixels = _pixels(source, selection, expand=expand)
        pixels = pixels.reshape(*shape, *pixels.shape[-3:])
    model = int(page.photometric)
    if model in (photometric.PALETTE, photometric.YCBCR):
        model = photometric.BLACK_IS_ZERO if metadata.get(ColourMap) else photometric.RGB
    colour, alpha, samples = _meaning(model, page.extrasamples, pixels)
    bits = _significant_bits(page, tags, pixels)
    axes = selection.axes + "Z" * (len(shape) - len(selection.axes))
    metadata = upright(metadata, page_selection.orientation(page))
    images = ome.pixels_of(document.xml) if (document := metadata.get(OmeXml)) else None
    metadata = replace(
        metadata,
        placement=spacing.stated(metadata, images, dict(zip(axes, shape, strict=True))),
        channels=channels.stated(metadata, images, axes, shape),
        contents=selection.contents,
    )
    picture = Picture(
        pixels,
        axes=axes,
        colour=colour,
        alpha=alpha,
        value_range=(0, 2**bits - 1) if bits else None,
        inverted=model == photometric.WHITE_IS_ZERO,
        metadata=replace(metadata.with_record(samples) if samples else metadata, bits=bits),
    )
    if page.photometric == photometric.PALETTE and expand:
        return picture  # Units and no-data belong to the indices.
    return units.with_units(
        picture, tags, 255 / (2**page.bitspersample - 1) if _is_shallow(page) else 1
    )


def _is_shallow(page: Any) -> bool:
    return isinstance(page.bitspersample, int) and page.bitspersample < 8


def _check_supported(page: Any) -> None:
    import tifffile

    remedy = "Export it again as a grey or RGB TIFF with Deflate or LZW compression."
    if page.dtype is None or page.dtype.kind not in "buif":
        raise Refusal(f"its samples are complex numbers or of an unknown type. {remedy}")
    if page.photometric not in (*photometric.COLOURS, photometric.PALETTE, photometric.YCBCR):
        raise Refusal(f"its colour model ({int(page.photometric)}) is not supported. {remedy}")
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        raise Refusal(f"its compression ({int(page.compression)}) is not supported. {remedy}")


def _pixels(
    source: InputFile, selection: page_selection.Selection, *, expand: bool
) -> NDArray[Any]:
    """All planes, upright, as (planes, rows, columns, channels)."""
    parts = selection.parts
    first = _planes(source, parts[0], expand)
    if len(parts) == 1:
        return np.ascontiguousarray(first)
    pixels = np.empty((len(parts), *first.shape), first.dtype)
    pixels[0] = first
    del first
    for number, part in enumerate(parts[1:], 1):
        pixels[number] = _planes(source, part, expand)
    return pixels.reshape(-1, *pixels.shape[-3:])


def _streamed(
    source: InputFile, handle: Handle, selection: page_selection.Selection, *, expand: bool
) -> NDArray[Any]:
    pages = Pages(source, handle, selection.parts, math.prod(selection.shape))
    return source.streamed(
        "TIFF", selection.shape, lambda file, number: _shown(*pages.stored(file, number), expand)[0]
    )


def _complete_pages(source: InputFile, part: Any) -> Iterator[int]:
    """The offset of each page's directory, once its data is known to lie within the file."""
    for page in page_selection.pages_of(part):
        offsets, sizes = page.dataoffsets, page.databytecounts
        if len(offsets) < math.prod(page.keyframe.chunked) or len(sizes) < len(offsets):
            raise CutOff
        if any(offset + size > source.size for offset, size in zip(offsets, sizes, strict=False)):
            raise CutOff
        yield page.offset


def _planes(source: InputFile, part: Any, expand: bool) -> NDArray[Any]:
    page = part.keyframe
    orientation = page_selection.orientation(page)
    if _needs_libtiff(page):
        return turned(_libtiff_planes(source, part, orientation), orientation)
    return _shown(segments.decoded(part), page, expand)


def _shown(stored: NDArray[Any], page: Any, expand: bool) -> NDArray[Any]:
    """The samples of pages like `page` as upright (planes, rows, columns, channels)."""
    orientation = page_selection.orientation(page)
    stored = stored.reshape(-1, *page.shaped)
    stored = stored.astype(stored.dtype.newbyteorder("="), copy=False)
    planes = np.moveaxis(stored, 1, -1).reshape(-1, *page.shaped[2:4], page.samplesperpixel)
    if planes.dtype == bool:
        planes = planes.view(np.uint8)
    if page.photometric == photometric.PALETTE:
        planes = turned(planes, orientation)
        return _expanded(planes, page) if expand else planes
    if _is_shallow(page):
        levels = np.rint(np.linspace(0, 255, 2**page.bitspersample)).astype(np.uint8)
        planes = _looked_up(levels, planes)
    cielab = page.photometric == photometric.CIELAB
    if cielab and _meaning(photometric.CIELAB, page.extrasamples, planes)[0] == "lab":
        photometric.flip_lab_signs(planes)
    return turned(planes, orientation)


def _needs_libtiff(page: Any) -> bool:
    """tifffile converts YCbCr only inside JPEG, and fails on colour JPEG in separate planes."""
    if page.compression not in _JPEG:
        return page.photometric == photometric.YCBCR
    return (
        page.planarconfig == 2
        and page.photometric in (photometric.RGB, photometric.YCBCR)
        and page.samplesperpixel == 3
    )


def _libtiff_planes(source: InputFile, part: Any, orientation: int) -> NDArray[Any]:
    import imagecodecs

    pages = page_selection.pages_of(part)
    data = source.mapped()
    planes = [imagecodecs.tiff_decode(data, index=page.index, asrgb=True) for page in pages]
    # libtiff applies the mirroring of an orientation but never its transposition: undo that.
    return turned(np.stack(planes)[..., :3], (orientation - 1) % 4 + 1)


def _expanded(planes: NDArray[Any], page: Any) -> NDArray[Any]:
    table = page.colormap.T
    if page.bitspersample <= 8:
        # Writers widen 8-bit colours by 257, by 256 or, wrongly, not at all.
        table = (table >> 8 if table.max() > 255 else table).astype(np.uint8)
    colours = _looked_up(table, planes[..., 0])
    marker = gdal.nodata(str(page.tags.valueof(gdal.NODATA, "")).encode(), planes.dtype)
    if marker is not None and planes.shape[-1] == 1:  # Another index may have the same colour.
        opacity = (planes != marker) * table.dtype.type(np.iinfo(table.dtype).max)
        return np.concatenate([colours, opacity], axis=-1)
    return np.concatenate([colours, planes[..., 1:]], axis=-1) if planes.shape[-1] > 1 else colours


def _looked_up(table: NDArray[Any], indices: NDArray[Any]) -> NDArray[Any]:
    # In strips, since NumPy first widens the indices to eight bytes each.
    out = np.empty(indices.shape + table.shape[1:], table.dtype)
    for plane, target in zip(indices, out, strict=True):
        for top in range(0, len(plane), 64):
            table.take(plane[top : top + 64], axis=0, out=target[top : top + 64], mode="clip")
    return out


def _meaning(
    model: int, extras: tuple[int, ...], pixels: NDArray[Any]
) -> tuple[Colour, Alpha, SampleLayout | None]:
    """Colour and alpha, and the tags' own account of the samples for writing them back."""
    colour, count = photometric.COLOURS[model], photometric.SAMPLES[model]
    spare = pixels.shape[-1] - count
    if spare < 0:
        return "bands", "none", None
    if len(extras) != spare:
        extras = (2,) if colour == "rgb" and spare == 1 else (0,) * spare
    kinds: dict[int, Alpha] = {1: "premultiplied", 2: "straight"}
    alpha = kinds.get(extras[-1], "none") if extras else "none"
    if spare > (alpha != "none") or (colour == "lab" and pixels.dtype.kind != "u"):
        colour = "bands"
    return colour, alpha, SampleLayout(model, tuple(map(int, extras)))


def _significant_bits(page: Any, tags: Directory, pixels: NDArray[Any]) -> int | None:
    if pixels.dtype.kind != "u" or page.photometric == photometric.PALETTE:
        return None
    full, bits = 8 * pixels.itemsize, page.bitspersample
    if isinstance(bits, int) and 8 < bits < full:
        return bits
    # MaxSampleValue is often a mere statistic, so it counts only if it names a depth and holds.
    stated = tags[tag_kinds.MAX_VALUE].integer if tag_kinds.MAX_VALUE in tags else 0
    bits = stated.bit_length()
    if not (8 < bits < full and stated == 2**bits - 1):
        return None
    holds = all(pixels[index].max() <= stated for index in np.ndindex(pixels.shape[:-3]))
    return bits if holds else None
