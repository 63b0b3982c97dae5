"""MRC's own metadata."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from mapdiffuse._files.formats.mrc import headers
from mapdiffuse._image.metadata import Metadata, Record

_SECTION_LAYOUT = slice(128, 132)  # where IMOD says what the extended header holds


@dataclass(frozen=True)
class _Place(Record):
    name = "the map's origin, axis order and angles"


@dataclass(frozen=True)
class MrcHeader(Record):
    """The header and the extended header, as they were stored."""

    name = "the MRC header"
    block: bytes = field(repr=False)
    extended: bytes = field(default=b"", repr=False)

    def stripped(self) -> Self:
        header = headers.parsed(self.block)
        header["label"], header["nlabl"] = b"", 0
        return replace(self, block=header.tobytes()).without_section_notes()

    def without_section_notes(self) -> Self:
        """Symmetry operators stay, since they are a part of the map."""
        header, text = headers.parsed(self.block), self.extended
        is_untyped = not header["exttyp"].item().strip() and header["ispg"] > 0
        is_text = len(text) % 80 == 0 and text.isascii() and b"\0" not in text
        if not text or header["exttyp"] in (b"CCP4", b"MRCO") or (is_untyped and is_text):
            return self
        header["exttyp"] = b""
        block = bytearray(header.tobytes())
        block[_SECTION_LAYOUT] = bytes(4)
        return replace(self, block=bytes(block), extended=b"")

    def of_plane(self, place: Mapping[str, int]) -> Self:
        header, section = headers.parsed(self.block), place.get("Z", 0)
        if header["ispg"] in headers.VOLUME_STACKS:
            header["ispg"] -= 400
        if header["ispg"] == 0:
            headers.resample_depth(header, 1)
        header["nzstart"] += section
        # Programs place a map by its start only if it has no origin.
        if any(origin := header["origin"].item()) and not headers.is_old(header):
            flags = headers.imod_flags(header)
            sign = 1 if flags is None or flags & headers.STANDARD_ORIGIN else -1
            with np.errstate(all="ignore"):
                header["origin"] = tuple(origin + sign * section * headers.steps(header)[2])
        return replace(self, block=header.tobytes())

    def translated(self, metadata: Metadata) -> Metadata:
        header = headers.parsed(self.block)
        starts = [header[key] for key in ("nxstart", "nystart", "nzstart")]
        is_turned = (
            headers.cell_axes(header) != [0, 1, 2] or np.tril(headers.steps(header), -1).any()
        )
        if is_turned or any([*starts, *header["origin"].item()]):
            metadata = metadata.with_record(_Place())
        return metadata.with_resolution()
