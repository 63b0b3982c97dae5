"""The bytes of a file that may be gzipped, for the formats that store a bare array."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._files.errors import CutOff, Refusal
from mapdiffuse._files.formats.common import arrays, gzipped
from mapdiffuse._files.input_file import InputFile

_MOST_SURPLUS = 2**26
SUSPECT_RATIO = 100  # Nothing with noise in it packs that well.


@dataclass(frozen=True)
class Content:
    """Offsets count inflated bytes. Whatever reaches past the end raises `CutOff`."""

    source: InputFile
    stream: gzipped.Stream | None

    @classmethod
    def of(cls, source: InputFile) -> Content:
        source.file.seek(0)
        return cls(source, gzipped.Stream() if source.file.read(2) == gzipped.MAGIC else None)

    def admit_stack(self, shape: tuple[int, ...], itemsize: int, *, streamable: bool) -> bool:
        """As for any file, but in what looks like a bomb all planes count."""
        if self.stream and math.prod(shape) * itemsize > SUSPECT_RATIO * self.source.size:
            self.source.admit(*shape[:-1])
        return self.source.admit_stack(shape, itemsize, streamable=streamable)

    def peek(self, offset: int, size: int) -> bytes:
        """As much of it as there is."""
        if self.stream:
            return b"".join(self.stream.pieces(self.source.file, offset, offset + size))
        self.source.file.seek(offset)
        return self.source.file.read(size)

    def read(self, offset: int, size: int) -> bytes:
        self._could_reach(offset + size)
        if len(found := self.peek(offset, size)) < size:
            raise CutOff
        return found

    def values(self, offset: int, count: int, dtype: np.dtype[Any]) -> NDArray[Any]:
        """A run of values, in native byte order."""
        if not self.stream:
            return arrays.load(self.source, offset, count, dtype)
        size, done = count * dtype.itemsize, 0
        self._could_reach(offset + size)
        found = np.empty(size, np.uint8)
        for piece in self.stream.pieces(self.source.file, offset, offset + size):
            found[done : done + len(piece)] = np.frombuffer(piece, np.uint8)
            done += len(piece)
        if done < size:
            raise CutOff
        return arrays.native(found.view(dtype))

    def finish(self, end: int) -> int:
        """Check that all is there up to `end`, and gzip's sums. Gives how many bytes follow."""
        self.read(end - 1, 1)
        if not self.stream:
            return self.source.size - end
        surplus = sum(map(len, self.stream.pieces(self.source.file, end, end + _MOST_SURPLUS)))
        if surplus == _MOST_SURPLUS:
            raise Refusal(
                "it unpacks to far more than its header states. Export it again from its source."
            )
        return surplus

    def streamed(
        self, format_name: str, stack: tuple[int, ...], load: Callable[[Content, int], Pixels]
    ) -> NDArray[Any]:
        stream = self.stream
        return self.source.streamed(
            format_name, stack, lambda source, number: load(Content(source, stream), number)
        )

    def _could_reach(self, end: int) -> None:
        """A damaged length must be neither allocated nor inflated."""
        if end > self.source.size * (gzipped.LARGEST_RATIO if self.stream else 1):
            raise CutOff


@dataclass(frozen=True)
class Block:
    """Planes that follow each other from `offset` on, as (*stack, rows, columns, channels).

    Attributes
    ----------
    planar
        The channels are the slowest axis, and not the fastest.
    flipped
        The rows are stored from the bottom up.
    """

    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    planar: bool = False
    flipped: bool = False

    def pixels(self, content: Content, format_name: str) -> tuple[NDArray[Any], tuple[str, ...]]:
        """Streamed if they are many, and with a note on any bytes that follow them."""
        streams = content.admit_stack(self.shape, self.dtype.itemsize, streamable=True)
        whole = None if streams else self._part(content, 0, self.shape[:-3])
        surplus = content.finish(self.offset + math.prod(self.shape) * self.dtype.itemsize)
        notes = (f"The {surplus} bytes after the image are not read.",) if surplus else ()
        if whole is None:
            return content.streamed(format_name, self.shape[:-3], self._part), notes
        return whole, notes

    def _part(self, content: Content, first: int, stack: tuple[int, ...] = ()) -> Pixels:
        shape, apart = (*stack, *self.shape[-3:]), self.shape[-1] if self.planar else 1
        skipped = first * math.prod(self.shape[-3:]) // apart
        starts = (run * math.prod(self.shape) // apart + skipped for run in range(apart))
        count, dtype = math.prod(shape) // apart, self.dtype
        runs = [content.values(self.offset + x * dtype.itemsize, count, dtype) for x in starts]
        pixels = (np.stack(runs, axis=-1) if self.planar else runs[0]).reshape(shape)
        if self.flipped:
            for index in np.ndindex(stack):  # in place, to spare a copy of the stack
                pixels[index] = pixels[index][::-1]
        return pixels
