"""PNG: its pixels in one module, its metadata in another."""

from mapdiffuse._files.formats.png.codec import FORMAT

__all__ = ["FORMAT"]
