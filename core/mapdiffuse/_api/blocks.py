"""Giving a block of Dask's the place that it has in the whole image."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._analysis.repeats.redundancy import FEWEST, fitted_components
from mapdiffuse._analysis.segmentation import CELL
from mapdiffuse._api.inputs import ArrayInput
from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.errors import RecipeError
from mapdiffuse._base.geometry import Box, rounded_up
from mapdiffuse._check.verdict import Notice
from mapdiffuse._image.picture import Picture
from mapdiffuse._mappings.area import Area
from mapdiffuse._models import MODELS
from mapdiffuse._models.blur import blur_of
from mapdiffuse._pipeline.resolving import resolved
from mapdiffuse._planning.deconvolution import RUN
from mapdiffuse._planning.planner import PILOT_GRID, plan_for, plane_overlap
from mapdiffuse._recipe.by_channel import with_each_sample
from mapdiffuse._recipe.components import SPECTRAL, Along
from mapdiffuse._recipe.fitted_noise import rows_of
from mapdiffuse._recipe.mask import StackMask, StoredMask
from mapdiffuse._recipe.parts import Fit, fit_of, has_place, uses
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._recipe.sample import PlacedSample, Sample, colour_only
from mapdiffuse._recipe.setting import Stage

_SEAM = 1.2  # times any other step from line to line, where a periodic boundary joins on
_IN_PLANE = -3, -2
_REMEDY = (
    "fit the recipe to an image of the whole size, and give map_overlap that fit's overlap as its "
    'depth, with boundary="none"'
)


def overlap_of(analysis: Analysis, recipe: Recipe) -> int:
    """In whole cells of the grid that the solve works on."""
    plan, grid, fit = plan_for(analysis, resolved(analysis, recipe)), _grid(recipe), fit_of(recipe)
    overlap = rounded_up(plan.tiling.overlap, grid)
    # Dask refuses a depth beyond the image, so in a small one the selections read less far.
    side = min(_fitted_size(fit)) if fit else 0
    needed = rounded_up(plan.tiling.overlap - plan.coverage.reach, grid)
    return max(min(overlap, side // grid * grid), needed) if side else overlap


def _grid(recipe: Recipe) -> int:
    if (fit := fit_of(recipe)) is None:
        return 1
    period = 2 if fit.findings.channels == "mosaic" else 1
    model = MODELS["learned" if uses(recipe, Stage.FILLING) else recipe.model]
    return CELL if recipe.segments else max(model.grid * period, PILOT_GRID)


class _Span(NamedTuple):
    """Along one axis, a block has the lines ``inside`` the image, and others from Dask's boundary.

    They begin at ``start`` in the image. Unless that ``is_known``, it is right only up to whole
    cells of the grid.
    """

    start: int
    inside: range
    is_known: bool


def _span(info: dict[str, Any], axis: int, lines: Pixels, size: int, overlap: int) -> _Span:
    """Dask counts all overlaps into a block's place, and tells neither their depth nor boundary.

    So the ``size`` that was fitted, or 0, has to bear out that the depth is the ``overlap``.
    """
    place, number = info["array-location"][axis][0], info["chunk-location"][axis]
    count, added, whole = info["num-chunks"][axis], info["shape"][axis] - size, range(len(lines))
    if not size or not added:
        return _Span(place, whole, count == 1 or bool(size))
    if added == 2 * overlap * (count - 1):
        return _Span(place - 2 * overlap * number, whole, True)
    before, after = (overlap * (number == end) for end in (0, count - 1))
    has_boundary = _is_boundary(lines, before) and _is_boundary(lines[::-1], after)
    if added != 2 * overlap * count:  # An axis in one piece may be longer than was fitted.
        return _Span(place, whole, count == 1 and not has_boundary)
    if not has_boundary:
        return _Span(place, whole, False)
    start = place - overlap * (2 * number + 1) + before
    return _Span(start, range(before, len(lines) - after), True)


def _is_boundary(lines: Pixels, depth: int) -> bool:
    """Whether the first lines are a mirror image, all alike, or the image's other side."""
    rim, inside = np.asarray(lines[:depth]), np.asarray(lines[depth : 2 * depth])
    alike = np.broadcast_to(rim[:1], rim.shape)
    if any(np.array_equal(rim, each, equal_nan=True) for each in (inside[::-1], alike)):
        return True
    with np.errstate(all="ignore"):
        steps = np.abs(np.diff(np.concatenate([rim, inside]).astype(np.float64), axis=0))
        sizes = np.nansum(steps, axis=tuple(range(1, steps.ndim)))
    return bool(len(inside) and sizes[depth - 1] > _SEAM * np.delete(sizes, depth - 1).max())


