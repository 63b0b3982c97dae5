"""OpenEXR."""

from mapdiffuse._files.format import Format
from mapdiffuse._files.formats.exr import reading, writing

FORMAT = Format(
    name="OpenEXR",
    suffixes=(".exr",),
    matches=lambda head: head.startswith(b"v/1\x01"),
    read=reading.read,
    writer=writing.WRITER,
)
