"""Choosing the description by which a written TIFF tells its axes and units."""

from __future__ import annotations

import json
from dataclasses import replace

import numpy as np

from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.common.acquisition import MICROSCOPE_FORMATS, Acquisition
from mapdiffuse._files.formats.tiff import gdal, imagej, ome, ome_writing
from mapdiffuse._files.formats.tiff.records import GeoTags, ImageJ, Notes, OmeXml
from mapdiffuse._files.metadata.exif import DESCRIPTION, Exif
from mapdiffuse._image.names import type_name
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import is_uneven
from mapdiffuse._image.planes import LazyPlanes


def with_channels_as_planes(picture: Picture) -> Picture:
    """ImageJ's own form of a deep colour stack, or of colour in floats. It opens no other."""
    settings, pixels = picture.metadata.get(ImageJ), picture.pixels
    opens = pixels.dtype == np.uint8 or (pixels.dtype == np.uint16 and not picture.stack_shape)
    is_rgb = (picture.colour, picture.channels) == ("rgb", 3) and not picture.metadata.icc
    if not (settings and is_rgb and picture.depth_changed) or opens or "C" in picture.axes:
        return picture
    planes = LazyPlanes(
        (*picture.stack_shape, 3, picture.height, picture.width, 1),
        pixels.dtype,
        len(picture.axes) + 1,
        lambda index: pixels[index[:-1]][..., index[-1], None],
        cache_bytes=0,
    )
    settings = replace(settings, description=imagej.with_channels(settings.description, 3))
    return replace(
        picture,
        pixels=planes.as_pixels(),
        axes=picture.axes + "C",
        colour="grey",
        metadata=picture.metadata.with_record(settings),
    )


def shape_of(export: Export) -> tuple[int, ...]:
    shape = export.picture.pixels.shape
    return shape if export.channels > 1 else shape[:-1]


def choose(export: Export, exif: Exif, byte_order: str) -> str:
    """The picture's own description moves from `exif` into this one, where that takes its tag."""
    text = _convention(export, byte_order)
    notes = export.metadata.get(Notes)
    if text or notes:
        entry = exif.main.pop(DESCRIPTION, None)
        words = entry.data.strip(b"\0 ").decode(errors="replace") if entry else ""
        text = _with_notes(export, text or _shaped(export), words, notes.text if notes else "")
    if text.startswith("ImageJ="):
        text = imagej.calibrated(text, export)
    _note_what_imagej_misses(export, text)
    return text


def _convention(export: Export, byte_order: str) -> str:
    """The axes in the convention they came in, else in the best known one that has them."""
    picture = export.picture
    document, settings = export.metadata.get(OmeXml), export.metadata.get(ImageJ)
    if document:
        if kept := ome.relinked(document.xml, picture, byte_order):
            return kept
        export.cannot_hold("OME metadata that describes other images than these")
    wants_ome = document is not None or _wants_ome(export)
    text = (wants_ome and ome_writing.describe(export)) or _usual(export)
    if wants_ome and not _is_ome(text):
        export.warnings.append(
            f"OME has no {type_name(export.dtype)} values, so this is a plain TIFF."
        )
    if settings and not text.startswith("ImageJ="):
        export.cannot_hold("the ImageJ calibration and settings in this layout")
    if not (settings or _is_ome(text)):
        _note_lost_channels(export)
    if not (settings or document):
        _complete_spacing(export, text)
    if _is_ome(text) and imagej.lacks_pixel_size(export):
        export.metadata = replace(export.metadata, resolution=export.metadata.placement.resolution)
    return text


def _wants_ome(export: Export) -> bool:
    names_channels = bool(export.metadata.channels) and not export.metadata.get(ImageJ)
    asked = ".ome." in export.file_name.lower()
    return asked or names_channels or export.picture.format in MICROSCOPE_FORMATS


def _is_ome(description: str) -> bool:
    return description.startswith("<?xml")


def _usual(export: Export) -> str:
    picture, settings = export.picture, export.metadata.get(ImageJ)
    named, sized = picture.axes not in ("", "I"), imagej.lacks_pixel_size(export)
    text = None
    if settings or named or sized or (_needs_calibration(export) and imagej.can_calibrate(picture)):
        text = imagej.describe(export, settings.description if settings else None)
    if (named or sized) and "I" not in picture.axes:
        text = text or ome_writing.describe(export)
    return text or (_shaped(export) if named else "")


