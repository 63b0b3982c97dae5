"""Leica's LIF."""

from mapdiffuse._files.format import Format
from mapdiffuse._files.formats.lif import reading

FORMAT = Format(
    name="LIF",
    suffixes=(".lif",),
    matches=lambda head: (head[:4], head[8:9], head[13:15]) == (b"p\0\0\0", b"*", b"<\0"),
    read=reading.read,
    saved_as=".ome.tif",
)
