"""What an export will look like and lose, found by writing a small copy of it."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.arrays import Pixels, Rgb
from mapdiffuse._base.errors import FileError
from mapdiffuse._files import WRITE_FORMATS, read
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.source import Source, stored_range
from mapdiffuse._output.exporting import ExportOptions, export, resolved
from mapdiffuse._output.screen import Screen, automatic_stretch
from mapdiffuse._recipe.recipe import Recipe, without_tone_curve
from mapdiffuse._solving.engine import Progress, analyse, process

_SIDE = 240
_MOST_CLEANED = 2**19  # pixels; in a larger plane, shrinking hides the noise as cleaning would
_MOST_PIXELS = 2**22  # in all planes of the copy
_STRETCHED_BY_VIEWERS = ("DICOM", "FITS", "NumPy")


@dataclass(frozen=True, eq=False)
class Foresight:
    """``thumbnail`` is the file as an ordinary viewer shows it."""

    thumbnail: Rgb
    warnings: tuple[str, ...]


def foresee(
    picture: Picture,
    recipe: Recipe,
    name: str,
    options: ExportOptions,
    index: tuple[int, ...],
    progress: Progress,
) -> Foresight:
    """For the format ``name``, with the plane ``index`` on screen. Raises as the export would."""
    analysis = analyse(picture, recipe, index)
    recipe, source = resolved(analysis, recipe), analysis.source
    low, high = sorted(source.to_own([0, 1]).tolist())
    cleaned = None
    if source.bounds.area <= _MOST_CLEANED:
        untoned = replace(without_tone_curve(recipe), output=None)
        cleaned = process(picture, untoned, progress, only=index).picture.pixels
    # The noise is gone from the copy, and the places of samples mean nothing in it.
    quick = Recipe(
        weight=0,
        model="tv",
        range=(low, high),
        **{key: getattr(recipe, key) for key in _TONES_AND_READING},
    )
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "result" + WRITE_FORMATS[name][0])
        try:
            options = replace(options, save_recipe=False)
            losses = export(_small(source, cleaned), quick, target, options, progress, index).losses
        except FileError as error:
            raise FileError(str(error).replace(str(target), "the result")) from None
        thumbnail = _as_viewed(read(target), index)
    brightest, darkest = np.percentile(thumbnail.max(axis=2), (99.5, 0.5))
    if (
        brightest - darkest < 64
        and not (recipe.output and recipe.output.shown)
        and _shows_more(analysis, recipe)
    ):
        look = "nearly black" if brightest < 80 else "flat"
        losses += (f"The values are kept, so ordinary viewers will show this file {look}.",)
    return Foresight(thumbnail, losses)


_TONES_AND_READING = "gamma", "levels", "window", "nodata", "fills", "alpha", "output"


def _shows_more(analysis: Analysis, recipe: Recipe) -> bool:
    """A dark 8-bit picture is as dark on screen."""
    return analysis.source.pixels.dtype != np.uint8 and recipe.levels is None


def _small(source: Source, cleaned: Pixels | None) -> Picture:
    """All planes, with ``cleaned`` in the place of the source's own."""
    import cv2

    picture = source.picture
    planes = picture.pixels.size // source.pixels.size
    longest = max(picture.height, picture.width)
    factor = max(longest / _SIDE, np.sqrt(planes * source.bounds.area / _MOST_PIXELS), 1)
    size = max(round(picture.width / factor), 1), max(round(picture.height / factor), 1)
    marked = picture.nodata is not None or bool(picture.fills)

    def shrunk(plane: Pixels) -> Pixels:
        step = max(int(factor / 4), 1)
        some = np.asarray(plane[::step, ::step], np.float64)
        how = cv2.INTER_NEAREST if marked else cv2.INTER_AREA
        small = np.dstack([cv2.resize(x, size, interpolation=how) for x in np.moveaxis(some, 2, 0)])
        with np.errstate(all="ignore"):
            return (small if plane.dtype.kind == "f" else np.rint(small)).astype(plane.dtype)

    def plane_at(index: tuple[int, ...]) -> Pixels:
        return cleaned if cleaned is not None and index == source.index else picture.pixels[index]

    pixels = np.stack([shrunk(plane_at(each)) for each in np.ndindex(picture.stack_shape)])
    return replace(
        picture, pixels=pixels.reshape(*picture.stack_shape, *pixels.shape[1:]), mosaic=1
    )


def _as_viewed(file: Picture, index: tuple[int, ...]) -> Rgb:
    index = index if len(index) == len(file.stack_shape) else (0,) * len(file.stack_shape)
    dtype = file.pixels.dtype
    if file.format in _STRETCHED_BY_VIEWERS:
        analysis = Analysis(Source(file, stored_range(file, None), index))
        source, curve = analysis.source, automatic_stretch(analysis, Recipe())
        return Screen(source).show(source.pixels, None, curve).copy()
    ends = (0.0, 1.0) if dtype.kind == "f" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    source = Source(file, file.value_range or (float(ends[0]), float(ends[1])), index)
    return Screen(source).show(source.pixels, None, None).copy()
