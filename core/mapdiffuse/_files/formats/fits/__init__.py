"""FITS, the format of astronomy."""

from mapdiffuse._files.format import Format, Writer
from mapdiffuse._files.formats.common import arrays
from mapdiffuse._files.formats.fits import reading, writing
from mapdiffuse._files.formats.fits.records import FitsHeader, OtherHdus

FORMAT = Format(
    name="FITS",
    suffixes=(".fits", ".fit", ".fts", ".fz"),
    matches=lambda head: head.startswith(b"SIMPLE  ="),
    read=reading.read,
    writer=Writer(
        writing.write,
        suffixes=(".fits", ".fit", ".fts"),
        dtypes=(*arrays.INTEGERS, "float32", "float64"),
        colours=("grey", "rgb", "bands"),
        holds=frozenset(
            {"stack", "alpha", "premultiplied", "inverted", "nodata", "rescale", "bits"}
        ),
        records=(FitsHeader, OtherHdus),
    ),
)
