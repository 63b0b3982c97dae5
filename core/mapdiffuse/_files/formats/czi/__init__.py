"""Zeiss's CZI."""

import logging

from mapdiffuse._files.format import Format
from mapdiffuse._files.formats.czi import reading

logging.getLogger("czifile").addHandler(logging.NullHandler())

FORMAT = Format(
    name="CZI",
    suffixes=(".czi",),
    matches=lambda head: head.startswith(b"ZISRAWFILE"),
    read=reading.read,
    saved_as=".ome.tif",
)
