"""A small version of a photograph, at a fraction of the cost of reading it."""

from __future__ import annotations

import io
from pathlib import Path
from typing import BinaryIO

import numpy as np

from mapdiffuse._files.formats import jpeg, raw
from mapdiffuse._files.formats.raw.develop import _ORIENTATIONS
from mapdiffuse._files.metadata.exif import unwrapped
from mapdiffuse._files.metadata.orientation import stated, turned
from mapdiffuse._files.names import has_suffix
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture

_MOST_PIXELS = 2**28  # a progressive JPEG is held whole while it is decoded


def preview(path: Path, side: int) -> Picture | None:
    """A JPEG reduced to no less than `side`, or the camera's own picture in a RAW file.

    None leaves the file to the reader, which also explains what is wrong with it.
    """
    try:
        if path.is_file() and has_suffix(path, jpeg.FORMAT.suffixes + raw.FORMAT.suffixes):
            with path.open("rb") as file:
                return (_embedded if has_suffix(path, raw.FORMAT.suffixes) else _draft)(file, side)
    except Exception:  # Both libraries report bad data with every kind of exception.
        return None
    return None


def _draft(file: BinaryIO, side: int, orientation: int | None = None) -> Picture | None:
    from PIL.JpegImagePlugin import JpegImageFile

    with JpegImageFile(file) as image:
        if image.mode not in ("L", "RGB") or image.width * image.height > _MOST_PIXELS:
            return None
        image.draft(None, (side, side))
        pixels, found = np.atleast_3d(np.asarray(image)), image.info
    exif = unwrapped(found.get("exif", b"")) or None
    metadata = Metadata(icc=found.get("icc_profile"), exif=exif, xmp=found.get("xmp"))
    pixels = turned(pixels, orientation or stated(metadata))
    return Picture(pixels, colour="grey" if pixels.shape[2] == 1 else "rgb", metadata=metadata)


def _embedded(file: BinaryIO, side: int) -> Picture | None:
    import rawpy

    with rawpy.RawPy() as camera:
        camera.open_buffer(file)
        found = camera.extract_thumb()
        orientation = _ORIENTATIONS[camera.sizes.flip & 7]
    if isinstance(found.data, bytes):
        return _draft(io.BytesIO(found.data), side, orientation)
    return Picture(turned(found.data, orientation), colour="rgb")
