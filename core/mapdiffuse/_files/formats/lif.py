"""LIF."""

from mapdiffuse._files.format import Format
from mapdiffuse._files.formats import npy

FORMAT = Format("LIF", (), lambda head: False, npy.FORMAT.read)
