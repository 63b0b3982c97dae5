"""OpenEXR."""

from mapdiffuse._files.format import Format
from mapdiffuse._files.formats import npy

FORMAT = Format("OpenEXR", (), lambda head: False, npy.FORMAT.read)
