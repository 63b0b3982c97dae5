"""JPEG XL."""

from mapdiffuse._files.format import Format
from mapdiffuse._files.formats import npy

FORMAT = Format("JPEG XL", (), lambda head: False, npy.FORMAT.read)