class Block:
    """The ``picture`` and ``recipe`` whose solve gives a block its part of the whole result."""

    def __init__(self, given: ArrayInput, recipe: Recipe, block_info: dict[Any, Any]) -> None:
        info, axes = block_info[0], [given.axes.names.index(each) for each in "YX"]
        is_cut = [info["num-chunks"][each] > 1 for each in axes]
        if any(is_cut) and _has_bare_box(recipe):
            raise RecipeError("a sample's box lies in only one block; pass the recipe from fit")
        if isinstance(recipe.mask, StackMask):
            raise RecipeError("a mask that differs by plane cannot follow blocks; give one plane")
        fit = fit_of(recipe)
        size, pixels = _fitted_size(fit) if fit else (0, 0), given.picture.pixels
        unplaced = replace(recipe, mask=None, places=())
        overlap = overlap_of(analyse(given.picture, unplaced), unplaced) if any(size) else 0
        down, across = spans = [
            _span(info, axis, np.moveaxis(pixels, k, 0), length, overlap)
            for axis, k, length in zip(axes, _IN_PLANE, size, strict=True)
        ]
        is_known = down.is_known and across.is_known
        if not is_known and (needy := _what_needs_its_place(recipe)):
            raise RecipeError(f"{needy} each block's place, which is not known; {_REMEDY}")
        if recipe.connected and recipe.samples and any(is_cut):
            raise RecipeError("a connected area cannot be traced block by block; give it as a mask")
        self._inside = Box(across.inside[0], down.inside[0], len(across.inside), len(down.inside))
        self._more = {k: x.start % _grid(recipe) for k, x in zip(_IN_PLANE, spans, strict=True)}
        if (blur := blur_of(recipe)) and blur.radii[0] and "Z" in given.picture.axes:
            place = info["array-location"][given.axes.names.index("Z")][0]
            self._more[given.picture.axes.index("Z")] = place % RUN
        self.picture = replace(given.picture, pixels=self._extended(pixels))
        x, y = across.start - self._more[-2], down.start - self._more[-3]
        part = Box(x, y, self.picture.width, self.picture.height)
        self.recipe = _with_strokes_from(recipe, x, y)
        if any(is_cut) or self._inside.area != given.picture.width * given.picture.height:
            lengths = [n or info["shape"][k] for n, k in zip(size, axes, strict=True)]
            self.recipe = _selecting_in(self.recipe, part if is_known else None, lengths, bool(fit))
        fits = (cut or len(x.inside) == n for cut, x, n in zip(is_cut, spans, size, strict=True))
        if fit and any(is_cut) and is_known and all(fits):
            noise = fit.noise.changed(
                lambda each: replace(each, map=each.map and each.map.part(part))
            )
            self.recipe = replace(self.recipe, noise_profile=rows_of(noise))
        # The strokes also say where a mask is lifted.
        moved = _with_strokes_from(
            recipe, across.start - self._inside.x, down.start - self._inside.y
        )
        self._given = ArrayInput(given.array, "".join(given.axes.names), moved)
        text = f"Stripes are measured in each block; let every block hold whole {recipe.stripes}"
        cuts_lines = recipe.stripes is not None and is_cut[recipe.stripes == "rows"]
        self.warnings = (Notice("blocks", text),) * cuts_lines
        self._follow_runs(given, info)

    def _follow_runs(self, given: ArrayInput, info: dict[str, Any]) -> None:
        """Give a part of a film the components of those runs of frames that it holds."""
        found, depth, stack = self.recipe.found, plane_overlap(self.recipe), given.picture.axes
        if not (found and found.repeats and found.repeats.axis != SPECTRAL and depth and stack):
            return
        letter = found.repeats.axis if found.repeats.axis in stack else stack[0]
        lines = np.moveaxis(given.picture.pixels, stack.index(letter), 0)
        axis, length = given.axes.names.index(letter), found.repeats.length
        span, chunks = _span(info, axis, lines, length, depth), info["num-chunks"][axis]
        if not span.is_known:  # The film has another length than the fit's.
            length = max(info["shape"][axis] - 2 * depth * (chunks - 1), len(lines))
            span = _span(info, axis, lines, length, depth)
        if chunks > 1 and not (span.is_known and length < info["shape"][axis]):
            text = f"The blocks cut runs of repeats; give the axis {letter} a depth of {depth}"
            self.warnings += (Notice("blocks", text),)
        runs, shift = [], span.inside.start - span.start
        for each in fitted_components(found, Along(letter, length)):
            first, end = each.start + shift, each.span.stop + shift
            part = range(max(first, 0), min(end, len(lines)))
            if len(part) >= FEWEST or len(part) == len(each.span):
                is_whole = len(part) == len(each.span)
                runs.append(replace(each, start=first) if is_whole else each.of_the_mean(part))
        found = replace(found, repeats=Along(letter, len(lines)), components=tuple(runs))
        self.recipe = replace(self.recipe, found=found)

    def _extended(self, pixels: Pixels) -> Pixels:
        """Mirrored out to the grid at its first lines and planes, which lie in the overlap."""
        pixels = pixels[..., *self._inside.slices, :]
        for axis, more in self._more.items():
            if more:
                lines = np.pad(np.arange(pixels.shape[axis]), (more, 0), "reflect")
                pixels = pixels.take(lines, axis)
        return pixels

    def like_input(self, result: Picture) -> NDArray[Any]:
        """With the lines of the boundary as they came, which Dask trims."""
        pixels, inner = np.array(self._given.picture.pixels), [slice(None)] * result.pixels.ndim
        for axis, more in self._more.items():
            inner[axis] = slice(more, None)
        pixels[..., *self._inside.slices, :] = result.pixels[*inner]
        return self._given.like_input(replace(result, pixels=pixels))


