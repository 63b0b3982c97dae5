"""JPEG: its pixels in one module, its metadata in another.

The segments are parsed here. imagecodecs gives only pixels, even for a file that is cut off, and
Pillow does not open 12-bit files.
"""

from mapdiffuse._files.formats.jpeg.codec import FORMAT

__all__ = ["FORMAT"]
