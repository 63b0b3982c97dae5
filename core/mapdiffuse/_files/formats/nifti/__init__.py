"""NIfTI 1 and 2, the format of neuroimaging.

nibabel parses and builds the header. The voxels pass as they are stored, since it would rescale
them, and can neither write plane by plane nor bound what it inflates.
"""

from __future__ import annotations

from dataclasses import replace

from mapdiffuse._files.format import Format, Writer
from mapdiffuse._files.formats.common import arrays, gzipped, voxels
from mapdiffuse._files.formats.nifti import reading, writing
from mapdiffuse._files.formats.nifti.records import NiftiHeader
from mapdiffuse._files.formats.nifti.sidecars import Sidecar
from mapdiffuse._image.picture import Picture


def _narrowed(picture: Picture) -> Writer:
    holds = _WRITER.holds | ({"resolution"} if voxels.measured(picture).pixel else set())
    return replace(_WRITER, holds=holds - {"alpha"} if picture.colour == "grey" else holds)


_WRITER = Writer(
    writing.write,
    suffixes=gzipped.with_suffixes(".nii"),
    dtypes=(*arrays.INTEGERS, "float32", "float64"),
    colours=("grey", "rgb", "bands"),
    holds=frozenset({"stack", "alpha", "inverted", "rescale", "window", "bits", "placement"}),
    records=(NiftiHeader, Sidecar),
    narrowed=_narrowed,
    objection=writing.objection,
)

FORMAT = Format("NIfTI", _WRITER.suffixes, reading.matches, reading.read, _WRITER)
