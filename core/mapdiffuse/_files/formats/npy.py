"""NumPy's .npy. Only the header is parsed and the values are copied, so no pickle is ever run."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy_format

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.export import Export
from mapdiffuse._files.format import Format, Writer
from mapdiffuse._files.formats.common import arrays
from mapdiffuse._files.formats.common.quiet import quietly
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._image.metadata import Essential, Metadata
from mapdiffuse._image.picture import Alpha, Colour, Picture

# By the number of channels, as for an array handed to `denoise`.
_MEANINGS: dict[int, tuple[Colour, Alpha]] = {
    1: ("grey", "none"),
    2: ("bands", "none"),
    3: ("rgb", "none"),
    4: ("rgb", "straight"),
}


@dataclass(frozen=True)
class ArrayLayout(Essential):
    """The type and shape in which the file stored the pixels."""

    dtype: str
    shape: tuple[int, ...]


def _read(source: InputFile) -> Picture:
    shape, fortran, dtype = _header(source.file)
    _check(shape, dtype)
    full = _with_channels(shape)
    start = source.file.tell()
    end = start + math.prod(full) * dtype.itemsize

    def values(source: InputFile, number: int, shape: tuple[int, ...] = full[-3:]) -> Pixels:
        count = math.prod(shape)
        found = arrays.load(source, start + number * count * dtype.itemsize, count, dtype)
        if dtype.kind == "b":
            found = found.astype(np.uint8) * np.uint8(255)
        return found.reshape(shape, order="F" if fortran else "C")

    # In Fortran order, a plane is scattered over the whole file.
    if source.admit_stack(full, dtype.itemsize, streamable=not fortran):
        if end > source.size:
            raise CutOff
        stack, axes = arrays.stack_of(full[:-3])
        pixels = source.streamed("NumPy", stack, values)
    else:
        pixels, axes = arrays.stacked(values(source, 0, full))
    metadata = Metadata(records=(ArrayLayout(dtype.str, shape),), omitted=source.after(end))
    return Picture(pixels, axes, *_MEANINGS[full[-1]], metadata=metadata)


def _header(file: BinaryIO) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    try:
        with quietly():
            if npy_format.read_magic(file) == (1, 0):
                return npy_format.read_array_header_1_0(file)
            # Version 3 differs only in how the names of fields are encoded.
            return npy_format.read_array_header_2_0(file)
    except ValueError as error:
        raise CutOff from error


def _check(shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if dtype.names:
        raise Refusal("it holds records, not an image. Save one of their fields on its own.")
    if dtype.kind == "O":
        raise Refusal("it holds pickled objects, which are unsafe to load. Save a numeric array.")
    if dtype.kind == "c":
        raise Refusal("it holds complex numbers. Save their magnitude or their real part.")
    if dtype.kind not in "buif" or dtype.itemsize > 8:
        raise Refusal(f"it holds {dtype.name} values. Convert them with astype('float64').")
    if len(shape) < 2:
        raise Refusal(f"its shape is {shape}, which is no image. Reshape it to (rows, columns).")
    if min(shape) < 0:
        raise CutOff


def _with_channels(shape: tuple[int, ...]) -> tuple[int, ...]:
    return shape if len(shape) > 2 and shape[-1] in _MEANINGS else (*shape, 1)


def _write(file: BinaryIO, export: Export) -> None:
    dtype, shape = _layout(export)
    _note_lost_meaning(export)
    header = {"descr": dtype.str, "fortran_order": False, "shape": shape}
    npy_format.write_array_header_1_0(file, header)
    for strip in export.strips(export.strip_rows):
        file.write((strip > 127 if dtype.kind == "b" else strip.astype(dtype, copy=False)).data)


def _layout(export: Export) -> tuple[np.dtype[Any], tuple[int, ...]]:
    """The source's own type and shape while they still fit, else the plainest that reads back."""
    dtype, full = export.dtype, (*export.picture.pixels.shape[:-1], export.channels)
    shape = full[:-1] if _with_channels(full[:-1]) == full else full
    if stored := export.metadata.get(ArrayLayout):
        kept_type, kept_shape = np.dtype(stored.dtype), stored.shape
        if dtype.name == ("uint8" if kept_type.kind == "b" else kept_type.name):
            dtype = kept_type
        if [size for size in kept_shape if size > 1] == [size for size in full if size > 1]:
            shape = kept_shape
    return dtype, shape


def _note_lost_meaning(export: Export) -> None:
    arrays.note_inversion(export)
    if _MEANINGS.get(export.channels) != (export.colour, export.alpha) and export.channels > 1:
        guess = {2: "two bands", 3: "RGB", 4: "RGB with alpha"}.get(export.channels, "a stack")
        export.cannot_hold("what the channels mean", f"the file will open as {guess}")
    picture = export.picture
    if picture.axes not in ("I", arrays.stack_of(picture.stack_shape)[1]):
        export.cannot_hold(f"the names of the stack's axes ({picture.axes})")


FORMAT = Format(
    name="NumPy",
    suffixes=(".npy",),
    matches=lambda head: head.startswith(b"\x93NUMPY"),
    read=_read,
    writer=Writer(
        _write,
        suffixes=(".npy",),
        dtypes=(*arrays.INTEGERS, "float16", "float32", "float64"),
        colours=("grey", "rgb", "bands"),
        holds=frozenset({"stack", "alpha", "inverted", "bits"}),
        records=(ArrayLayout,),
    ),
)
