"""MRC."""

from mapdiffuse._files.format import Format
from mapdiffuse._files.formats import npy

FORMAT = Format("MRC", (), lambda head: False, npy.FORMAT.read)
