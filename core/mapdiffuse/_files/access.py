"""The table of formats, and the way into and out of one file."""

from __future__ import annotations

import logging
import stat
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any, BinaryIO, cast

from mapdiffuse._base.errors import Cancelled
from mapdiffuse._files import calibration, companions, replacing, stores
from mapdiffuse._files.colour import camera
from mapdiffuse._files.errors import Refusal, decoding, failure, missing_library, reading
from mapdiffuse._files.export import Export, obstacle
from mapdiffuse._files.format import Format, StoreWriter, Writer
from mapdiffuse._files.formats import (
    bmp,
    czi,
    dicom,
    exr,
    fits,
    gif,
    heif,
    jpeg,
    jxl,
    lif,
    mrc,
    nd2,
    nifti,
    npy,
    png,
    pnm,
    raw,
    tiff,
    webp,
    zarr,
)
from mapdiffuse._files.formats.nifti import sidecars
from mapdiffuse._files.input_file import InputFile, Original
from mapdiffuse._files.metadata import regions
from mapdiffuse._files.metadata.exif import Exif
from mapdiffuse._files.names import has_suffix, split_name
from mapdiffuse._files.outgoing import Outgoing
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import is_lazy

# In the order in which they are offered to the user.
FORMATS = (
    *(png.FORMAT, tiff.FORMAT, jpeg.FORMAT, webp.FORMAT, jxl.FORMAT, exr.FORMAT),
    *(heif.HEIC, heif.AVIF, bmp.FORMAT, gif.FORMAT, pnm.FORMAT, raw.FORMAT),
    *(fits.FORMAT, npy.FORMAT, dicom.FORMAT, nifti.FORMAT, mrc.FORMAT),
    *(zarr.FORMAT, czi.FORMAT, lif.FORMAT, nd2.FORMAT),
)
# These can begin like a TIFF, so they are asked first. DICOM's mark lies at byte 128, where FITS,
# NumPy and MRC may hold any data, so it follows them.
_BUILT_ON_OTHERS = (fits.FORMAT, npy.FORMAT, mrc.FORMAT, dicom.FORMAT, raw.FORMAT)
# Any file may have the size of some camera's bare sensor data, so here the name must agree.
_HEADERLESS = (".raw", ".crw")

READ_SUFFIXES = tuple(suffix for each in FORMATS for suffix in each.suffixes)
RAW_SUFFIXES = raw.FORMAT.suffixes
WRITERS = {each.name: each.writer for each in FORMATS if each.writer} | {"DNG": raw.DNG}
WRITE_FORMATS = {name: writer.suffixes for name, writer in WRITERS.items()}

# A logger without a handler prints its remarks about odd files to stderr.
for _library in ("tifffile", "imagecodecs", "czifile", "liffile"):
    logging.getLogger(_library).addHandler(logging.NullHandler())


def read_file(
    path: Path, *, max_megapixels: float, stream: bool, image: int | str | None = None
) -> Picture:
    """Read a store, or a file of the format that its content tells. It fails with `FileError`."""
    with reading(path):
        entry = stores.entry_of(path)
        status = (entry or path).stat()
        if not stat.S_ISREG(status.st_mode):
            raise Refusal("it is not a file. Choose an image file.")
        with (entry or path).open("rb") as file:
            original = Original.of(entry or path, file) if stream else None
            source = InputFile(file, status.st_size, max_megapixels, original, image)
            picture = decode(source, zarr.FORMAT if entry else None)
        if picture.format == nifti.FORMAT.name:
            picture = sidecars.joined(path, picture)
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


def decode(source: InputFile, found: Format | None = None) -> Picture:
    found = found or _identify(source)
    source.file.seek(0)
    with source.unmapped_on_error(), decoding(found.name):
        picture = replace(calibration.checked(found.read(source)), format=found.name)
        picture = regions.upright(camera.with_profile(picture))
        metadata = replace(picture.metadata, iso=Exif.parse(picture.metadata.exif).iso)
        picture = replace(picture, metadata=metadata)
    return replacing.with_origin(picture, Path(source.file.name))


def encode(
    file: BinaryIO | Path,
    path: Path,
    picture: Picture,
    strip_metadata: bool,
    quality: int | None,
    progress: Callable[[float], None] | None,
) -> list[str]:
    """Fill the file, or the folder of a store, that is to become `path`."""
    name, writer = _writer_for(path)
    lazy = None
    if is_lazy(picture.pixels):
        beside = (file if isinstance(file, Path) else Path(file.name)).parent
        lazy = Outgoing(picture.pixels, beside, progress)
        picture, progress = replace(picture, pixels=lazy.as_pixels()), lazy.report
    try:
        picture = writer.prepared(picture) if writer.prepared else picture
        export = Export(picture, name, writer, path.name, strip_metadata, quality, progress)
        writer.write(cast(Any, file), export)
        export.report(1.0)
        if isinstance(file, Path):
            replacing.check_store(path, picture, file)
    except Refusal as refusal:
        raise failure("write", path, refusal) from refusal
    except MemoryError as error:
        raise failure("write", path, "memory ran out. Close other programs.") from error
    except ModuleNotFoundError as error:
        raise failure("write", path, missing_library(name, error)) from error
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


def check_replacing(path: Path, picture: Picture, strip_metadata: bool) -> None:
    if names_store(path):
        replacing.check_store(path, picture)
    replacing.check_original(path, picture, _writer_for(path)[1], strip_metadata)


def output_name(source: Path, picture: Picture) -> str:
    """The name of a result in a folder: in its source's format if possible, else as a TIFF."""
    writer = WRITERS.get(picture.format)
    if writer is None or obstacle(picture, picture.format, writer):
        writer = WRITERS["TIFF"]
        usual = next((x.saved_as for x in FORMATS if x.name == picture.format), ".tif")
    else:
        usual = writer.suffixes[0]
    stem, suffix = split_name(source)
    # What follows the last dot of "scan.001" tells files apart, and is no extension.
    if not (has_suffix(source, READ_SUFFIXES) or suffix[1:2].isalpha()):
        stem = source.name
    if (listed := picture.metadata.contents) and listed.asked:
        stem += f"-{listed.index + 1}"
    return stem + (suffix if has_suffix(source, writer.suffixes) else usual)


def format_of(path: PurePath) -> str:
    """The format that the extension asks for, or "" if none can be written."""
    return next((name for name, each in WRITE_FORMATS.items() if has_suffix(path, each)), "")


def names_store(path: PurePath) -> bool:
    return isinstance(WRITERS.get(format_of(path)), StoreWriter)


def _writer_for(path: Path) -> tuple[str, Writer | StoreWriter]:
    if name := format_of(path):
        return name, WRITERS[name]
    suffix = split_name(path)[1]
    cause = f"{suffix} files cannot be written" if suffix else "it has no extension"
    choices = _either([suffixes[0] for suffixes in WRITE_FORMATS.values()])
    raise failure("write", path, f"{cause}. End the name with {choices}.")


def _either(words: list[str]) -> str:
    return f"{', '.join(words[:-1])} or {words[-1]}"
