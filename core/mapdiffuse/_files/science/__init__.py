"""The formats of medicine and science."""

from mapdiffuse._files.format import Format

FORMATS: tuple[Format, ...] = ()
