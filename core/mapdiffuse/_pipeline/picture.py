"""Running the pipeline over whole pictures, tile by tile on all cores."""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from operator import call
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.planes import analyse, other_plane
from mapdiffuse._base.arrays import Pixels, Planes
from mapdiffuse._base.errors import Cancelled
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.limits import give_back, keep_freed
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._base.stopping import Progress
from mapdiffuse._check.evidence import Evidence, rounded_by
from mapdiffuse._check.verdict import Verdict, of_stack
from mapdiffuse._finishing.form import ResultForm
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index, LazyPlanes
from mapdiffuse._pipeline.pipeline import FinishedTile, Pipeline, WatchedTile, pipeline_for
from mapdiffuse._pipeline.resolving import recorded, resolved_for_all
from mapdiffuse._planning.plan import Plan
from mapdiffuse._planning.tiling import LARGE
from mapdiffuse._recipe.parts import uses
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._recipe.setting import Group
from mapdiffuse._solving.solver import Solver

Reuse = Callable[[Plan, Box], FinishedTile | None]
"""Gives a tile that was finished under an equal plan, if there is one."""

_TRIAL_TILES = 24


@dataclass(frozen=True, eq=False)
class Outcome:
    """A finished picture, which states the range that was used, and the fitted recipe."""

    picture: Picture
    recipe: Recipe
    verdict: Verdict


