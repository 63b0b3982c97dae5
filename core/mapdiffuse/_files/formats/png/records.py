"""PNG's own metadata."""

from __future__ import annotations

import struct
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mapdiffuse._files.colour import code_points
from mapdiffuse._files.colour.code_points import SRGB_PRIMARIES, SRGB_WHITE
from mapdiffuse._image.metadata import DepthChange, Essential, Metadata, Record

Chunk = tuple[bytes, bytes]  # name and content


@dataclass(frozen=True)
class ColourChunks(Essential):
    """The chunks that describe colour without a profile."""

    name = "the PNG gamma and colour chunks"
    chunks: tuple[Chunk, ...]

    def of_plane(self, place: Mapping[str, int]) -> Self:
        return self

    def translated(self, metadata: Metadata) -> Metadata:
        return metadata.without(ColourChunks) if metadata.icc or self._mean_srgb() else metadata

    def profile(self, *, grey: bool) -> bytes | None:
        """None where the chunks mean sRGB, or something that no profile of ours can say."""
        chunks = dict(self.chunks)
        if len(codes := chunks.get(b"cICP", b"")) == 4:
            return code_points.profile(codes[0], codes[1], grey=grey) if codes[3] else None
        if b"sRGB" in chunks:
            return None
        corners = None
        if len(chunks.get(b"cHRM", b"")) == 32:
            corners = tuple(each / 1e5 for each in struct.unpack(">8I", chunks[b"cHRM"]))
        gamma = int.from_bytes(chunks.get(b"gAMA", b"")[:4]) / 1e5
        return code_points.from_gamma(gamma, corners, grey=grey)

    def _mean_srgb(self) -> bool:
        """Whether they say no more than viewers assume of any untagged file."""
        chunks = dict(self.chunks)
        if b"cICP" in chunks:
            return chunks[b"cICP"][:2] == bytes([1, 13])
        expected = {b"gAMA": [45455], b"cHRM": SRGB_WHITE + SRGB_PRIMARIES}
        return b"sRGB" in chunks or all(
            len(chunks[name]) == 4 * len(values)
            and np.allclose(np.frombuffer(chunks[name], ">u4"), values, atol=100)
            for name, values in expected.items()
            if name in chunks
        )


@dataclass(frozen=True)
class OtherChunks(Record):
    """Chunks that are safe to copy unread."""

    name = "the additional PNG chunks"
    chunks: tuple[Chunk, ...]

    def at_depth(self, change: DepthChange) -> Self | None:
        if not self.outdated_by(change):
            return self
        chunks = tuple(each for each in self.chunks if each[0] != b"pCAL")
        return replace(self, chunks=chunks) if chunks else None

    def outdated_by(self, change: DepthChange) -> str:
        is_stale = not change.keeps_values and b"pCAL" in dict(self.chunks)
        return "the PNG calibration of its values" * is_stale

    def turned(self, orientation: int) -> Self:
        def swapped(scale: bytes) -> bytes:
            return scale[:1] + b"\0".join(scale[1:].split(b"\0")[::-1])

        chunks = ((x, swapped(data) if x == b"sCAL" else data) for x, data in self.chunks)
        return replace(self, chunks=tuple(chunks)) if orientation >= 5 else self
