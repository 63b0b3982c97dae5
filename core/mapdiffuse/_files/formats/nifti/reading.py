"""Reading a NIfTI file, in its stored values."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.formats.common import gzipped, voxels
from mapdiffuse._files.formats.common.content import Block, Content
from mapdiffuse._files.formats.nifti import headers
from mapdiffuse._files.formats.nifti.headers import TIME, VECTOR
from mapdiffuse._files.formats.nifti.records import NiftiHeader
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._image.metadata import Metadata, Remark
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import Placement, evenly

_MOST_EXTENDED, _MOST_EXTENSIONS = 2**28, 2**16
_BAD_EXTENSIONS = "its extensions are damaged or too large. Save it again without them."
_LABEL_NOTE = Remark(
    "The values are labels of regions, which cleaning mixes into labels that are wrong. "
    "Clean the scan that they were drawn on instead."
)


def matches(head: bytes) -> bool:
    head = gzipped.plain_head(head)
    if _length(head) == 540:
        return head[4:8] in (b"n+2\0", b"ni2\0")
    # A header file of Analyze has no mark but its length. It is known so as to give the remedy.
    return _length(head) == 348 and (head[344:348] in (b"n+1\0", b"ni1\0") or len(head) == 348)


def _length(head: bytes) -> int:
    return min(int.from_bytes(head[:4], "little"), int.from_bytes(head[:4], "big"))


def read(source: InputFile) -> Picture:
    content = Content.of(source)
    stored = content.read(0, _length(content.read(0, 4)))
    header = headers.parsed(stored)
    _check(header)
    block, axes = _layout(header)
    pixels, notes = block.pixels(content, "NIfTI")
    extensions = tuple(_extensions(content, header, block.offset))
    notes += (_LABEL_NOTE,) if header["intent_code"] in headers.LABELS else ()
    low, high, channels = float(header["cal_min"]), float(header["cal_max"]), block.shape[-1]
    return Picture(
        pixels,
        axes,
        "grey" if channels == 1 else "rgb",
        "straight" if channels == 4 else "none",
        rescale=headers.rescale(header),
        window=(low, high) if low < high else None,
        metadata=Metadata(
            records=(NiftiHeader(stored, extensions),), placement=_placement(header), omitted=notes
        ),
    )


def _check(header: Any) -> None:
    if header["magic"].item() != header.single_magic:
        raise Refusal(
            "it is the header of a pair with an .img file. "
            "Join the two into one .nii file, as nibabel's nib-convert does."
        )
    if 3000 <= header["intent_code"] < 3100:
        raise Refusal("it is CIFTI, whose values lie on no grid. Choose the volume they came from.")
    if header["dim"][0] == 1 or header["dim"][1:4].tolist() == [-1, 1, 1]:
        raise Refusal("it holds a list of values, not an image. Choose a slice or a volume.")
    if not 0 < header["dim"][0] <= headers.MOST_AXES or min(headers.sizes(header)) < 0:
        raise CutOff
    if not 0 <= header["vox_offset"] < math.inf:
        raise CutOff
    if header["vox_offset"] > _MOST_EXTENDED:
        raise Refusal(_BAD_EXTENSIONS)


def _type(header: Any) -> tuple[np.dtype[Any], int]:
    """That of a sample, and how many lie together in a voxel."""
    try:
        dtype = header.get_data_dtype()
    except KeyError:
        raise CutOff from None
    if dtype.names:
        return np.dtype(np.uint8), len(dtype.names)
    if dtype.kind == "c":
        raise Refusal("it holds complex numbers. Save their magnitude or their real part.")
    if dtype.kind not in "uif" or dtype.itemsize > 8:
        label = header.get_value_label("datatype")
        raise Refusal(f"it holds values of the type {label}. Convert them to float32.")
    return dtype, 1


def _layout(header: Any) -> tuple[Block, str]:
    sizes, (across, down, onward) = headers.sizes(header), headers.spatial_axes(header)
    dtype, channels = _type(header)
    planar = channels == 1 and sizes[VECTOR + 1 :] == [1, 1]
    planar = planar and header["intent_code"] == headers.COLOUR_VECTORS.get(sizes[VECTOR])
    if planar:
        channels, sizes[VECTOR] = sizes[VECTOR], 1
    lengths = zip("IICTZ", (*sizes[: TIME - 1 : -1], sizes[onward]), strict=True)
    stack = [(letter, size) for letter, size in lengths if size != 1]
    shape = (*(size for _, size in stack), sizes[down], sizes[across], channels)
    # Some programs leave the offset at zero.
    offset = max(int(header["vox_offset"]), header.single_vox_offset)
    block = Block(offset, shape, dtype, bool(planar), headers.is_bottom_up(header))
    return block, "".join(letter for letter, _ in stack)


def _extensions(content: Content, header: Any, end: int) -> Iterator[tuple[int, bytes]]:
    """nibabel would decode some of them, and cut the zeros off the end of all."""
    data, start = content.read(header.sizeof_hdr, end - header.sizeof_hdr), 4
    for _ in range(_MOST_EXTENSIONS):
        if not (data[0] and any(data[start : start + 4])):
            return
        size, code = struct.unpack(f"{header.endianness}ii", data[start : start + 8].ljust(8))
        if not 8 <= size <= len(data) - start:
            break
        yield code, data[start + 8 : start + size]
        start += size
    raise Refusal(_BAD_EXTENSIONS)


def _placement(header: Any) -> Placement:
    axes, sizes = headers.spatial_axes(header), headers.sizes(header)
    steps, units = header["pixdim"].tolist()[1:], int(header["xyzt_units"])
    affine = headers.affine(header)
    vectors = np.diag(np.nan_to_num(steps[:3])) if affine is None else affine[:3, :3].T
    found = voxels.placed(
        vectors[list(axes)], sizes[axes[2]], headers.LENGTH_UNITS.get(units & 7, "")
    )
    interval = voxels.tidy(abs(steps[TIME]) * headers.SECONDS.get(units & 56, 0))
    return replace(found, times=evenly(interval, sizes[TIME]))
