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
from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._image.depth import DEPTHS, Depth, DepthSource
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.source import Source, stored_range
from mapdiffuse._mappings import TONE_CURVES
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.solver import Iterate, Solver, with_movement

Progress = Callable[[float], None]
"""Told the share of the work that is done. It may raise ``Cancelled``."""

TILE = 256
_MARGIN_PER_TILE = 40  # with a wider margin, tiles grow so that it stays a small part of the work


@dataclass(frozen=True, eq=False)
class Outcome:
    """A finished picture, which states the range that was used, and the fitted recipe."""

    picture: Picture
    recipe: Recipe


def analyse(picture: Picture, recipe: Recipe, index: tuple[int, ...] | None = None) -> Analysis:
    """The analysis of one plane, by default the first."""
    index = (0,) * len(picture.stack_shape) if index is None else index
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
) -> Outcome:
    """Solve every plane. Samples that have only a box are fitted to ``fit_to``, or the first.

    ``depth``, a key of ``DEPTHS``, gives the result another type than the picture's.
    """
    first = analyse(picture, recipe, fit_to)
    value_range, dtype = first.source.range, picture.pixels.dtype
    other = Depth(picture, value_range, depth) if depth and DEPTHS[depth] != dtype else None

    def analysis_of(index: tuple[int, ...]) -> Analysis:
        source = Source(picture, value_range, index)
        return Analysis(DepthSource(source, other) if other else source)

    first = analysis_of(first.source.index)
    recipe = first.fitted(recipe)
    result = np.empty(picture.pixels.shape, other.dtype if other else dtype)
    planes, abandoned = list(np.ndindex(picture.stack_shape)), threading.Event()

    def solve(index: tuple[int, ...]) -> Iterator[float]:
        known = index == first.source.index
        solver = Solver(first if known else analysis_of(index), recipe)
        boxes = plan_tiles(solver, tile)
        for _ in in_parallel(partial(_finish, solver, result[index], abandoned), boxes):
            yield 1 / len(boxes)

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
    finished = replace(_derived(first, recipe), pixels=result)
    if other:
        finished = replace(other.describe(finished), depth_changed=True)
    return Outcome(finished, recipe)


def _derived(analysis: Analysis, recipe: Recipe) -> Picture:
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


def _finish(solver: Solver, result: Pixels, abandoned: threading.Event, box: Box) -> None:
    for iterate in solver.solve(box, watched=False):
        if abandoned.is_set():
            return
        last = iterate
    result[box.slices] = last.pixels()


class Stream:
    """All tiles of all planes, advanced together. A plane that needs fewer steps then waits."""

    def __init__(self, picture: Picture, recipe: Recipe) -> None:
        first = analyse(picture, recipe)
        recipe = first.fitted(recipe)
        _, *others = np.ndindex(picture.stack_shape)
        analyses = (Analysis(Source(picture, first.source.range, index)) for index in others)
        self._solvers = [Solver(each, recipe) for each in (first, *analyses)]
        self._result = _derived(first, recipe)
        self.steps = max(solver.steps for solver in self._solvers)

    def __iter__(self) -> Iterator[tuple[Picture, float]]:
        """The whole picture and its RMS change at each step."""
        solves = [
            with_movement(solver.solve(box))
            for solver in self._solvers
            for box in plan_tiles(solver)
        ]
        shape, dtype = self._result.pixels.shape, self._result.pixels.dtype
        pixels = np.empty(shape, dtype)
        for _ in range(self.steps):
            movement = sum(in_parallel(partial(_advance, pixels), solves))
            change = math.sqrt(movement / math.prod(shape[:-1]))
            yield replace(self._result, pixels=pixels.copy()), change


def _advance(result: Pixels, solve: Iterator[tuple[Iterate, float]]) -> float:
    iterate, movement = next(solve, (None, 0.0))
    if iterate is None:
        return 0.0
    result[iterate.solver.source.index][iterate.box.slices] = iterate.pixels()
    return movement * iterate.box.area
