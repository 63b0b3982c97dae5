"""From decoded HEIF images and their container to a picture."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.colour import code_points
from mapdiffuse._files.formats.common.scaling import full_range
from mapdiffuse._files.formats.heif.container import Container, Properties
from mapdiffuse._files.formats.png.records import ColourChunks
from mapdiffuse._files.metadata.exif import Exif
from mapdiffuse._files.metadata.orientation import turned, upright
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture

_ALPHA = (b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha", b"urn:mpeg:hevc:2015:auxid:1")
# The EXIF orientations of the container's rotations and mirrorings.
_TURNS, _MIRRORS = (1, 8, 3, 6), (4, 2)


def picture(
    planes: NDArray[Any],
    container: Container,
    properties: Properties,
    *,
    bits: int,
    axis: str,
    omitted: list[str],
    premultiplied: bool = False,
) -> Picture:
    """`planes` are (planes, rows, columns, channels), cropped and turned as the container says.

    In HEIF the orientation in EXIF only repeats the container's, so it is reset and not applied.
    """
    metadata = _metadata(container, properties, [*omitted, *_auxiliaries(container)])
    channels = planes.shape[-1]
    if channels < 3 and metadata.icc and metadata.icc[16:20] == b"RGB ":
        # Other formats allow an RGB profile only on RGB pixels.
        planes = planes.take([0, 0, 0, 1][: channels + 2], axis=-1)
    grey = planes.shape[-1] < 3
    if codes := _colour(properties, b"nclx"):
        primaries, transfer = struct.unpack_from(">HH", codes)
        metadata = _with_code_points(metadata, primaries, transfer, grey=grey)
    planes = np.require(full_range(planes, 2**bits - 1), requirements=["C", "W"])
    return Picture(
        planes if len(planes) > 1 else planes[0],
        axes=axis if len(planes) > 1 else "",
        colour="grey" if grey else "rgb",
        alpha="none" if channels % 2 else "premultiplied" if premultiplied else "straight",
        metadata=upright(metadata, _orientation(properties)),
    )


def transformed(planes: NDArray[Any], name: bytes, body: memoryview) -> NDArray[Any]:
    """After a property of the container, if that is a rotation or a mirroring."""
    if name == b"irot":
        return turned(planes, _TURNS[body[0] & 3])
    return turned(planes, _MIRRORS[body[0] & 1]) if name == b"imir" else planes


def _orientation(properties: Properties) -> int:
    shown = stored = np.arange(4).reshape(2, 2, 1)
    for name, body in properties:
        shown = transformed(shown, name, body)
    return next(x for x in range(1, 9) if np.array_equal(turned(stored, x), shown))


def further_images(count: int) -> list[str]:
    if count == 1:
        return ["Beside its main image the file has another, which is not kept."]
    return [f"Beside its main image the file has {count} others, which are not kept."] * (count > 0)


def _colour(properties: Properties, *kinds: bytes) -> bytes | None:
    found = (bytes(body) for name, body in properties if name == b"colr")
    return next((body[4:] for body in found if body[:4] in kinds), None)


def _with_code_points(metadata: Metadata, primaries: int, transfer: int, *, grey: bool) -> Metadata:
    """With the container's nclx colour. A profile of the file's own goes first."""
    icc = metadata.icc or code_points.profile(primaries, transfer, grey=grey)
    if transfer not in code_points.HDR and (icc or code_points.mean_srgb(primaries, transfer)):
        return replace(metadata, icc=icc)
    note = (
        code_points.hdr_note(transfer)
        if icc
        else f"The colour space (CICP primaries {primaries}, transfer {transfer}) "
        "is kept only in PNG."
    )
    # Of the formats that are written, only PNG has a place for the codes.
    chunk = b"cICP", bytes([min(primaries, 255), min(transfer, 255), 0, 1])
    metadata = metadata.with_record(ColourChunks((chunk,)))
    return replace(metadata.noting(note), icc=icc)


def _metadata(container: Container, properties: Properties, omitted: list[str]) -> Metadata:
    block = container.attached(b"Exif")
    # An offset to the TIFF header comes first, but writers disagree on what it counts.
    starts = [start for mark in (b"II*\0", b"MM\0*") if (start := block.find(mark)) >= 0]
    exif = block[min(starts) :] if starts else None
    resolution = Exif.parse(exif).resolution
    if shape := dict(properties).get(b"pasp"):
        wide, high = struct.unpack_from(">II", shape)
        if wide != high and wide and high:
            resolution = (high, wide, "none")
    return Metadata(
        icc=_colour(properties, b"prof", b"rICC"),
        exif=exif,
        xmp=container.attached(b"application/rdf+xml").rstrip(b"\0") or None,
        resolution=resolution,
        omitted=tuple(dict.fromkeys(omitted)),
    )


def _auxiliaries(container: Container) -> Iterator[str]:
    for item, kind in container.types.items():
        role = bytes(dict(container.properties[item]).get(b"auxC", b""))[4:].partition(b"\0")[0]
        if kind == b"tmap" or b"gainmap" in role:
            yield "The HDR gain map is not kept."
        elif role and role not in _ALPHA:
            yield "The depth map or other auxiliary image is not kept."
