"""JPEG: its pixels in one module, its metadata in another."""

from mapdiffuse._files.formats.jpeg.codec import FORMAT

__all__ = ["FORMAT"]
