"""FITS, the format of astronomy."""

from mapdiffuse._files.format import Format, Writer
from mapdiffuse._files.science import arrays, fits_read, fits_write

FORMAT = Format(
    name="FITS",
    suffixes=(".fits", ".fit", ".fts", ".fz"),
    matches=lambda head: head.startswith(b"SIMPLE  ="),
    read=fits_read.read,
    writer=Writer(
        fits_write.write,
        suffixes=(".fits", ".fit", ".fts"),
        dtypes=(*arrays.INTEGERS, "float32", "float64"),
        colours=("grey", "rgb", "bands"),
        holds=frozenset(
            {"stack", "alpha", "premultiplied", "inverted", "nodata", "rescale", "bits"}
            | {"fits", "fits_units"}
        ),
    ),
)
