"""Reading an MRC file, in its stored order of columns, rows and sections."""

from __future__ import annotations

from typing import Any

import numpy as np

from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.formats.common import voxels
from mapdiffuse._files.formats.common.content import Block, Content
from mapdiffuse._files.formats.mrc import headers
from mapdiffuse._files.formats.mrc.records import MrcHeader
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture

_MOST_EXTENDED = 2**28


def read(source: InputFile) -> Picture:
    # A width of 35615 begins with gzip's mark.
    is_plain = headers.byte_order(source.file.read(headers.SIZE))
    content = Content(source, None) if is_plain else Content.of(source)
    stored = content.read(0, headers.SIZE)
    header = headers.parsed(stored)
    extended = int(header["nsymbt"])
    if not 0 <= extended <= _MOST_EXTENDED:
        raise CutOff
    sizes = _stack(header, str(getattr(source.file, "name", "")))
    stack = {letter: size for letter, size in sizes.items() if size > 1}
    shape = (*stack.values(), int(header["ny"]), int(header["nx"]), 1)
    pixels, notes = Block(headers.SIZE + extended, shape, _type(header)).pixels(content, "MRC")
    metadata = Metadata(
        records=(MrcHeader(stored, content.read(headers.SIZE, extended)),),
        placement=voxels.placed(headers.steps(header), stack.get("Z", 0), "Å"),
        omitted=notes,
    )
    return Picture(pixels, "".join(stack), metadata=metadata)


def _stack(header: Any, file_name: str) -> dict[str, int]:
    sections, depth, group = int(header["nz"]), int(header["mz"]), int(header["ispg"])
    if group not in headers.VOLUME_STACKS:
        return {"Z" if headers.is_volume(header, file_name) else "I": sections}
    if depth > 0 and sections % depth == 0:
        return {"I": sections // depth, "Z": depth}
    return {"I": sections}


def _type(header: Any) -> np.dtype[Any]:
    mode = int(header["mode"])
    if mode in headers.COMPLEX:
        raise Refusal("it holds a Fourier transform. Choose the image that it was made from.")
    if mode == headers.NIBBLES or (
        mode == 0 and (headers.imod_flags(header) or 0) & headers.PACKED
    ):
        raise Refusal("it holds 4-bit values. Convert it to bytes, as IMOD's newstack does.")
    if mode == headers.RGB:
        raise Refusal("it holds colour, which is outside the MRC standard. Convert it to TIFF.")
    if mode not in headers.TYPES:
        raise Refusal(f"its mode {mode} is outside the MRC standard. Save it in mode 2.")
    name = "uint8" if headers.has_unsigned_bytes(header) else headers.TYPES[mode]
    return np.dtype(name).newbyteorder(headers.order_of(header))
