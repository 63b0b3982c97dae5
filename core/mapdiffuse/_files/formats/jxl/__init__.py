"""JPEG XL. libjxl codes the frames through imagecodecs, and the headers are handled here.

imagecodecs neither tells nor takes an image's colour, profile, timing or metadata. It marks all
that is deeper than 8 bits as linear light.
"""

from mapdiffuse._files.format import Format
from mapdiffuse._files.formats.jxl import container, reading, writing

FORMAT = Format(
    name="JPEG XL",
    suffixes=(".jxl",),
    matches=lambda head: head.startswith((container.CODESTREAM, container.SIGNATURE)),
    read=reading.read,
    writer=writing.WRITER,
)
