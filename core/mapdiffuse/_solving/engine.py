"""Running the solver over whole pictures, tile by tile on all cores."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import accumulate

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.inspection.picture import interpreted
from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.errors import Cancelled
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._image.depth import DEPTHS, Depth, DepthSource
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.source import Source, stored_range
from mapdiffuse._mappings import TONE_CURVES
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.check.evidence import Evidence, evidence_of
from mapdiffuse._solving.check.judge import judge
from mapdiffuse._solving.check.verdict import Verdict, of_stack
from mapdiffuse._solving.solver import Solver

Progress = Callable[[float], None]
"""Told the share of the work that is done. It may raise ``Cancelled``."""

TILE = 256
_TRIAL_TILES = 24
_MARGIN_PER_TILE = 40  # with a wider margin, tiles grow so that it stays a small part of the work


@dataclass(frozen=True, eq=False)
class Outcome:
    """A finished picture, which states the range that was used, and the fitted recipe."""

    picture: Picture
    recipe: Recipe
    verdict: Verdict


def analyse(picture: Picture, recipe: Recipe, index: tuple[int, ...] | None = None) -> Analysis:
    """The analysis of one plane, by default the first."""
    index = (0,) * len(picture.stack_shape) if index is None else index
    picture = interpreted(picture, recipe)
    return Analysis(Source(picture, stored_range(picture, recipe.range), index))


def plan_tiles(solver: Solver, size: int | None = None) -> list[Box]:
    """The one grid that the preview and the export share, so that they agree to the bit."""
    size = size or TILE * math.ceil(max(solver.margin, 1) / _MARGIN_PER_TILE)
    return tiles(solver.source.bounds, size, size)


def process(
    picture: Picture,
    recipe: Recipe,
    progress: Progress | None = None,
    *,
    fit_to: tuple[int, ...] | None = None,
    tile: int | None = None,
    depth: str | None = None,
    offers: bool = False,
) -> Outcome:
    """Solve every plane. Samples that have only a box are fitted to ``fit_to``, or the first.

    ``depth``, a key of ``DEPTHS``, gives the result another type than the picture's. With
    ``offers``, the verdict also names the settings that might help.
    """
    first = analyse(picture, recipe, fit_to)
    declared, picture = picture, first.source.picture
    value_range, dtype = first.source.range, picture.pixels.dtype
    other = Depth(picture, value_range, depth) if depth and DEPTHS[depth] != dtype else None

    def analysis_of(index: tuple[int, ...]) -> Analysis:
        source = Source(picture, value_range, index)
        return Analysis(DepthSource(source, other) if other else source)

    first = analysis_of(first.source.index)
    recipe = first.fitted(recipe)
    result = np.empty(picture.pixels.shape, other.dtype if other else dtype)
    planes, abandoned = list(np.ndindex(picture.stack_shape)), threading.Event()
    verdicts: dict[tuple[int, ...], Verdict] = {}

    def solve(index: tuple[int, ...]) -> Iterator[float]:
        known = index == first.source.index
        analysis, evidence = first if known else analysis_of(index), []
        solver = Solver(analysis, recipe)
        boxes = plan_tiles(solver, tile)
        for each in in_parallel(partial(_finish, solver, result[index], abandoned), boxes):
            evidence.append(each)
            yield 1 / len(boxes)
        verdicts[index] = judge(solver, analysis, evidence, offers and known)

    # One tile is no work for several threads, so they share the planes instead.
    if len(planes) > 1 and first.source.bounds.area <= TILE**2:
        shares = in_parallel(lambda index: sum(solve(index)), planes)
    else:
        shares = (share for index in planes for share in solve(index))
    try:
        for done in accumulate(shares):
            if progress is not None:
                progress(min(done / len(planes), 1.0))
    finally:
        abandoned.set()
        shares.close()
    finished = replace(derived(first, recipe), pixels=result)
    if other:
        finished = replace(other.describe(finished), depth_changed=True)
    verdict = of_stack([verdicts[index] for index in planes], verdicts[first.source.index])
    return Outcome(as_declared(finished, declared), recorded(recipe, first), verdict)


def recorded(recipe: Recipe, analysis: Analysis) -> Recipe:
    """``recipe`` with what the analysis found."""
    if recipe.noise_profile is not None:
        return recipe
    picture, measured = analysis.source.picture, recipe.weight is None
    found = replace(
        analysis.inspection(recipe).findings,
        fills=picture.fills[recipe.nodata is not None :],
        alpha="data" if picture.alpha_is_data else "opacity",
        noise_map="varying" if measured and any(x.map for x in analysis.noise(recipe)) else "even",
    )
    return replace(recipe, found=found)


def as_declared(result: Picture, declared: Picture) -> Picture:
    """A result says of its channels and gaps what its source did."""
    return replace(
        result, colour=declared.colour, alpha=declared.alpha, fills=(), alpha_is_data=False
    )


def derived(analysis: Analysis, recipe: Recipe) -> Picture:
    """The result in all but its pixels."""
    return replace(
        analysis.source.picture,
        value_range=analysis.source.range,
        toned=any(kind.build(recipe, analysis) for kind in TONE_CURVES),
        derivation=_described(recipe),
    )


def _described(recipe: Recipe) -> str:
    """The settings in a line, the same for every slice of a series whatever was fitted to each."""
    changed = {
        field.name: [each.box for each in value] if field.name == "samples" else value
        for field in fields(recipe)
        if (value := getattr(recipe, field.name)) != field.default and field.repr
    }
    return ", ".join(f"{k}={v}" for k, v in ({"model": recipe.model} | changed).items())


def _finish(solver: Solver, result: Pixels, abandoned: threading.Event, box: Box) -> Evidence:
    for iterate in solver.solve(box, watched=False):
        if abandoned.is_set():
            raise Cancelled
        last = iterate
    result[box.slices] = last.pixels()
    return evidence_of(last)


def trial(analysis: Analysis, recipe: Recipe) -> Verdict:
    """The verdict on a plane, from a few tiles that are spread over it."""
    solver = Solver(analysis, recipe)
    boxes = plan_tiles(solver)
    chosen = np.random.default_rng(0).permutation(len(boxes))[:_TRIAL_TILES]

    def tried(box: Box) -> Evidence:
        *_, last = solver.solve(box, watched=False)
        return evidence_of(last, insist=True)

    return judge(solver, analysis, list(in_parallel(tried, (boxes[k] for k in chosen))), True)
