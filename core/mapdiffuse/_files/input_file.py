"""The open file that a format's reader is handed, and coming back to it for a plane."""

from __future__ import annotations

import math
import mmap
import os
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.errors import Advice
from mapdiffuse._files.contents import chosen
from mapdiffuse._files.errors import CutOff, Refusal, decoding, reading
from mapdiffuse._image.metadata import Contents
from mapdiffuse._image.planes import Index, LazyPlanes

STREAM_BYTES = 2**27
"""A larger stack is read plane by plane."""

_AGAIN = "Open it again, and leave it in place until the work is done."


@dataclass(frozen=True)
class Original:
    """A file as it was when it was first read.

    It is opened anew for each plane, so nothing needs closing, and Windows lets a result take
    its place.
    """

    path: Path
    stamp: tuple[int, int, int]

    @classmethod
    def of(cls, path: Path, file: BinaryIO) -> Original:
        return cls(path.absolute(), _stamp(file))

    @contextmanager
    def reopened(self, format_name: str) -> Iterator[InputFile]:
        """Every failure in the block becomes a `FileError`."""
        with reading(self.path):
            try:
                file = self.path.open("rb")
            except FileNotFoundError:
                raise Refusal(f"it was moved or deleted while in use. {_AGAIN}") from None
            with file:
                self._check(file)
                source = InputFile(file, self.stamp[0], math.inf)
                try:
                    with source.unmapped_on_error(), decoding(format_name):
                        yield source
                finally:
                    self._check(file)

    def _check(self, file: BinaryIO) -> None:
        if _stamp(file) != self.stamp:
            raise Refusal(f"it was changed while in use. {_AGAIN}")


def _stamp(file: BinaryIO) -> tuple[int, int, int]:
    status = os.fstat(file.fileno())
    return status.st_size, status.st_mtime_ns, status.st_ino


@dataclass(frozen=True)
class InputFile:
    """An open file, with the limit on its image's size. With an `original` it may be streamed."""

    file: BinaryIO
    size: int
    max_megapixels: float
    original: Original | None = None
    image: int | str | None = None
    _maps: WeakSet[mmap.mmap] = field(default_factory=WeakSet, compare=False, repr=False)

    def choose(self, names: Sequence[str], usual: int = 0) -> Contents:
        """Which of the file's images to read: the one asked for by number or name, or `usual`."""
        return chosen(names, self.image, usual)

    def admit(self, *shape: int) -> None:
        """Refuse planes, rows and columns past the limit. Call this before allocating them."""
        admit(self.max_megapixels, *shape)

    def admit_stack(self, shape: tuple[int, ...], itemsize: int, *, streamable: bool) -> bool:
        """`admit` for (*stack, rows, columns, channels), and whether to use `streamed` for it."""
        streams = streamable and self.original is not None and is_large(shape, itemsize)
        self.admit(*(shape[-3:-1] if streams else shape[:-1]))
        return streams

    def streamed(
        self, format_name: str, stack: tuple[int, ...], load: Callable[[InputFile, int], Pixels]
    ) -> NDArray[Any]:
        """Lazy pixels, of which `load` reads a plane by its number. All must be like the first."""
        original, first = self.original, load(self, 0)
        assert original is not None

        def plane(index: Index) -> Pixels:
            with original.reopened(format_name) as source:
                number = int(np.ravel_multi_index(index, stack))
                return np.ascontiguousarray(load(source, number))

        return LazyPlanes((*stack, *first.shape), first.dtype, len(stack), plane).as_pixels()

    def after(self, end: int) -> tuple[str, ...]:
        """A note on what follows the image, unless that is padding."""
        self.file.seek(end)
        is_more = len(self.file.read(4096).strip(b"\0\xff")) > 64
        return (f"The {self.size - end} bytes after the image are not read.",) * is_more

    def mapped(self) -> mmap.mmap | bytes:
        """The whole file for a decoder that wants it in one piece, if possible without a copy."""
        try:
            descriptor = self.file.fileno()
            # Windows moves the position to 0, which a buffered reader would not notice.
            position = os.lseek(descriptor, 0, os.SEEK_CUR)
            try:
                self._maps.add(data := mmap.mmap(descriptor, 0, access=mmap.ACCESS_READ))
                return data
            finally:
                os.lseek(descriptor, position, os.SEEK_SET)
        except OSError:
            return self._whole()

    @contextmanager
    def unmapped_on_error(self) -> Iterator[None]:
        """An error keeps the decoder's variables alive, and Windows locks a file that they map."""
        callers = sys.exception()
        try:
            yield
        except BaseException as error:
            if self._maps:
                _clear_frames(error, callers)  # A map cannot be closed while it has views.
            for data in list(self._maps):
                with suppress(BufferError):
                    data.close()
            raise

    def _whole(self) -> bytes:
        position = self.file.tell()
        self.file.seek(0)
        data = self.file.read()
        self.file.seek(position)
        return data


def _clear_frames(error: BaseException | None, until: BaseException | None) -> None:
    while error is not None and error is not until:
        traceback.clear_frames(error.__traceback__)
        error = error.__context__


def admit(max_megapixels: float, *shape: int) -> None:
    megapixels = math.prod(shape) / 1e6
    if megapixels == 0:
        raise Refusal("the image has no pixels. Export it again from its source.")
    if megapixels > max_megapixels:
        cause = f"it has {megapixels:g} megapixels, more than the limit of {max_megapixels:g}"
        raise Refusal(Advice(f"{cause}. Raise the limit", "max_megapixels"))


def is_large(shape: tuple[int, ...], itemsize: int) -> bool:
    """Whether (*stack, rows, columns, channels) is a stack that is worth streaming."""
    return math.prod(shape[:-3]) > 1 and math.prod(shape) * itemsize > STREAM_BYTES


def read_exactly(file: BinaryIO, offset: int, size: int) -> bytes:
    # Checked beforehand, since a damaged length would otherwise be allocated.
    if offset + size > file.seek(0, 2):
        raise CutOff
    file.seek(offset)
    return file.read(size)
