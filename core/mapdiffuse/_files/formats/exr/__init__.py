"""OpenEXR."""

from dataclasses import replace
from functools import partial

from mapdiffuse._files.format import Format
from mapdiffuse._files.formats.exr import reading, writing

FORMAT = Format(
    name="OpenEXR",
    suffixes=(".exr",),
    matches=lambda head: head.startswith(b"v/1\x01"),
    read=reading.read,
    writer=writing.WRITER,
)
# For the frames of a shot, of which some may be empty.
WITH_EVERY_ALPHA = replace(FORMAT, read=partial(reading.read, every_alpha=True))
