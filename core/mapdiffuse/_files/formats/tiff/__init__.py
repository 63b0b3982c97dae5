"""TIFF and BigTIFF, with the conventions of ImageJ, OME and GeoTIFF."""

from mapdiffuse._files.format import Format, Writer
from mapdiffuse._files.formats.common.acquisition import Acquisition
from mapdiffuse._files.formats.tiff import descriptions, reading, writing
from mapdiffuse._files.formats.tiff.records import (
    BandScales,
    ColourMap,
    GeoTags,
    ImageJ,
    Notes,
    OmeXml,
    OtherTags,
    PageTags,
    SampleLayout,
)

_SUFFIXES = (".tif", ".tiff", ".btf", ".tf8")

FORMAT = Format(
    name="TIFF",
    suffixes=_SUFFIXES,
    matches=lambda head: head[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"),
    read=reading.read,
    writer=Writer(
        writing.write,
        suffixes=_SUFFIXES,
        dtypes=(
            *("uint8", "int8", "uint16", "int16", "float16"),
            *("uint32", "int32", "float32", "uint64", "int64", "float64"),
        ),
        colours=("grey", "rgb", "cmyk", "lab", "bands"),
        holds=frozenset(
            {"stack", "alpha", "premultiplied", "inverted", "nodata", "rescale", "bits"}
            | {"icc", "exif", "xmp", "iptc", "photoshop", "resolution", "text"}
            | {"placement", "channels"}
        ),
        records=(
            *(GeoTags, BandScales, OtherTags, PageTags, Notes),
            *(SampleLayout, ColourMap, ImageJ, OmeXml, Acquisition),
        ),
        prepared=descriptions.with_channels_as_planes,
    ),
)
