"""What is asked of each parser. Whatever a target raises is a finding.

An input that begins like its format is a whole file, and may be refused. Any other is cut into
pieces of metadata, which are put around sound pixels, and must open. All that opens must be saved.
"""

import io
import re
import traceback
import zlib
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from tests.fuzz import carriers

from mapdiffuse._files import access
from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.export import obstacle
from mapdiffuse._files.formats import gif, heif, jpeg, jxl, png, pnm, webp
from mapdiffuse._files.formats.raw import camera_metadata, layout
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._files.metadata import orientation, regions
from mapdiffuse._files.metadata.ifd import Layout
from mapdiffuse._image.picture import Picture

SEPARATOR = b"\n--\n"
_MEGAPIXELS = 0.05
_RESULTS = ("a.png", "a.jpg", "a.webp", "a.tif", "a.jxl")
_METADATA_CODE = re.compile(r"_files.(metadata|colour).|_metadata\.py|records\.py|[ _]metadata$")
_SHOT = SimpleNamespace(shutter_speed=0.01, aperture=2, focal_length=0, iso_speed=200)


def source(data):
    file = io.BytesIO(data)
    file.name = "image"
    return InputFile(file, len(data), _MEGAPIXELS)


def save(picture, name, *, strip=False):
    """The result must open again, with the same pixels unless they are converted."""
    kind, file = access.format_of(Path(name)), io.BytesIO()
    if obstacle(picture, kind, access.WRITERS[kind]):
        return
    access.encode(file, Path(name), picture, strip, None, None)
    result = access.decode(source(file.getvalue()))
    assert (result.height, result.width) == (picture.height, picture.width)
    if kind == "TIFF" or (kind == "PNG" and picture.colour in ("grey", "rgb")):
        assert picture.alpha == "premultiplied" or np.array_equal(result.pixels, picture.pixels)


def _save_once(picture, data):
    choice = zlib.crc32(data)
    save(picture, _RESULTS[choice % len(_RESULTS)], strip=choice % 16 == 0)


def _is_finding(cause):
    """Whether an exception that was reported as damage comes from anything but the pixels."""
    if cause is None or isinstance(cause, MemoryError | Warning):
        return cause is not None
    frames = traceback.extract_tb(cause.__traceback__)
    return any(_METADATA_CODE.search(f"{x.filename} {x.name}") for x in frames)


def _whole(data):
    try:
        picture = access.decode(source(data))
    except Refusal as refusal:
        if _is_finding(refusal.__cause__):
            raise
    else:
        _save_once(picture, data)


def _container(formats, carrier, data):
    if any(each.matches(data[:1024]) for each in formats):
        _whole(data)
    else:
        _save_once(access.decode(source(carrier(*data.split(SEPARATOR)))), data)


def _png(data):
    """With the checksums put right, since nothing behind a wrong one is parsed."""
    at = 8 if png.FORMAT.matches(data) else len(data)
    while (end := at + 12 + int.from_bytes(data[at : at + 4])) <= len(data):
        data, at = data[:at] + carriers.png_chunk(data[at + 4 : end - 4]) + data[end:], end
    _container([png.FORMAT], carriers.png, data)


def _exif(data):
    _save_once(access.decode(source(carriers.jpeg(b"\xe1Exif\0\0" + data))), data)


def _ifd(data):
    """All that is asked of a RAW file's directories, without LibRaw."""
    with suppress(CutOff):
        _copy_directory(io.BytesIO(data))
    file, head = source(data), data[:64]
    with suppress(CutOff):
        layout.inside_tiff(file)
        layout.check_complete(file, head)
        layout.default_crop(file, head)
    metadata = orientation.upright(camera_metadata.metadata(file, head, _SHOT), 6)
    picture = Picture(carriers.PIXELS, colour="rgb", format="RAW", metadata=metadata)
    _save_once(regions.upright(picture), data)


def _copy_directory(file):
    form = Layout.of(file)
    entries = {code: x.moved() for code, x in form.read(file, form.first(file)).items()}
    copy = form.read(file, form.append(file, entries), strict=True)
    assert {code: x.moved() for code, x in copy.items()} == entries


TARGETS = {
    "exif": _exif,
    "ifd": _ifd,
    "png": _png,
    "jpeg": partial(_container, [jpeg.FORMAT], carriers.jpeg),
    "webp": partial(_container, [webp.FORMAT], carriers.webp),
    "heif": partial(_container, [heif.HEIC, heif.AVIF], carriers.avif),
    "pnm": partial(_container, [pnm.FORMAT], carriers.pnm),
    "gif": partial(_container, [gif.FORMAT], carriers.gif),
    "jxl": partial(_container, [jxl.FORMAT], carriers.jxl),
}


def run(name, data):
    # At byte 128 this word makes any file a DICOM file, whose first bytes are free.
    TARGETS[name](data.replace(b"DICM", b"dicm"))
