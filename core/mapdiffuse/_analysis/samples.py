"""Fitting a sample's Gaussians to an image, and carrying them to another."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mapdiffuse._analysis.colours import Gaussians, colours_in
from mapdiffuse._base.arrays import Mask, Planes
from mapdiffuse._base.errors import RecipeError
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.first_plane import has_plane
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index
from mapdiffuse._image.source import Source
from mapdiffuse._recipe.recipe import Recipe, Sample
from mapdiffuse._recipe.sample import MixedSample

_MOST = 2**18  # pixels read from a large box
_PRIOR = 4  # pixels' worth of say that the image's noise has in the spread of a tiny sample

Indices = NDArray[np.intp]


def visible_box(sample: Sample, source: Source) -> Box:
    """The part of the sample's box that lies on the image."""
    return Box(*sample.box or (0, 0, 0, 0)).overlap(source.bounds)


def sample_values(sample: Sample, source: Source) -> Planes:
    """``(channels, count)``: the valid pixels under the sample, never interpolated."""
    return valid_values(sample_planes(sample, source))


def valid_values(planes: Planes) -> Planes:
    """``(channels, count)``: the pixels that have no gap in any channel."""
    return planes[:, np.isfinite(planes).all(axis=0)]


def sample_planes(sample: Sample, source: Source) -> Planes:
    """The sample's box, thinned if it is large, with gaps outside its outline."""
    box = visible_box(sample, source)
    count = box.area if sample.mask is None else np.count_nonzero(sample.mask.levels)
    step = math.ceil(math.sqrt(count / _MOST)) or 1
    planes = source.read(box, step)
    rows, columns = (np.arange(each.start, each.stop, step) for each in box.slices)
    blank_outside(sample, planes, rows, columns)
    return planes


def blank_outside(sample: Sample, planes: Planes, rows: Indices, columns: Indices) -> None:
    """Turn into gaps the pixels that lie outside the sample's outline or its mask."""
    if sample.outline is not None or sample.mask is not None:
        planes[:, ~covered(sample, rows, columns)] = np.nan


def covered(sample: Sample, rows: NDArray[Any], columns: NDArray[Any]) -> Mask:
    """Which places of a grid over the sample's box belong to it."""
    inside = np.ones((len(rows), len(columns)), bool)
    if sample.outline is not None:
        inside &= enclosed(sample.outline, rows, columns)
    if sample.mask is not None:
        marked = sample.mask.levels
        for axis, places in enumerate((rows - sample.box[1], columns - sample.box[0])):
            marked = marked.take(np.rint(places).astype(np.intp), axis, mode="clip")
        inside &= marked > 127
    return inside


def plane_of(sample: Sample, picture: Picture, channel: int = 0) -> Index | None:
    """The plane that the sample names, if the picture has it. It need not name the ``channel``."""
    if sample.plane is None:
        return None
    index, stack = list(sample.plane), picture.stack_shape
    if "C" in picture.axes and len(index) == len(stack) - 1:
        index.insert(picture.axes.index("C"), channel)
    if not (stack or any(index)):
        return ()
    return tuple(index) if has_plane(picture, tuple(index)) else None


def why_no_plane(sample: Sample, picture: Picture) -> str:
    last = ", ".join(str(size - 1) for size in picture.stack_shape)
    named = f"a sample names the plane {', '.join(map(str, sample.plane))}"
    if not last:
        return f"{named}, but the image is no stack; give only the rows and the columns"
    return f"{named}, but the last along {picture.axes} is {last}; count from 0 along each axis"


def enclosed(
    outline: ArrayLike, rows: NDArray[Any], columns: NDArray[Any], or_all: bool = True
) -> Mask:
    """Which places of a grid lie inside. A sample that encloses none stands for all of its box."""
    crossings = np.zeros((len(rows), len(columns) + 1), np.intp)
    start = np.array(outline, np.float64)
    (x, y), (across, down) = start.T, (np.roll(start, -1, axis=0) - start).T
    row, edge = np.nonzero((y <= rows[:, None]) != (y + down <= rows[:, None]))
    place = np.searchsorted(columns, x[edge] + (rows[row] - y[edge]) * across[edge] / down[edge])
    np.add.at(crossings, (row, place), np.sign(down[edge]).astype(np.intp))
    # By the winding number, so that a hand which goes round twice still encloses the middle.
    inside = np.cumsum(crossings, axis=1)[:, :-1] != 0
    return inside | (or_all and not inside.any())


