"""ImageJ's form of a stack beyond 4 GB: one directory, and all planes in a row behind it.

ImageJ reads no BigTIFF, and a classic TIFF has no offsets for a directory further back.
"""

from __future__ import annotations

import io
from collections.abc import Iterable
from typing import Any, BinaryIO

from mapdiffuse._files.export import Export
from mapdiffuse._files.metadata.ifd import LONG, Directory, Entry, Layout

_WIDTH, _HEIGHT, _OFFSETS, _ROWS, _SIZES = 256, 257, 273, 278, 279

NOTE = (
    "Beyond 4 GB the stack has ImageJ's layout, of which programs that do not know it read only "
    "the first plane. End the name with .btf for a BigTIFF, which ImageJ does not open."
)


def plane_bytes(export: Export) -> int:
    return export.picture.height * export.picture.width * export.channels * export.dtype.itemsize


def storage_tags(export: Export, layout: Layout, options: dict[str, Any]) -> Directory:
    """Those that tifffile gives one pixel, for the size of a plane."""
    import tifffile

    sample = io.BytesIO()
    shape = (1, 1, export.channels) if export.channels > 1 else (1, 1)
    options = options | {"shape": shape, "byteorder": layout.order}
    tifffile.imwrite(sample, **options)
    tags = {code: x.moved() for code, x in layout.read(sample, layout.first(sample)).items()}
    height, width = export.picture.height, export.picture.width
    sizes = {_WIDTH: width, _HEIGHT: height, _ROWS: height, _SIZES: plane_bytes(export)}
    return tags | {code: Entry(LONG, size.to_bytes(4, "little")) for code, size in sizes.items()}


def write(file: BinaryIO, layout: Layout, tags: Directory, strips: Iterable[bytes]) -> None:
    """Into a file that has its header."""
    end = file.seek(0, 2)
    layout.append(file, tags)  # only to learn where it ends
    start = file.tell() + -file.tell() % 16
    file.truncate(end)
    layout.make_first(file, layout.append(file, tags | {_OFFSETS: layout.pointer(start)}))
    file.seek(start)
    file.writelines(strips)
