"""What the formats that store a bare array have in common."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.export import Export
from mapdiffuse._files.input_file import InputFile

INTEGERS = ("uint8", "int8", "uint16", "int16", "uint32", "int32", "uint64", "int64")


def load(source: InputFile, offset: int, count: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    """A run of values from the file, in native byte order."""
    if offset + count * dtype.itemsize > source.size:
        raise CutOff
    source.file.seek(offset)
    return native(np.fromfile(source.file, dtype, count))


def native(values: NDArray[Any]) -> NDArray[Any]:
    """In this machine's byte order, in place."""
    dtype = values.dtype
    return values if dtype.isnative else values.byteswap(inplace=True).view(dtype.newbyteorder())


def stacked(pixels: NDArray[Any]) -> tuple[NDArray[Any], str]:
    """Pixels without their stack axes of length one, and letters for the axes that remain."""
    stack, axes = stack_of(pixels.shape[:-3])
    return np.ascontiguousarray(pixels.reshape(*stack, *pixels.shape[-3:])), axes


def stack_of(sizes: tuple[int, ...]) -> tuple[tuple[int, ...], str]:
    stack = tuple(size for size in sizes if size > 1)
    return stack, {0: "", 1: "Z", 2: "TZ"}.get(len(stack), "TZC".rjust(len(stack), "I"))


def numbered_strips(
    export: Export, order: Sequence[int]
) -> Iterator[tuple[int, int, NDArray[Any]]]:
    """Each strip after the number of its plane in the file, and its first row.

    `order` lists the picture's stack axes as the file has them, slowest first.
    """
    stack, height, done = export.picture.stack_shape, export.picture.height, 0
    stored = np.arange(math.prod(stack)).reshape([stack[axis] for axis in order])
    numbers = stored.transpose(np.argsort(order).tolist()).ravel()
    for strip in export.strips(export.strip_rows):
        plane, top = divmod(done, height)
        yield int(numbers[plane]), top, strip
        done += len(strip)


def note_inversion(export: Export) -> None:
    """Measurements matter more than looks here, so white-is-zero values are not inverted."""
    if export.picture.inverted:
        export.cannot_hold("white-is-zero values", "the unchanged values will look like a negative")