def fit_sample(sample: Sample, source: Source, noise: float, least_spread: float) -> Sample:
    planes = sample_planes(sample, source)
    values = valid_values(planes).astype(np.float64)
    count = values.shape[1]
    if not count:
        raise RecipeError(_why_empty(sample, source))
    if colours := colours_in(planes, noise, least_spread):
        return with_colours(sample, colours, source)
    variance = (count * values.var(axis=1) + _PRIOR * noise**2) / (count - 1 + _PRIOR)
    variance *= 1 + _PRIOR / count  # the mean of a few pixels is itself uncertain
    spread = np.maximum(np.sqrt(variance), least_spread)
    return with_colours(sample, [(values.mean(axis=1), spread)], source)


def with_colours(sample: Sample, colours: list[Gaussians], source: Source) -> Sample:
    """``sample`` with colours that are given on the scale of ``source``, in its own units."""
    low, high = sorted(source.to_own([0, 1]).tolist())
    first, *others = ((tuple(source.to_own(a)), tuple(b * source.unit)) for a, b in colours)
    fitted = Sample(
        sample.box,
        outline=sample.outline,
        plane=sample.plane,
        mask=sample.mask,
        protect=sample.protect,
        mean=first[0],
        spread=first[1],
        dtype=source.pixels.dtype.name,
        range=(low, high),
    )
    return MixedSample(**vars(fitted), others=tuple(others)) if others else fitted


def without_empty_samples(recipe: Recipe, source: Source) -> Recipe:
    """Less the bare boxes that lie on no data."""
    kept = tuple(x for x in recipe.samples if x.mean is not None or sample_values(x, source).size)
    return recipe if len(kept) == len(recipe.samples) else replace(recipe, samples=kept)


def _why_empty(sample: Sample, source: Source) -> str:
    name = "the sample " + ",".join(map(str, sample.box or ()))
    if visible_box(sample, source).area:
        return f"{name} covers only transparent or missing pixels; move it onto the picture"
    width, height = source.bounds.width, source.bounds.height
    return f"{name} lies outside the {width}×{height} image; give X,Y,W,H of a box inside it"


def colours(sample: Sample, source: Source) -> list[Gaussians]:
    """A fitted sample's colours on the scale of ``source``, the most common first."""
    pairs = [(sample.mean, sample.spread), *sample.others]
    mean, spread = np.array(pairs, np.float64).swapaxes(0, 1)
    if mean.shape[1] != source.channels:
        raise RecipeError(
            f"a sample was fitted to {mean.shape[1]} channel(s) but this image has "
            f"{source.channels}; draw the sample again on an image of this kind"
        )
    with np.errstate(over="ignore"):  # both are held within limits at the end
        if sample.range is not None and sample.dtype not in (None, source.pixels.dtype.name):
            low, high = sample.range
            mean = (mean - low) / (high - low) * source.unit + source.to_own([0, 1]).min()
            spread = spread / (high - low) * source.unit
        return list(
            zip(source.from_own(mean), np.clip(spread / source.unit, 1e-7, 1e9), strict=True)
        )


def are_alike(some: list[Gaussians], others: list[Gaussians]) -> bool:
    """Whether each colour of either lies within the spread of one of the other's."""
    (means, spreads), (found, _) = (np.array(each).swapaxes(0, 1) for each in (some, others))
    apart = (np.abs(means[:, None] - found) / spreads[:, None]).max(axis=2)
    return bool(max(apart.min(axis=0).max(), apart.min(axis=1).max()) < 1)


def still_holds(sample: Sample, source: Source) -> bool:
    """Whether the box shows the fitted colour here, as it need not in another image."""
    return shows_colour(sample_values(sample, source), sample, source)


def shows_colour(values: Planes, sample: Sample, source: Source) -> bool:
    """Whether ``values`` of ``source`` are like those that the sample was fitted to."""
    if not values.size:
        return False
    (mean, spread), *others = fitted = colours(sample, source)
    if others:
        distances = [np.abs(values.T - mean) / spread for mean, spread in fitted]
        return bool(np.mean(np.max(distances, axis=2).min(axis=0) < 3) > 0.7)
    same_colour = np.abs(values.mean(axis=1) - mean) <= spread / 2
    return bool(np.all(same_colour & (values.std(axis=1) <= 1.25 * spread)))
