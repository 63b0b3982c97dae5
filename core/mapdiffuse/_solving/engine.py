"""Running the solver over whole pictures, tile by tile on all cores."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.inspection.picture import interpreted
from mapdiffuse._base.arrays import Pixels
from mapdiffuse._base.errors import Cancelled
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.source import Source, stored_range
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.auto_tone import settled
from mapdiffuse._solving.check.evidence import Evidence, evidence_of
from mapdiffuse._solving.check.judge import judge
from mapdiffuse._solving.check.verdict import Verdict, of_stack
from mapdiffuse._solving.result import ResultForm, recorded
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
    only: tuple[int, ...] | None = None,
    form: Callable[[Analysis, Recipe], ResultForm] | None = None,
) -> Outcome:
    """Solve every plane, or ``only`` one. Bare boxes are fitted to that, ``fit_to`` or the first.

    ``depth``, a key of ``DEPTHS``, gives the result another type than the picture's, and a
    ``form`` replaces both. With ``offers``, the verdict also names the settings that might help.
    """
    first = analyse(picture, recipe, fit_to if only is None else only)
    recipe, source = settled(first, recipe), first.source
    shaped = form(first, recipe) if form else ResultForm(source, recipe, depth)
    planes = list(np.ndindex(picture.stack_shape)) if only is None else [only]
    stack = picture.stack_shape if only is None else ()
    result = np.empty((*stack, picture.height, picture.width, shaped.channels), shaped.dtype)
    abandoned = threading.Event()
    verdicts: dict[tuple[int, ...], Verdict] = {}

    def solve(index: tuple[int, ...]) -> Iterator[float]:
        known, evidence = index == source.index, []
        analysis = first if known else Analysis(Source(source.picture, source.range, index))
        solver = Solver(analysis, recipe, shaped)
        boxes, target = plan_tiles(solver, tile), result[index[: len(stack)]]
        for each in in_parallel(partial(_finish, solver, target, abandoned), boxes):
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
    finished = shaped.picture(result, picture)
    if stack != picture.stack_shape:
        finished = replace(finished, axes="", metadata=finished.metadata.of_one_plane())
    verdict = of_stack([verdicts[index] for index in planes], verdicts[source.index])
    return Outcome(finished, recorded(recipe, first), verdict)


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