class PictureSolve:
    """The solve of every plane, or of ``only`` one, as the planes are asked for.

    Bare boxes are fitted to that plane, ``fit_to`` or the leading one. ``depth``, a key of
    ``DEPTHS``, gives the result another type than the picture's, and a ``form`` replaces both. With
    ``offers``, the verdict also names the settings that might help. ``among``, an array of indices,
    makes a stack of other planes or in another order, whose axes the caller must name.
    """

    def __init__(
        self,
        picture: Picture,
        recipe: Recipe,
        progress: Progress | None = None,
        *,
        fit_to: Index | None = None,
        tile: int | None = None,
        depth: str | None = None,
        offers: bool = False,
        only: Index | None = None,
        among: NDArray[np.intp] | None = None,
        form: Callable[[Analysis, Recipe], ResultForm] | None = None,
        reuse: Reuse | None = None,
    ) -> None:
        self._reuse = reuse
        self._report: Progress = progress or (lambda _: None)
        self._declared, self._tile, self._offers = picture, tile, offers
        first = self.analysis = analyse(picture, recipe, only or fit_to, lambda _: self._report(0))
        recipe = self._recipe = resolved_for_all(first, recipe)
        self._form = form(first, recipe) if form else ResultForm(first.source, recipe, depth)
        self._planes = list(np.ndindex(picture.stack_shape)) if only is None else [only]
        self._stack = picture.stack_shape if only is None else ()
        if among is not None:
            self._planes = list(map(tuple, among.reshape(-1, among.shape[-1]).tolist()))
            self._stack = among.shape[:-1]
        self._shape = picture.height, picture.width, self._form.channels
        self._verdicts: dict[Index, Verdict] = {}
        self._first = pipeline_for(first, recipe, self._form)  # a bad recipe fails here
        self.recipe = recorded(recipe, first)

    def whole(self) -> Picture:
        pixels = np.empty((len(self._planes), *self._shape), self._form.dtype)
        deque(self._solved(0, pixels.__getitem__), maxlen=0)
        return self._picture(pixels.reshape(*self._stack, *self._shape))

    @contextmanager
    def streamed(self) -> Iterator[Picture]:
        """A stack whose planes are solved as one thread reads them, best in order."""
        if not self._stack:
            yield self.whole()
            return
        with ExitStack() as running:
            expected = -1
            planes: Iterator[Pixels] = iter(())

            def load(index: Index) -> Pixels:
                nonlocal expected, planes
                number = int(np.ravel_multi_index(index, self._stack))
                if number != expected:
                    running.close()
                    made = self._solved(number, lambda _: np.empty(self._shape, self._form.dtype))
                    planes = running.enter_context(closing(made))
                expected = number + 1
                return next(planes)

            shape, dtype = (*self._stack, *self._shape), self._form.dtype
            lazy = LazyPlanes(shape, dtype, len(self._stack), load, cache_bytes=0)
            yield self._picture(lazy.as_pixels())

    def stepwise(self) -> tuple[int, Iterator[tuple[Picture, float]]]:
        """How many steps there are, and the whole picture with its RMS change after each.

        All tiles advance together, and a plane that needs fewer steps then waits.
        """
        pipelines = list(map(self._pipeline, self._planes))
        tiles = {x: list(map(WatchedTile, x.plan.tiling.boxes(self._tile))) for x in pipelines}
        count = max(each.plan.steps.taken for each in pipelines)
        pixels = np.empty((*self._stack, *self._shape), self._form.dtype)

        def advance(pipeline: Pipeline, tile: WatchedTile) -> float:
            if tile.evidence is not None:
                return 0.0
            tile.advance(pipeline)
            rendered = pipeline.finish.render(tile.box, tile.develop(pipeline))
            pixels[pipeline.plan.source.index][tile.box.slices] = rendered
            return tile.movements[-1] * tile.box.area

        def steps() -> Iterator[tuple[Picture, float]]:
            jobs = [partial(advance, each, tile) for each in pipelines for tile in tiles[each]]
            for number in range(1, count + 1):
                movement = sum(in_parallel(call, jobs)) / math.prod(pixels.shape[:-1])
                for each in pipelines if number == count else ():
                    evidence = [tile.evidence for tile in tiles[each] if tile.evidence]
                    self._verdicts[each.plan.source.index] = each.verdict(evidence, self._offers)
                yield self._picture(pixels.copy()), math.sqrt(movement)

        return count, steps()

    def verdict(self) -> Verdict:
        """Once the planes are solved."""
        verdicts = [self._verdicts[index] for index in self._planes]
        return of_stack(verdicts, self._verdicts.get(self._first.plan.source.index, verdicts[0]))

    def _pipeline(self, index: Index) -> Pipeline:
        if index == self._first.plan.source.index:
            return self._first
        return pipeline_for(other_plane(self.analysis, index), self._recipe, self._form)

    def _picture(self, pixels: Pixels) -> Picture:
        finished = self._form.picture(pixels, self._declared)
        finished = replace(finished, raw=self._first.plan.raw_of_result)
        if self._stack or not self._declared.stack_shape:
            return finished
        position = dict(zip(self._declared.axes, self._planes[0], strict=True))
        return replace(finished, axes="", metadata=finished.metadata.of_one_plane(position))

    def _solved(self, start: int, room: Callable[[int], Pixels]) -> Generator[Pixels, None, None]:
        """The planes from ``start`` on, each in the ``room`` that is given for its number."""
        abandoned, count = threading.Event(), len(self._planes)

        def by_itself(number: int) -> Pixels:
            for _ in self._solve(number, target := room(number), abandoned):
                if abandoned.is_set():
                    raise Cancelled
            return target

        # One tile is no work for several threads, so they share the planes instead.
        shared = count > 1 and len(self._first.plan.tiling.boxes(self._tile)) == 1
        finished, shares = in_parallel(by_itself, range(start, count), ahead=1), None
        try:
            for number in range(start, count):
                target = next(finished) if shared else room(number)
                shares = None if shared else self._solve(number, target, abandoned)
                for share in shares or (1.0,):
                    self._report((number + share) / count)
                yield target
        finally:
            abandoned.set()
            (shares or finished).close()

    def _solve(
        self, number: int, target: Pixels, abandoned: threading.Event
    ) -> Generator[float, None, None]:
        """Yield the share of the plane that is done."""
        index, evidence = self._planes[number], list[Evidence]()
        pipeline = self._pipeline(index)
        known, boxes = pipeline is self._first, pipeline.plan.tiling.boxes(self._tile)
        left = [] if self._reuse else boxes
        # The analysis and the check run on other threads than the tiles.
        tidy = give_back if known and pipeline.plan.source.bounds.area >= LARGE else lambda: None
        tidy()
        keep_freed()
        if self._reuse:
            take = partial(_take, pipeline, target, self._reuse)
            with closing(in_parallel(take, boxes)) as taken:
                for box, found in zip(boxes, taken, strict=True):
                    left += [] if found else [box]
                    evidence += [found] if found else []
                    yield len(evidence) / len(boxes)
        with closing(in_parallel(call, pipeline.solver.stack_work(left))) as jobs:
            for _ in jobs:
                yield len(evidence) / len(boxes)
        offers = self._offers and known
        finish = partial(_finish, pipeline, target, abandoned, offers)
        with closing(in_parallel(finish, left)) as finished:
            for each in finished:
                evidence.append(each)
                yield len(evidence) / len(boxes)
        tidy()
        self._verdicts[index] = pipeline.verdict(evidence, offers)


