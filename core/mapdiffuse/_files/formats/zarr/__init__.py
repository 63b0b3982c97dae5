"""OME-Zarr and plain Zarr arrays. A store is a folder, which stands for one file."""

from mapdiffuse._files.format import Format, StoreWriter
from mapdiffuse._files.formats.common.arrays import INTEGERS
from mapdiffuse._files.formats.zarr import axes, reading, writing
from mapdiffuse._files.formats.zarr.records import Attributes, Labels, Layout

_SUFFIXES = (".ome.zarr", ".zarr")

FORMAT = Format(
    name="OME-Zarr",
    suffixes=_SUFFIXES,
    matches=lambda head: False,  # It is told by the names of its files.
    read=reading.read,
    writer=StoreWriter(
        writing.write,
        suffixes=_SUFFIXES,
        dtypes=(*INTEGERS, "float16", "float32", "float64"),
        colours=("grey", "rgb", "bands"),
        holds=frozenset({"stack", "inverted", "bits", "placement", "channels"}),
        records=(Layout, Attributes, Labels),
        objection=axes.objection,
    ),
    saved_as=".ome.tif",
)
