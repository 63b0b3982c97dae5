"""OME-Zarr and plain Zarr arrays. A store is a folder, which stands for one file."""

from dataclasses import replace

from mapdiffuse._files.format import Format, StoreWriter
from mapdiffuse._files.formats.common.arrays import INTEGERS
from mapdiffuse._files.formats.zarr import axes, reading, writing
from mapdiffuse._files.formats.zarr.records import Attributes, Labels, Layout, Offset, Surroundings
from mapdiffuse._image.picture import Picture

_SUFFIXES = (".ome.zarr", ".zarr")


def _narrowed(picture: Picture) -> StoreWriter:
    """The size of a pixel says all that a resolution does."""
    sized = {"resolution"} if picture.metadata.placement.pixel else set()
    layout = picture.metadata.get(Layout)
    marked = {"nodata"} if layout and layout.has_nodata else set()
    return replace(_WRITER, holds=_WRITER.holds | sized | marked)


_WRITER = StoreWriter(
    writing.write,
    suffixes=_SUFFIXES,
    dtypes=(*INTEGERS, "float16", "float32", "float64"),
    colours=("grey", "rgb", "bands"),
    holds=frozenset({"stack", "inverted", "bits", "placement", "channels"}),
    records=(Layout, Attributes, Labels, Offset, Surroundings),
    narrowed=_narrowed,
    objection=axes.objection,
)
FORMAT = Format(
    name="OME-Zarr",
    suffixes=_SUFFIXES,
    matches=lambda head: False,  # It is told by the names of its files.
    read=reading.read,
    writer=_WRITER,
    saved_as=".ome.tif",
)