def _fitted_size(fit: Fit) -> tuple[int, ...]:
    """In format 2 only a map of the noise tells it. Zeros if nothing does."""
    return fit.findings.size or next((each.size for each in fit.noise.maps), (0, 0))


def _all_samples(recipe: Recipe) -> list[Sample]:
    lists = recipe.samples, *(each.get("samples", ()) for each in recipe.by_channel)
    return [sample for each in lists for sample in each]


def _has_bare_box(recipe: Recipe) -> bool:
    return any(sample.mean is None for sample in _all_samples(recipe))


def _what_needs_its_place(recipe: Recipe) -> str:
    if recipe.strokes or has_place(recipe):
        return "strokes need" if recipe.strokes else "a mask or a place needs"
    kinds = {each.protect for each in _all_samples(recipe) if each.box}
    return "picked and protected boxes need" * (len(kinds) > 1)


def _selecting_in(recipe: Recipe, part: Box | None, size: list[int], is_fitted: bool) -> Recipe:
    """With its mask, places and boxes as they lie in this ``part`` of the image, if it is known."""

    def moved(sample: Sample) -> Sample:
        if sample.box is None or sample.mean is None:
            return sample
        if part is None or not is_fitted:
            return colour_only(sample)
        outline = sample.outline and tuple((x - part.x, y - part.y) for x, y in sample.outline)
        shifted = replace(sample, box=Box(*sample.box).within(part), outline=outline)
        return PlacedSample(**vars(shifted))

    recipe = with_each_sample(recipe, moved)
    if part is None or not (area := Area.build(recipe, Box(0, 0, *size[::-1]))):
        return recipe
    rows, columns = (
        np.arange(x.start, x.stop).clip(0, n - 1) for x, n in zip(part.slices, size, strict=True)
    )
    mask = area.mask and StoredMask.of(area.mask.levels[np.ix_(rows, columns)])
    return replace(recipe, mask=mask, places=tuple(x.seen_from(*part[:2]) for x in area.places))


def _with_strokes_from(recipe: Recipe, *corner: int) -> Recipe:
    strokes = tuple(
        (width, *(x - corner[k % 2] for k, x in enumerate(path))) for width, *path in recipe.strokes
    )
    return replace(recipe, strokes=strokes)
