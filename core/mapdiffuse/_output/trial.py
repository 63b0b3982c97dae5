"""What an export will look like and lose, found by writing a small copy of it."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import TypeVar

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._base.arrays import Pixels, Rgb
from mapdiffuse._base.errors import FileError
from mapdiffuse._base.stopping import Progress
from mapdiffuse._files import WRITE_FORMATS, check_target, read
from mapdiffuse._files.access import WRITERS
from mapdiffuse._files.export import obstacle
from mapdiffuse._files.formats.dicom.records import Packing
from mapdiffuse._files.formats.tiff.records import OmeXml
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index
from mapdiffuse._image.source import Source, stored_range
from mapdiffuse._output.exporting import TONES_LEFT_OUT, ExportOptions, export, with_stretch
from mapdiffuse._output.formats import written_picture
from mapdiffuse._output.screen import Screen, automatic_stretch
from mapdiffuse._pipeline.picture import process
from mapdiffuse._recipe.output import Output
from mapdiffuse._recipe.parts import names, part_of, without
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._recipe.setting import Group, Scope, Stage

_SIDE = 240
_MOST_CLEANED = 2**19  # pixels; in a larger plane, shrinking hides the noise as cleaning would
_MOST_PLANES = 2  # along each axis of the copy, apart from the channels
_STRETCHED_BY_VIEWERS = ("DICOM", "FITS", "NumPy", "NIfTI", "MRC", "OME-Zarr")

_Item = TypeVar("_Item")


@dataclass(frozen=True, eq=False)
class TrialExport:
    """``thumbnail`` is the file as an ordinary viewer shows it."""

    thumbnail: Rgb
    warnings: tuple[str, ...]


def trial_export(
    picture: Picture,
    recipe: Recipe,
    name: str,
    options: ExportOptions,
    index: tuple[int, ...],
    progress: Progress,
) -> TrialExport:
    """For the format ``name``, with the plane ``index`` on screen. Raises as the export would."""
    if name == "DNG":
        return _as_dng(picture, recipe)
    analysis = analyse(picture, recipe, index)
    recipe, source = with_stretch(analysis, recipe), analysis.source
    low, high = sorted(source.to_own([0, 1]).tolist())
    cleaned = None
    if source.bounds.area <= _MOST_CLEANED:
        untoned = replace(without(recipe, Group.TONES), output=None, planes="apart")
        cleaned = process(picture, untoned, progress, only=index).picture.pixels
    small, index = _small(source, cleaned)
    output = recipe.output or Output()
    if output.plane is not None:
        recipe = replace(recipe, output=replace(output, plane=index))
    elif name == "TIFF" and small.stack_shape != picture.stack_shape:
        # It describes all planes, so only the copy would lose it.
        small = replace(small, metadata=small.metadata.without(OmeXml))
    # The noise is gone from the copy, and the boxes of samples mean nothing in it.
    unfitted = replace(without(recipe, Scope.MEASURED), range=(low, high))
    quick = Recipe(
        weight=0,
        model="tv",
        planes="apart",
        output=recipe.output,
        by_channel=tuple(
            {k: x for k, x in each.items() if k in names(Group.TONES)} for each in recipe.by_channel
        ),
        **part_of(unfitted, Group.TONES, Stage.READING),
    )
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "result" + WRITE_FORMATS[name][0])
        try:
            check_target(target, written_picture(picture, output), overwrite=False)
            options = replace(options, save_recipe=False)
            losses = export(small, quick, target, options, progress, index).losses
        except FileError as error:
            raise FileError(str(error).replace(str(target), "the result")) from None
        kept = (
            n for n, x in zip(index, picture.axes, strict=True) if x != "C" or not output.composite
        )
        thumbnail = _as_viewed(read(target), tuple(kept))
    brightest, darkest = np.percentile(thumbnail.max(axis=2), (99.5, 0.5))
    if (
        brightest - darkest < 64
        and not (recipe.output and recipe.output.shown)
        and _shows_more(analysis, recipe)
    ):
        appearance = "nearly black" if brightest < 80 else "flat"
        losses += (f"The values are kept, so ordinary viewers will show this file {appearance}.",)
    return TrialExport(thumbnail, losses)


def _as_dng(picture: Picture, recipe: Recipe) -> TrialExport:
    """A small copy has no sensor's data. Viewers show the preview in the file."""
    if reason := obstacle(picture, "DNG", WRITERS["DNG"]):
        raise FileError(f"Cannot write the result: {reason}")
    source = analyse(picture, recipe).source
    small = Source(_small(source, None)[0], source.range)
    thumbnail = Screen(small).show(small.pixels, None, None).copy()
    return TrialExport(thumbnail, (TONES_LEFT_OUT, *picture.metadata.omitted))


def _shows_more(analysis: Analysis, recipe: Recipe) -> bool:
    """A dark 8-bit picture is as dark on screen."""
    return analysis.source.pixels.dtype != np.uint8 and recipe.levels is None


def _small(source: Source, cleaned: Pixels | None) -> tuple[Picture, Index]:
    """A few planes around the source's own, and its index among them. It becomes ``cleaned``."""
    import cv2

    picture = source.picture
    factor = max(max(picture.height, picture.width) / _SIDE, 1)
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

    parts = list(map(_around, picture.axes, picture.stack_shape, source.index))
    pixels = np.stack([shrunk(plane_at(each)) for each in product(*parts)])
    pixels = pixels.reshape(*map(len, parts), *pixels.shape[1:])
    small = replace(picture, pixels=pixels, mosaic=1, metadata=_metadata_of(picture, parts))
    return small, tuple(map(range.index, parts, source.index))


def _around(letter: str, size: int, plane: int) -> range:
    count = size if letter == "C" else min(size, _MOST_PLANES)
    first = min(plane, size - count)
    return range(first, first + count)


def _metadata_of(picture: Picture, parts: list[range]) -> Metadata:
    if not parts:
        return picture.metadata
    metadata, along = picture.metadata, dict(zip(picture.axes, parts, strict=True))
    numbers = [np.ravel_multi_index(x, picture.stack_shape) for x in product(*parts)]

    def of_planes(items: tuple[_Item, ...]) -> tuple[_Item, ...]:
        return tuple(items[number] for number in numbers if number < len(items))

    def of_axis(positions: tuple[float, ...], letter: str) -> tuple[float, ...]:
        return tuple(
            positions[number] for number in along.get(letter, ()) if number < len(positions)
        )

    members = of_planes(metadata.members)
    if metadata.has_volume_files:
        members = tuple(metadata.members[number] for number in along["T"])
    placement, timing = metadata.placement, metadata.timing
    depths, times = of_axis(placement.depths, "Z"), of_axis(placement.times, "T")
    return replace(
        metadata.without(Packing),  # which needs all planes
        placement=replace(placement, depths=depths, times=times),
        timing=timing and replace(timing, durations=of_planes(timing.durations)),
        members=members,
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
