"""The units of a TIFF's values, and the mark of its gaps."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from mapdiffuse._files.formats.tiff import gdal, imagej
from mapdiffuse._files.formats.tiff.records import BandScales, ImageJ
from mapdiffuse._files.metadata.ifd import Directory
from mapdiffuse._image.picture import Picture


def with_units(picture: Picture, tags: Directory, gain: float) -> Picture:
    """Reading has multiplied the stored values by `gain`."""
    xml = tags[gdal.METADATA].data if gdal.METADATA in tags else b""
    lines = gdal.lines(xml, picture.channels - (picture.alpha != "none"))
    settings = picture.metadata.get(ImageJ)
    stated = settings and imagej.rescale(settings.description, settings.shift)
    # Where both agree, GDAL's has all the digits.
    if stated and not all(
        math.isclose(a, b, abs_tol=1e-9) for a, b in zip(stated, lines[0], strict=True)
    ):
        lines = (stated,)
    text = tags[gdal.NODATA].data if gdal.NODATA in tags else b""
    if (marker := gdal.nodata(text, picture.pixels.dtype)) is not None:
        picture = replace(picture, nodata=marker if gain == 1 else float(np.rint(marker * gain)))
    return with_lines(picture, tuple(x if x == (1, 0) else (x[0] / gain, x[1]) for x in lines))


def with_lines(picture: Picture, lines: tuple[gdal.Line, ...]) -> Picture:
    """With a slope and an intercept for each band."""
    if len(set(lines)) == 1:
        return replace(picture, rescale=lines[0], metadata=picture.metadata.without(BandScales))
    metadata = picture.metadata.with_record(BandScales(lines))
    return replace(picture, rescale=(1.0, 0.0), metadata=metadata)
