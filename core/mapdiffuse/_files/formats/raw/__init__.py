"""Camera RAW, developed to 16-bit sRGB."""

from mapdiffuse._files.format import Format
from mapdiffuse._files.formats.raw import develop, layout
from mapdiffuse._files.formats.raw.develop import read_headerless
from mapdiffuse._files.formats.raw.layout import inside_tiff

__all__ = ["FORMAT", "inside_tiff", "read_headerless"]

FORMAT = Format(
    name="RAW",
    suffixes=(
        *(".dng", ".nef", ".nrw", ".cr2", ".cr3", ".crw", ".arw", ".sr2", ".orf", ".rw2", ".rwl"),
        *(".raf", ".pef", ".srw", ".mrw", ".x3f", ".iiq", ".3fr", ".erf", ".raw"),
    ),
    matches=layout.has_signature,
    read=develop.read,
)
