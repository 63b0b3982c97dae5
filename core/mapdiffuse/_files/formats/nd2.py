"""ND2."""

from mapdiffuse._files.format import Format
from mapdiffuse._files.formats import npy

FORMAT = Format("ND2", (), lambda head: False, npy.FORMAT.read)
