"""MRC and CCP4 maps, the format of electron microscopy and crystallography.

mrcfile gives the layout of the header. Its file classes are not used, since they want a name and
the whole array, and know nothing of IMOD's unsigned bytes.
"""

from __future__ import annotations

from dataclasses import replace

from mapdiffuse._files.format import Format, Writer
from mapdiffuse._files.formats.common import arrays, gzipped, voxels
from mapdiffuse._files.formats.mrc import headers, reading, writing
from mapdiffuse._files.formats.mrc.records import MrcHeader
from mapdiffuse._image.picture import Picture


def _matches(head: bytes) -> bool:
    return any(map(headers.byte_order, (head, gzipped.plain_head(head))))


def _narrowed(picture: Picture) -> Writer:
    has_size = voxels.measured(picture).pixel
    return replace(_WRITER, holds=_WRITER.holds | {"resolution"}) if has_size else _WRITER


def _objection(picture: Picture) -> str | None:
    if picture.channels - (picture.alpha != "none") > 1:
        return "MRC holds one value for each pixel, and no colour or bands. Save it as .tif."
    return None


_WRITER = Writer(
    writing.write,
    suffixes=(*gzipped.with_suffixes(".mrc", ".map", ".mrcs", ".rec", ".ali"), ".st", ".ccp4"),
    # The writer turns those that MRC lacks into others, with their values and not their range.
    dtypes=(*arrays.INTEGERS, "float16", "float32", "float64"),
    colours=("grey",),
    holds=frozenset({"stack", "inverted", "bits", "placement"}),
    records=(MrcHeader,),
    narrowed=_narrowed,
    objection=_objection,
)

FORMAT = Format("MRC", _WRITER.suffixes, _matches, reading.read, _WRITER)
