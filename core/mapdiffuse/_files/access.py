"""The table of formats, and the way into and out of one file."""

from __future__ import annotations

import logging
import stat
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePath
from typing import BinaryIO

from mapdiffuse._base.errors import Cancelled
from mapdiffuse._files import calibration, companions
from mapdiffuse._files.colour import camera
from mapdiffuse._files.errors import Refusal, decoding, failure, reading
from mapdiffuse._files.export import Export, obstacle
from mapdiffuse._files.format import Format, Writer
from mapdiffuse._files.formats import (
    bmp,
    dicom,
    fits,
    gif,
    heif,
    jpeg,
    npy,
    png,
    pnm,
    raw,
    tiff,
    webp,
)
from mapdiffuse._files.input_file import InputFile, Original
from mapdiffuse._files.metadata import places
from mapdiffuse._files.outgoing import Outgoing
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import is_lazy

# In the order in which they are offered to the user.
FORMATS = (
    *(png.FORMAT, tiff.FORMAT, jpeg.FORMAT, webp.FORMAT, heif.HEIC, heif.AVIF),
    *(bmp.FORMAT, gif.FORMAT, pnm.FORMAT, raw.FORMAT),
    *(fits.FORMAT, npy.FORMAT, dicom.FORMAT),
)
# These can begin like a TIFF, so they are asked first. DICOM's mark lies at byte 128, where FITS
# and NumPy may hold any data, so it follows them.
_BUILT_ON_OTHERS = (fits.FORMAT, npy.FORMAT, dicom.FORMAT, raw.FORMAT)
# Any file may have the size of some camera's bare sensor data, so here the name must agree.
_HEADERLESS = (".raw", ".crw")

READ_SUFFIXES = tuple(suffix for each in FORMATS for suffix in each.suffixes)
WRITERS = {each.name: each.writer for each in FORMATS if each.writer}
WRITE_FORMATS = {name: writer.suffixes for name, writer in WRITERS.items()}

# A logger without a handler prints its remarks about odd files to stderr.
for _library in ("tifffile", "imagecodecs"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


def read_file(path: Path, *, max_megapixels: float, stream: bool) -> Picture:
    """Read one file, whose format is told by its content. Every failure is a `FileError`."""
    with reading(path):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise Refusal("it is not a file. Choose an image file.")
        with path.open("rb") as file:
            original = Original.of(path, file) if stream else None
            picture = decode(InputFile(file, status.st_size, max_megapixels, original))
        return calibration.checked(companions.joined(path, picture))


def _identify(source: InputFile) -> Format:
    head = source.file.read(1024)
    if not head:
        raise Refusal("the file is empty. Copy or download it again.")
    found = next((each for each in (*_BUILT_ON_OTHERS, *FORMATS) if each.matches(head)), None)
    if found is None and PurePath(str(source.file.name)).suffix.lower() in _HEADERLESS:
        return replace(raw.FORMAT, read=raw.read_headerless)
    if found is None:
        names = _either([each.name for each in FORMATS])
        raise Refusal(f"it is not a {names} image. Convert it to one of these.")
    return raw.FORMAT if found is tiff.FORMAT and raw.inside_tiff(source) else found


def decode(source: InputFile) -> Picture:
    found = _identify(source)
    source.file.seek(0)
    with decoding(found.name):
        picture = replace(calibration.checked(found.read(source)), format=found.name)
        return places.upright(camera.with_profile(picture))


def encode(
    file: BinaryIO,
    path: Path,
    picture: Picture,
    strip_metadata: bool,
    quality: int | None,
    progress: Callable[[float], None] | None,
) -> list[str]:
    """Fill the file that is to become `path`."""
    name, writer = _writer_for(path)
    lazy = None
    if is_lazy(picture.pixels):
        lazy = Outgoing(picture.pixels, Path(file.name).parent, progress)
        picture, progress = replace(picture, pixels=lazy.as_pixels()), lazy.report
    try:
        picture = writer.prepared(picture) if writer.prepared else picture
        export = Export(picture, name, writer, path.name, strip_metadata, quality, progress)
        writer.write(file, export)
        export.report(1.0)
    except Refusal as refusal:
        raise failure("write", path, refusal) from refusal
    except MemoryError as error:
        raise failure("write", path, "memory ran out. Close other programs.") from error
    except (Cancelled, OSError):
        raise
    except Exception as error:
        if lazy is not None and error is lazy.failure:
            raise
        reason = f"the {name} encoder failed ({error}). Try another format, or strip the metadata."
        raise failure("write", path, reason) from error
    finally:
        if lazy is not None:
            lazy.close()
    return export.warnings


def check_format(path: Path, picture: Picture) -> None:
    if reason := obstacle(picture, *_writer_for(path)):
        raise failure("write", path, reason)


def output_name(source: Path, picture: Picture) -> str:
    """The name of a result in a folder: in its source's format if possible, else as a TIFF."""
    writer = WRITERS.get(picture.format)
    if writer is None or obstacle(picture, picture.format, writer):
        writer = WRITERS["TIFF"]
    suffix = source.suffix.lower()
    if suffix in writer.suffixes:
        return source.name
    # What follows the last dot of "scan.001" tells files apart, and is no extension.
    is_extension = suffix in READ_SUFFIXES or suffix[1:2].isalpha()
    return (source.stem if is_extension else source.name) + writer.suffixes[0]


def format_of(path: PurePath) -> str:
    """The format that the extension asks for, or "" if none can be written."""
    suffix = path.suffix.lower()
    return next((name for name, suffixes in WRITE_FORMATS.items() if suffix in suffixes), "")


def _writer_for(path: Path) -> tuple[str, Writer]:
    if name := format_of(path):
        return name, WRITERS[name]
    cause = f"{path.suffix} files cannot be written" if path.suffix else "it has no extension"
    choices = _either([suffixes[0] for suffixes in WRITE_FORMATS.values()])
    raise failure("write", path, f"{cause}. End the name with {choices}.")


def _either(words: list[str]) -> str:
    return f"{', '.join(words[:-1])} or {words[-1]}"
