"""Telling camera RAW from other files, and a complete RAW file from a cut-off one."""

from __future__ import annotations

import struct
from collections.abc import Iterator

import numpy as np

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.formats.common import boxes
from mapdiffuse._files.formats.raw import dng
from mapdiffuse._files.input_file import InputFile, read_exactly
from mapdiffuse._files.metadata.ifd import SIZES, Directory, Entry, Layout

FUJIFILM, PANASONIC, OLYMPUS = b"FUJIFILM", b"IIU\0", (b"IIRO", b"IIRS", b"MMOR")
TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_CRW, _MINOLTA, _SIGMA = b"II\x1a\0\0\0HEAPCCDR", b"\0MRM", b"FOVb"
_CR2, _PHASE_ONE = b"CR\x02", (b"IIII", b"MMMM")

_COMPRESSION, _PHOTOMETRIC, _MAKE, _SUB_DIRECTORIES = 259, 262, 271, 330
_SONY_RAW_TYPE = 0x7000
# The offsets and sizes of strips, and of tiles.
_EXTENTS = ((273, 279), (324, 325))
# Sony, Epson, Samsung (twice), Nikon, Kodak and Pentax.
_MAKERS_COMPRESSIONS = (32767, 32769, 32770, 32772, 34713, 65000, 65535)
# The sensor data is never far down, and a microscope's stack has thousands of directories.
_MOST_DIRECTORIES = 12


def is_cr3(head: bytes) -> bool:
    return boxes.brands(head)[:1] == [b"crx "]


def has_signature(head: bytes) -> bool:
    if head.startswith(TIFF[:2]):
        return head[8:].startswith((_CR2, *_PHASE_ONE)) and _is_marked(head)
    return is_cr3(head) or head.startswith((FUJIFILM, PANASONIC, *OLYMPUS, _CRW, _MINOLTA, _SIGMA))


def _is_marked(head: bytes) -> bool:
    """Whether the bytes after the header are a mark, and not a plain TIFF's first pixels."""
    if head[8:11] == _CR2:
        return head[4:8] == b"\x10\0\0\0"
    return b"Raw" in head[12:16] or b"waR" in head[12:16]


def inside_tiff(source: InputFile) -> bool:
    """Whether a TIFF holds sensor data. Its first page is then usually just a preview.

    The camera's name does not tell, since a developed TIFF carries it too.
    """
    from_camera = False
    try:
        for tags in directories(source):
            from_camera = from_camera or _MAKE in tags or dng.VERSION in tags
            if is_sensor_data(tags, from_camera):
                return True
    except CutOff:
        # Otherwise the preview could pass for the picture.
        if from_camera:
            raise
    return False


def check_complete(source: InputFile, head: bytes) -> None:
    """LibRaw makes up the missing end of some kinds of sensor data."""
    ends = []
    if is_cr3(head):
        if b"mdat" not in boxes.top_level(memoryview(source.mapped())):
            raise CutOff
    elif head.startswith(FUJIFILM):
        ends = [sum(struct.unpack(">II", read_exactly(source.file, 100, 8)))]
    elif head.startswith((*TIFF, *OLYMPUS)):
        for tags in directories(source):
            if has_signature(head) or is_sensor_data(tags, from_camera=True):
                for offsets, sizes in _EXTENTS:
                    pairs = zip(
                        _numbers(tags.get(offsets)), _numbers(tags.get(sizes)), strict=False
                    )
                    ends += map(sum, pairs)
    if max(ends, default=0) > source.size:
        raise CutOff


def tags_of(source: InputFile, head: bytes) -> Directory:
    """Those of the first directory and of the sensor's data together. Empty unless it is a DNG."""
    found = list(directories(source)) if head.startswith(TIFF) else [{}]
    if dng.VERSION not in found[0]:
        return {}
    data = [each for each in found if is_sensor_data(each, from_camera=True)]
    whole = [each for each in data if not dng.numbers(each, 254).any()] or data or [{}]
    return {code: entry.moved() for code, entry in (found[0] | whole[0]).items()}


def default_crop(source: InputFile, head: bytes) -> tuple[int, int, int, int] | None:
    """A DNG's top, left, height and width on the sensor. LibRaw shrinks it to an even corner."""
    for tags in directories(source) if head.startswith(TIFF) else ():
        origin, size, active = (
            [round(each) for each in np.nan_to_num(dng.numbers(tags, code))]
            for code in (dng.CROP_ORIGIN, dng.CROP_SIZE, dng.ACTIVE_AREA)
        )
        if len(size) == 2 and is_sensor_data(tags, from_camera=True):
            (left, top), active = [*origin, 0, 0][:2], [*active, 0, 0]
            return active[0] + top, active[1] + left, size[1], size[0]
    return None


def is_sensor_data(tags: Directory, from_camera: bool) -> bool:
    photometric, compression = (tags.get(x, Entry.shorts(0)) for x in (_PHOTOMETRIC, _COMPRESSION))
    private = compression.integer in _MAKERS_COMPRESSIONS or _SONY_RAW_TYPE in tags
    return photometric.integer in (dng.MOSAIC, dng.LINEAR) or (from_camera and private)


def directories(source: InputFile) -> Iterator[Directory]:
    file = source.file
    layout = Layout.of(file)
    waiting = [layout.first(file)]
    for _ in range(_MOST_DIRECTORIES):
        if not waiting:
            return
        offset = waiting.pop(0)
        tags = layout.read(file, offset)
        yield tags
        further = [*_numbers(tags.get(_SUB_DIRECTORIES)), layout.following(file, offset)]
        waiting += filter(None, further)


def _numbers(entry: Entry | None) -> list[int]:
    if entry is None:
        return []
    size, data = SIZES[entry.type], entry.data
    return [int.from_bytes(data[at : at + size], "little") for at in range(0, len(data), size)]
