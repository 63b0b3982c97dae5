"""Decoding AVIF with libavif through imagecodecs, since Pillow gives only 8 bits."""

from __future__ import annotations

import struct
from typing import Any

from numpy.typing import NDArray

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.formats.common import animation, boxes
from mapdiffuse._files.formats.heif import assembly, av1
from mapdiffuse._files.formats.heif.container import Container, Properties, bare
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._image.picture import Picture

_HIGH_DEPTH, _TWELVE_BITS = 0x40, 0x20


def read(source: InputFile) -> Picture:
    import imagecodecs

    data = source.mapped()
    container = Container(memoryview(data))
    # libavif makes the same choice between the sequence and the still image.
    if container.movie and data[8:12] != b"avif":
        shape, properties, start = _sequence(container.movie)
        units = data[start : start + av1.REACH]
        omitted = ["The animation's timing is not kept."] * (shape[0] > 1)
    else:
        (shape, properties), units = _still(container), container.content(container.coded)
        omitted = assembly.further_images(_count_further(container))
        omitted += ["The animation beside the still image is not kept."] * bool(container.movie)
    source.admit(*shape)
    stored = imagecodecs.avif_decode(bare(memoryview(data)))
    planes = _displayed(animation.stacked(stored, *shape), properties)
    if codes := av1.colour_codes(units):  # Behind any box of the container's, which goes first.
        properties = [*properties, (b"colr", memoryview(b"nclx" + codes))]
    depth = dict(properties)[b"av1C"][2]
    bits = 8 if not depth & _HIGH_DEPTH else 12 if depth & _TWELVE_BITS else 10
    return assembly.picture(planes, container, properties, bits=bits, axis="T", omitted=omitted)


def _still(container: Container) -> tuple[tuple[int, int, int], Properties]:
    properties = container.main_properties()
    by_name = dict(properties)
    if b"ispe" not in by_name:
        raise CutOff
    width, height = struct.unpack_from(">4xII", by_name[b"ispe"])
    return (1, height, width), properties


def _sequence(movie: memoryview) -> tuple[tuple[int, int, int], Properties, int]:
    """The last is where its first frame lies in the file."""
    for name, track in boxes.children(movie):
        if name != b"trak" or boxes.find(track, b"tref", b"auxl"):
            continue
        table = boxes.find(track, b"mdia", b"minf", b"stbl")
        if entry := boxes.find(boxes.find(table, b"stsd")[8:], b"av01"):
            width, height = struct.unpack(">H2xH2x", boxes.find(track, b"tkhd")[-8:])
            count = int.from_bytes(boxes.find(table, b"stsz")[8:12])
            start = boxes.find(table, b"stco")[8:12] or boxes.find(table, b"co64")[8:16]
            return (count, height, width), list(boxes.children(entry[78:])), int.from_bytes(start)
    raise CutOff


def _count_further(container: Container) -> int:
    """The images besides the primary one that stand by themselves."""
    images = {item for item, kind in container.types.items() if kind in (b"av01", b"grid")}
    parts = {end for kind, _, end in container.references if kind == b"dimg"}
    helpers = {start for kind, start, _ in container.references if kind in (b"thmb", b"auxl")}
    return len(images - parts - helpers - container.hidden - {container.primary})


def _displayed(planes: NDArray[Any], properties: Properties) -> NDArray[Any]:
    for name, body in properties:
        is_crop = name == b"clap"
        planes = _cropped(planes, body) if is_crop else assembly.transformed(planes, name, body)
    return planes


def _cropped(planes: NDArray[Any], aperture: memoryview) -> NDArray[Any]:
    """The aperture is a size and the offset of its centre, all as fractions."""
    width, height, right, down = (a / b for a, b in struct.iter_unpack(">iI", aperture[:32]))
    rows, columns = planes.shape[1:3]
    top, left = int(down + (rows - height) / 2), int(right + (columns - width) / 2)
    bottom, end = top + round(height), left + round(width)
    if not (0 <= top < bottom <= rows and 0 <= left < end <= columns):
        raise CutOff
    return planes[:, top:bottom, left:end]
