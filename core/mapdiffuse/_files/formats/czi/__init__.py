"""Zeiss's CZI."""

from mapdiffuse._files.format import Format
from mapdiffuse._files.formats.czi import reading

FORMAT = Format(
    name="CZI",
    suffixes=(".czi",),
    matches=lambda head: head.startswith(b"ZISRAWFILE"),
    read=reading.read,
    saved_as=".ome.tif",
)
