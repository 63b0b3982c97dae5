"""PNG: its pixels in one module, its metadata in another.

The chunks are parsed here. imagecodecs gives only pixels. Pillow reads 16-bit colour as 8 bits,
skips cICP and sCAL, keeps one text for each keyword, and refuses a picture over one damaged text.
"""

from mapdiffuse._files.formats.png.codec import FORMAT

__all__ = ["FORMAT"]
