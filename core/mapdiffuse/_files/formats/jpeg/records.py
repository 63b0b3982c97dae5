"""JPEG's own metadata."""

from __future__ import annotations

from dataclasses import dataclass, replace

from mapdiffuse._files.metadata import xmp
from mapdiffuse._image.metadata import Metadata, Record


@dataclass(frozen=True)
class ExtendedXmp(Record):
    """The second packet of XMP that outgrew one segment."""

    packet: bytes

    def translated(self, metadata: Metadata) -> Metadata:
        merged = metadata.xmp and xmp.merge(metadata.xmp, self.packet)
        return replace(metadata.without(ExtendedXmp), xmp=merged)
