"""A RAW file's result as a DNG with the same mosaic, for a RAW editor."""

from __future__ import annotations

import io
from typing import BinaryIO

import numpy as np

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._files.export import Export
from mapdiffuse._files.formats.raw import dng, opcodes, storing
from mapdiffuse._files.formats.raw.camera_metadata import IPTC, XMP
from mapdiffuse._files.formats.raw.frame import Frame
from mapdiffuse._files.formats.raw.undeveloping import Undeveloping
from mapdiffuse._files.metadata.exif import COLOUR_SPACE, ORIENTATION, PHOTO, Exif
from mapdiffuse._files.metadata.ifd import ASCII, BYTE, UNDEFINED, Directory, Entry, Layout
from mapdiffuse._files.metadata.orientation import turned, unturned
from mapdiffuse._image.picture import Picture

_MAKE, _MODEL, _SUB_DIRECTORIES = 271, 272, 330
_NOISE_REDUCED, _PREVIEW_COLOURS, _SRGB = 50935, 50970, 2
_THUMBNAIL, _PREVIEW = 256, 1536


def objection(picture: Picture) -> str | None:
    if picture.format != "RAW":
        return "a DNG holds a camera's sensor data, and only a RAW file has those. Save it as .tif."
    if picture.axes or picture.metadata.members:
        return "a stack has no sensor's data behind it. Clean its files one by one."
    if picture.raw is None or picture.pixels.shape[-3:] != picture.raw.pixels.shape:
        return "the picture no longer matches its sensor's data. Save it as .tif."
    if picture.raw.sites is None or picture.metadata.get(Frame) is None:
        return "the data of this kind of sensor cannot be written as DNG. Save it as .tif."
    if picture.toned or picture.pixels.dtype != np.uint16:
        return "a DNG takes no tone curve and no other depth. Leave those out, or save it as .tif."
    return None


def write(file: BinaryIO, export: Export) -> None:
    picture, frame = export.picture, export.metadata.get(Frame)
    assert frame is not None
    assert picture.raw is not None
    assert picture.raw.sites is not None
    # Clean shadows need finer steps than a sensor's.
    scale = 2 ** max(int(np.log2(65535 / max(frame.values.max(), _white(frame), 1))), 0)
    values = frame.values * np.uint16(scale)
    target = turned(values[frame.visible.slices], frame.orientation)
    Undeveloping(picture.raw, picture.raw.sites, picture.pixels).fill(target, scale, export.report)

    layout, exif = Layout(), Exif.parse(frame.exif)
    file.write(layout.header())
    data = storing.stored(file, values.shape, values) | _of_the_data(frame, scale, export)
    shown = unturned(picture.pixels, frame.orientation)
    children = layout.append(file, data), layout.append(file, _jpeg(file, _shrunk(shown, _PREVIEW)))
    small = _shrunk(shown, _THUMBNAIL)
    exif.children.get(PHOTO, {}).pop(COLOUR_SPACE, None)
    exif.fit_to_tiff()
    main = exif.append_children(file, layout) | _of_the_camera(frame, picture)
    main |= storing.stored(file, small.shape, small, preview=True)
    main[_SUB_DIRECTORIES] = dng.longs(*children)
    for code, kind, block in (
        (XMP, BYTE, frame.xmp),
        (IPTC, UNDEFINED, export.metadata.iptc),
    ):
        main |= {code: Entry(kind, block)} if block else {}
    layout.make_first(file, layout.append(file, main))


def _white(frame: Frame) -> float:
    return float(dng.numbers(frame.tags, dng.WHITE).max(initial=0))


def _of_the_data(frame: Frame, scale: int, export: Export) -> Directory:
    """What the file said of their noise no longer holds."""
    tags = {x: frame.tags[x] for x in frame.tags.keys() & storing.OF_THE_DATA - {dng.NOISE_PROFILE}}
    if opcodes.remove(tags, opcodes.ON_STORED, lambda kind: kind not in opcodes.BAD_PIXELS):
        export.outdated("the corrections that the file asked for on its stored values")
    if dng.BLACK in tags:
        tags[dng.BLACK] = dng.fractions(scale * dng.numbers(tags, dng.BLACK))
    tags[dng.WHITE] = dng.longs(*(scale * round(x) for x in dng.numbers(tags, dng.WHITE)))
    return tags | {_NOISE_REDUCED: dng.fractions([1])}


def _of_the_camera(frame: Frame, picture: Picture) -> Directory:
    """The camera's name stays even when metadata are stripped: editors find its colours by it."""
    assert picture.raw is not None
    exif = Exif.parse(picture.metadata.exif).main
    names = {code: exif[code].moved() for code in (_MAKE, _MODEL) if code in exif}
    name = b" ".join(each.data.split(b"\0")[0].strip() for each in names.values()) or b"Camera"
    tags = names | {dng.CAMERA: Entry(ASCII, name + b"\0")}
    tags |= {x: frame.tags[x] for x in frame.tags.keys() & storing.OF_THE_CAMERA - {dng.WHITE_XY}}
    tags[dng.VERSION] = max(
        tags.get(dng.VERSION, storing.VERSION), storing.VERSION, key=lambda x: x.data
    )
    return tags | {
        dng.READABLE_FROM: Entry(BYTE, bytes([1, 3, 0, 0])),
        dng.NEUTRAL: dng.fractions(frame.neutral(picture.raw.balance)),
        ORIENTATION: Entry.shorts(frame.orientation),
        _PREVIEW_COLOURS: dng.longs(_SRGB),
    }


def _shrunk(pixels: Pixels, side: int) -> Pixels:
    import cv2

    factor = max(max(pixels.shape) / side, 1)
    some = np.ascontiguousarray(pixels[:: max(int(factor / 2), 1), :: max(int(factor / 2), 1)])
    size = [max(round(each / factor), 1) for each in pixels.shape[1::-1]]
    small = cv2.resize(some, size, interpolation=cv2.INTER_AREA)
    return np.asarray(cv2.convertScaleAbs(small, alpha=1 / 257))


def _jpeg(file: BinaryIO, pixels: Pixels) -> Directory:
    from PIL import Image

    Image.fromarray(pixels).save(packed := io.BytesIO(), "JPEG", quality=85, subsampling=2)
    tags = storing.stored(file, pixels.shape, np.frombuffer(packed.getvalue(), np.uint8), True)
    as_ycbcr = {storing.COMPRESSION: Entry.shorts(7), 262: Entry.shorts(6), 530: Entry.shorts(2, 2)}
    return tags | as_ycbcr | {_PREVIEW_COLOURS: dng.longs(_SRGB)}
