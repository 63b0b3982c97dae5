"""Camera RAW: developed to 16-bit sRGB beside its sensor's data, and handed back as DNG."""

from mapdiffuse._files.format import Format, Writer
from mapdiffuse._files.formats.raw import develop, layout, writing
from mapdiffuse._files.formats.raw.develop import read_headerless
from mapdiffuse._files.formats.raw.frame import Frame
from mapdiffuse._files.formats.raw.layout import inside_tiff

__all__ = ["DNG", "FORMAT", "inside_tiff", "read_headerless"]

FORMAT = Format(
    name="RAW",
    suffixes=(
        *(".dng", ".nef", ".nrw", ".cr2", ".cr3", ".crw", ".arw", ".sr2", ".orf", ".rw2", ".rwl"),
        *(".raf", ".pef", ".srw", ".mrw", ".x3f", ".iiq", ".3fr", ".erf", ".raw", ".srf", ".arq"),
        *(".ori", ".fff", ".mos", ".mef", ".mfw", ".dcr", ".dcs", ".drf", ".kdc", ".k25", ".ptx"),
        *(".nefx", ".cap", ".cs1", ".sti", ".gpr"),
    ),
    matches=layout.has_signature,
    read=develop.read,
)
# It is not the writer of the format, since a result in a folder is to be a picture by default.
DNG = Writer(
    write=writing.write,
    suffixes=(".dng",),
    dtypes=("uint16",),
    colours=("rgb",),
    holds=frozenset({"icc", "exif", "xmp", "iptc", "resolution"}),
    records=(Frame,),
    objection=writing.objection,
)
