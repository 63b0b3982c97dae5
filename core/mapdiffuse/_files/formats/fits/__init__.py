"""FITS, the format of astronomy."""

from mapdiffuse._files.format import Format, Writer
from mapdiffuse._files.formats.common import arrays, gzipped
from mapdiffuse._files.formats.fits import reading, writing
from mapdiffuse._files.formats.fits.records import FitsHeader, OtherHdus

_SUFFIXES = gzipped.with_suffixes(".fits", ".fit", ".fts")

FORMAT = Format(
    name="FITS",
    suffixes=(*_SUFFIXES, ".fz"),
    matches=lambda head: gzipped.plain_head(head).startswith(b"SIMPLE  ="),
    read=reading.read,
    writer=Writer(
        writing.write,
        suffixes=_SUFFIXES,
        dtypes=(*arrays.INTEGERS, "float32", "float64"),
        colours=("grey", "rgb", "bands"),
        holds=frozenset(
            {"stack", "alpha", "premultiplied", "inverted", "nodata", "rescale", "bits"}
        ),
        records=(FitsHeader, OtherHdus),
    ),
)