def process(
    picture: Picture, recipe: Recipe, progress: Progress | None = None, **how: Any
) -> Outcome:
    """A whole :class:`PictureSolve` at once."""
    solve = PictureSolve(picture, recipe, progress, **how)
    return Outcome(solve.whole(), solve.recipe, solve.verdict())


def _take(pipeline: Pipeline, result: Pixels, reuse: Reuse, box: Box) -> Evidence | None:
    if (tile := reuse(pipeline.plan, box)) is None:
        return None
    result[box.slices] = pipeline.finish.render(box, tile.change)
    return rounded_by(pipeline.finish, tile.evidence, box, tile.change)


def _finish(
    pipeline: Pipeline, result: Pixels, abandoned: threading.Event, offers: bool, box: Box
) -> Evidence:
    for iterate in pipeline.solver.solve(box, watched=False):
        if abandoned.is_set():
            raise Cancelled
        last = iterate
    tile = pipeline.finished(last, offers=offers)
    result[box.slices] = pipeline.finish.render(box, tile.change)
    return tile.evidence


def trial(analysis: Analysis, recipe: Recipe) -> Verdict:
    """The verdict on a plane, from a few tiles that are spread over it."""
    pipeline = pipeline_for(analysis, recipe)
    plan, boxes = pipeline.plan, replace(pipeline.plan.tiling, may_grow=False).boxes()
    count = _TRIAL_TILES // 8 if plan.neighbours or plan.apart else _TRIAL_TILES
    chosen = [boxes[k] for k in np.random.default_rng(0).permutation(len(boxes))[:count]]
    deque(in_parallel(call, pipeline.solver.stack_work(chosen)), maxlen=0)

    def tried(box: Box) -> Evidence:
        *_, last = pipeline.solver.solve(box, watched=False)
        return pipeline.finished(last, insist=True).evidence

    return pipeline.verdict(list(in_parallel(tried, chosen)), offers=True)


def selection_map(analysis: Analysis, recipe: Recipe) -> Planes:
    """``(*stack, rows, columns)``: how much of a whole cleaning each pixel gets."""
    picture = analysis.source.picture
    cleaned = np.ones(picture.shape[:-1], np.float32)
    if not (recipe.by_channel or uses(recipe, Group.SELECTION)):
        return cleaned

    def fill(solver: Solver, box: Box) -> None:
        estimate, shares = solver.shares_around(box)
        part = shares.mean_cleaned(estimate)[box.within(estimate.box).slices]
        cleaned[solver.plan.source.index][box.slices] = part

    for index in np.ndindex(picture.stack_shape):
        solver = pipeline_for(other_plane(analysis, index), recipe).solver
        boxes = solver.plan.tiling.boxes() if solver.plan.coverage else []
        deque(in_parallel(partial(fill, solver), boxes), maxlen=0)
    return cleaned