def _note_lost_channels(export: Export) -> None:
    if export.metadata.channels:
        export.cannot_hold("the channels' names and colours in this layout")
    if export.metadata.get(Acquisition):
        export.cannot_hold(f"{Acquisition.name} in this layout")


def _is_map(export: Export) -> bool:
    """Maps go to programs that read GDAL's tags."""
    geo = export.picture.metadata.get(GeoTags)
    return geo is not None and any(code != gdal.METADATA for code, _, _ in geo.tags)


def _needs_calibration(export: Export) -> bool:
    return export.rescale != (1, 0) and export.channels == 1 and not _is_map(export)


def _note_what_imagej_misses(export: Export, description: str) -> None:
    picture = export.picture
    applied = description.startswith("ImageJ=") and imagej.can_calibrate(picture)
    if _needs_calibration(export) and not applied:
        export.warnings.append(
            "In this kind of TIFF only GDAL's tag holds the slope {:g} and the intercept {:g}, "
            "so ImageJ shows the stored values.".format(*export.rescale)
        )
    marks_gaps = picture.depth_changed and export.dtype.kind == "u" and export.nodata == 0
    if marks_gaps and not _is_map(export):
        export.warnings.append(
            "Gaps are stored as the no-data value 0, which ImageJ takes for data."
        )
    is_colour_stack = picture.stack_shape and export.colour == "rgb"
    if is_colour_stack and picture.depth_changed and export.dtype.kind == "f":
        export.warnings.append("ImageJ cannot open colour in floats; it opens 16 bits.")


def _with_notes(export: Export, description: str, words: str, notes: str) -> str:
    if description.startswith("{"):
        fields = json.loads(notes or "{}")
        if words and fields.setdefault("description", words) != words:
            export.cannot_hold("the image description beside the stack's axes")
        return json.dumps(json.loads(description) | fields)
    if description.startswith("ImageJ=") and (words or notes):
        settings = export.metadata.get(ImageJ) or ImageJ(description)
        extras = dict(settings.extras)
        extras["Info"] = "\n".join(filter(None, (extras.get("Info"), words, notes)))
        export.metadata = export.metadata.with_record(
            replace(settings, extras=tuple(extras.items()))
        )
    elif words or notes:
        export.cannot_hold("the image description beside the stack's axes")
    return description


def _complete_spacing(export: Export, description: str) -> None:
    """For a new description: say what it lacks, and give ImageJ the pixel size in its unit."""
    placement = export.metadata.placement
    in_imagej = description.startswith("ImageJ=")
    lacks_size = imagej.lacks_pixel_size(export)
    if in_imagej and placement.pixel and (lacks_size or "spacing=" in description):
        down, across = placement.pixel
        export.metadata = replace(export.metadata, resolution=(1 / across, 1 / down, "none"))
    elif lacks_size and not _is_ome(description):
        export.metadata = replace(export.metadata, resolution=placement.resolution)
    if lacks_size and not (in_imagej or placement.resolution or "PhysicalSizeX" in description):
        export.cannot_hold(f"a pixel size in {placement.unit} in this layout")
    if placement.times and not ("finterval=" in description or "TimeIncrement" in description):
        export.cannot_hold("the times of the frames in this layout")
    elif is_uneven(placement.times) and in_imagej and not export.metadata.timing:
        step = f"{placement.time_step:g} s"
        export.cannot_hold("uneven times", f"the frames are said to lie {step} apart")
    if not placement.depths:
        return
    if not ("spacing=" in description or "PhysicalSizeZ" in description):
        export.cannot_hold("the spacing of the slices in this layout")
        return
    if is_uneven(placement.depths):
        step = f"{placement.depth_step:g} {placement.unit}"
        export.cannot_hold("uneven spacing", f"the slices are said to lie {step} apart")
    if placement.tilt:
        export.cannot_hold(f"the slices' tilt of {placement.tilt:g}°")


def _shaped(export: Export) -> str:
    """tifffile's own description, which takes any axes."""
    shape = shape_of(export)
    return json.dumps({"shape": shape, "axes": (export.picture.axes + "YXS")[: len(shape)]})
