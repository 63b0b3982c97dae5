"""Writing a TIFF: tifffile lays out the pixels, and the first page's tags are completed after."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.tiff import imagej, ome, photometric, spacing, tag_metadata
from mapdiffuse._files.formats.tiff.records import (
    ColourMap,
    ImageJ,
    OmeXml,
    SampleLayout,
)
from mapdiffuse._files.metadata.exif import DESCRIPTION, Exif
from mapdiffuse._files.metadata.ifd import Directory, Entry, Layout
from mapdiffuse._image.placement import is_uneven

# Short of 4 GiB by enough for the tags and for noise that grows under compression.
_LARGEST_CLASSIC = 4_000_000_000


def write(file: BinaryIO, export: Export) -> None:
    import tifffile

    picture, source_exif = export.picture, Exif.parse(export.metadata.exif)
    size = picture.pixels.nbytes + math.prod(picture.stack_shape) * 1024
    layout = Layout(source_exif.order if source_exif.maker_note else "<", size > _LARGEST_CLASSIC)
    description = _description(export, layout)
    for_imagej = description.startswith("ImageJ=")
    exif = tag_metadata.exif_for(export, described=bool(description))
    # ImageJ opens a stack lazily only if it is uncompressed, and old versions lack the predictor.
    options = _options(export, compressed=not for_imagej)
    with tifffile.TiffWriter(file, byteorder=layout.order, bigtiff=layout.big, ome=False) as tiff:
        exif.place_maker_note(file, export.metadata.exif)
        tiff.write(_strips(export, layout, options), **options)
    tags = exif.append_children(file, layout)
    tags |= tag_metadata.build(export, layout, for_imagej=for_imagej)
    if description:
        tags[DESCRIPTION] = Entry.text(description)
    _complete_first_page(file, layout, tags)


def _complete_first_page(file: BinaryIO, layout: Layout, tags: Directory) -> None:
    if tags:
        first = layout.first(file)
        entries = layout.read(file, first) | tags
        layout.make_first(file, layout.append(file, entries, layout.following(file, first)))


def _description(export: Export, layout: Layout) -> str:
    """The axes in the convention they came in, else in the best known one that has them."""
    picture = export.picture
    document, settings = export.metadata.get(OmeXml), export.metadata.get(ImageJ)
    if document:
        if kept := ome.relinked(document.xml, picture, layout.order):
            return kept
        export.cannot_hold("OME metadata that describes other images than these")
    wants_ome = document is not None or ".ome." in export.file_name.lower()
    placement = export.metadata.placement
    sizes = spacing.for_ome(placement)
    text = ome.describe(picture, sizes) if wants_ome else None
    named = picture.axes not in ("", "I")
    if settings or named:
        text = text or imagej.describe(
            picture, settings.description if settings else None, placement
        )
    if named:
        text = text or ome.describe(picture, sizes) or _shaped(export)
    if settings and not (text or "").startswith("ImageJ="):
        export.cannot_hold("the ImageJ calibration and settings in this layout")
    if not (settings or document):
        _complete_spacing(export, text or "")
    return text or ""


def _complete_spacing(export: Export, description: str) -> None:
    """For a new description: say what it lacks, and give ImageJ the pixel size in its unit."""
    placement = export.metadata.placement
    if not placement.depths:
        return
    if not ("spacing=" in description or "PhysicalSizeZ" in description):
        export.cannot_hold("the spacing of the planes in this layout")
        return
    if is_uneven(placement.depths):
        step = f"{placement.depth_step:g} {placement.unit}"
        export.cannot_hold("uneven spacing", f"the planes are said to lie {step} apart")
    if placement.tilt:
        export.cannot_hold(f"the slices' tilt of {placement.tilt:g}°")
    if description.startswith("ImageJ=") and placement.pixel:
        down, across = placement.pixel
        export.metadata = replace(export.metadata, resolution=(1 / across, 1 / down, "none"))


def _shaped(export: Export) -> str:
    """tifffile's own description, which takes any axes."""
    shape = _shape(export)
    return json.dumps({"shape": shape, "axes": (export.picture.axes + "YXS")[: len(shape)]})


def _shape(export: Export) -> tuple[int, ...]:
    shape = export.picture.pixels.shape
    return shape if export.channels > 1 else shape[:-1]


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
        "shape": _shape(export),
        "dtype": export.dtype,
        "photometric": model,
        "planarconfig": "contig" if export.channels > 1 else None,
        "extrasamples": extras or None,
        "iccprofile": export.metadata.icc,
        "metadata": None,
        "software": False,
    }
    if compressed:
        # Not all readers have the predictors for floats and for 64 bits.
        predictor = export.dtype.kind != "f" and export.dtype.itemsize <= 4
        options |= {"compression": "zlib", "predictor": predictor}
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
        if options.get("predictor"):
            strip = np.concatenate([strip[:, :1], strip[:, 1:] - strip[:, :-1]], axis=1)
        data = strip.astype(strip.dtype.newbyteorder(layout.order), copy=False).tobytes()
        yield bytes(imagecodecs.deflate_encode(data, 1)) if "compression" in options else data
