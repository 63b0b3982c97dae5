"""Writing a TIFF: tifffile lays out the pixels, and the first page's tags are completed after."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.tiff import (
    contiguous,
    descriptions,
    later_pages,
    photometric,
    tag_metadata,
)
from mapdiffuse._files.formats.tiff.records import ColourMap, SampleLayout
from mapdiffuse._files.metadata.exif import DESCRIPTION
from mapdiffuse._files.metadata.ifd import Directory, Entry, Layout

# Short of 4 GiB by enough for the tags and for noise that grows under compression.
_LARGEST_CLASSIC = 4_000_000_000
_BIG_SUFFIXES = (".btf", ".tf8")


def write(file: BinaryIO, export: Export) -> None:
    import tifffile

    exif = tag_metadata.exif_for(export)
    order = exif.order if exif.maker_note else "<"
    description = descriptions.choose(export, exif, order)
    for_imagej = description.startswith("ImageJ=")
    if export.metadata.resolution:
        exif.set_resolution(export.metadata.resolution)
    is_large = _size(export) > _LARGEST_CLASSIC
    in_a_row = is_large and for_imagej and _may_lie_in_a_row(export)
    layout = Layout(order, is_large and not in_a_row)
    tags = tag_metadata.build(export, layout, for_imagej=for_imagej)
    if description:
        tags[DESCRIPTION] = Entry.text(description)
    options = _options(export, compressed=not for_imagej and _opens_compressed(export))
    strips = _strips(export, layout, options)
    if in_a_row:
        export.warnings.append(contiguous.NOTE)
        later_pages.note_loss(export)
        file.write(layout.header())
        exif.place_maker_note(file, export.metadata.exif)
        tags = exif.append_children(file, layout) | tags
        tags = contiguous.storage_tags(export, layout, options) | tags
        contiguous.write(file, layout, tags, strips)
        return
    with tifffile.TiffWriter(file, byteorder=layout.order, bigtiff=layout.big, ome=False) as tiff:
        exif.place_maker_note(file, export.metadata.exif)
        tiff.write(strips, **options)
    first = exif.append_children(file, layout) | tags
    _complete_pages(file, layout, [first, *later_pages.build(export, tags)])


def _opens_compressed(export: Export) -> bool:
    """ImageJ unpacks 16-bit colour only on a first page of three channels."""
    is_deep = export.colour in ("rgb", "cmyk") and export.dtype.name == "uint16"
    return not (is_deep and (export.picture.stack_shape or export.channels == 4))


def _size(export: Export) -> int:
    pages = math.prod(export.picture.stack_shape)
    return export.picture.pixels.nbytes + pages * 1024 + later_pages.size(export)


def _may_lie_in_a_row(export: Export) -> bool:
    is_stack = math.prod(export.picture.stack_shape) > 1
    asks_for_big = export.file_name.lower().endswith(_BIG_SUFFIXES)
    return is_stack and not asks_for_big and contiguous.plane_bytes(export) < 2**31


def _complete_pages(file: BinaryIO, layout: Layout, additions: list[Directory]) -> None:
    """Add tags to the leading pages, whose directories move to the end of the file."""
    link = layout.width
    offset = layout.first(file)
    for tags in additions if any(additions) else ():
        following = layout.following(file, offset)
        moved = layout.append(file, layout.read(file, offset) | tags, following)
        file.seek(link)
        file.write(layout.pack_offset(moved))
        link, offset = layout.link(file, moved), following


def _samples(export: Export) -> tuple[int, list[int]]:
    """The photometric interpretation and the kinds of the extra samples."""
    layout = export.metadata.get(SampleLayout) or SampleLayout(photometric.BLACK_IS_ZERO)
    model, extras = layout.model, list(layout.extras)
    as_read = photometric.SAMPLES[model] + len(extras) == export.channels
    if export.colour == "lab":
        model = photometric.ICCLAB if model == photometric.ICCLAB else photometric.CIELAB
    elif not (export.colour == "bands" and as_read):
        model = {"rgb": photometric.RGB, "cmyk": photometric.CMYK}.get(
            export.colour, photometric.BLACK_IS_ZERO
        )
    if photometric.SAMPLES[model] == 1:
        model = photometric.WHITE_IS_ZERO if export.picture.inverted else photometric.BLACK_IS_ZERO
    elif export.picture.inverted:
        export.cannot_hold("white-is-zero colour", "it will look like a negative")
    if not (export.colour == "bands" and as_read):
        extras = [0] * (export.channels - photometric.SAMPLES[model])
    if extras:
        extras[-1] = {"none": 0, "premultiplied": 1, "straight": 2}[export.alpha]
    return model, extras


def _options(export: Export, *, compressed: bool) -> dict[str, Any]:
    model, extras = _samples(export)
    options: dict[str, Any] = {
        "shape": descriptions.shape_of(export),
        "dtype": export.dtype,
        "photometric": model,
        "planarconfig": "contig" if export.channels > 1 else None,
        "extrasamples": extras or None,
        "iccprofile": export.metadata.icc,
        "metadata": None,
        "software": False,
    }
    if compressed:
        # No predictor: ImageJ refuses it in deep colour, and before 1.53v shows it as noise.
        options["compression"] = "zlib"
        options["rowsperstrip"] = export.strip_rows
    if resolution := export.metadata.resolution:
        unit = {"none": 1, "inch": 2, "cm": 3}[resolution[2]]
        across, down = (np.frombuffer(Entry.rational(x).data, "<u4") for x in resolution[:2])
        options |= {"resolution": (tuple(across.tolist()), tuple(down.tolist()))}
        options["resolutionunit"] = unit
    colours = export.metadata.get(ColourMap)
    lookup = np.frombuffer(colours.table if colours else b"", "<u2")
    indexes = (
        model == photometric.BLACK_IS_ZERO and export.dtype.kind == "u" and export.channels == 1
    )
    if indexes and lookup.size == 3 * 256**export.dtype.itemsize:
        options |= {"photometric": photometric.PALETTE, "colormap": lookup.reshape(3, -1)}
    return options


def _strips(export: Export, layout: Layout, options: dict[str, Any]) -> Iterator[bytes]:
    """Encoded strips. Given arrays, tifffile would want whole planes and report no progress."""
    import imagecodecs

    for strip in export.strips(export.strip_rows):
        if (
            export.colour == "lab"
            and options["photometric"] == photometric.CIELAB
            and strip.dtype.kind == "u"
        ):
            strip = strip.copy()
            photometric.flip_lab_signs(strip)
        data = strip.astype(strip.dtype.newbyteorder(layout.order), copy=False).tobytes()
        yield bytes(imagecodecs.deflate_encode(data, 1)) if "compression" in options else data
