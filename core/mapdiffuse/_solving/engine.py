"""Running the solver over whole pictures, tile by tile on all cores."""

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
from mapdiffuse._analysis.inspection.picture import interpreted
from mapdiffuse._base.arrays import Mask, Pixels, Planes
from mapdiffuse._base.errors import Cancelled
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.limits import give_back
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index, LazyPlanes
from mapdiffuse._image.source import Source, stored_range
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.check.evidence import Evidence, evidence_of, rounded_by
from mapdiffuse._solving.check.judge import judge
from mapdiffuse._solving.check.verdict import Verdict, of_stack
from mapdiffuse._solving.holes import holes_in
from mapdiffuse._solving.result import ResultForm, recorded
from mapdiffuse._solving.solver import Solver
from mapdiffuse._solving.stack.channels import all_settled
from mapdiffuse._solving.stack.choice import solver_for
from mapdiffuse._solving.stack.stack import Stack, StackedAnalysis

Progress = Callable[[float], None]
"""Told the share of the work that is done. It may raise ``Cancelled``."""
Reuse = Callable[[Solver, Box], tuple[Planes, Evidence] | None]
"""Gives the stored change of a tile that an equal solver has finished, if there is one."""

TILE = 256
_LARGE = 2**21  # pixels from which large tiles are enough to keep the threads busy
_TRIAL_TILES = 24
_MARGIN_PER_TILE = 40  # with a wider margin, tiles grow so that it stays a small part of the work


@dataclass(frozen=True, eq=False)
class Outcome:
    """A finished picture, which states the range that was used, and the fitted recipe."""

    picture: Picture
    recipe: Recipe
    verdict: Verdict


def analyse(
    picture: Picture, recipe: Recipe, index: Index | None = None, progress: Progress | None = None
) -> Analysis:
    """The analysis of one plane, by default the first. ``progress`` follows a streamed range."""
    picture = interpreted(picture, recipe)
    value_range = stored_range(picture, recipe.range, progress)
    if not picture.stack_shape:
        return Analysis(Source(picture, value_range))
    return Stack(picture, value_range).held(index or (0,) * len(picture.axes))


def other_plane(analysis: Analysis, index: Index) -> Analysis:
    """That of any plane of the same picture, which shares the work that is done."""
    return analysis.stack.held(index) if isinstance(analysis, StackedAnalysis) else analysis


def plan_tiles(solver: Solver, size: int | None = None) -> list[Box]:
    """The one grid that the preview and the export share, so that they agree to the bit."""
    bounds = solver.source.bounds
    least = 2 * TILE if solver.likes_large_tiles and bounds.area >= _LARGE else TILE
    size = size or solver.tile or max(_side_for_margin(solver), least)
    return tiles(bounds, size, size)


def _side_for_margin(solver: Solver) -> int:
    return TILE * math.ceil(max(solver.margin, 1) / _MARGIN_PER_TILE)


class Solving:
    """The solve of every plane, or of ``only`` one, as the planes are asked for.

    Bare boxes are fitted to that plane, ``fit_to`` or the first. ``depth``, a key of ``DEPTHS``,
    gives the result another type than the picture's, and a ``form`` replaces both. With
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
        first = self._first = analyse(picture, recipe, only or fit_to, lambda _: self._report(0))
        recipe = self._recipe = all_settled(first, recipe)
        self._form = form(first, recipe) if form else ResultForm(first.source, recipe, depth)
        self._planes = list(np.ndindex(picture.stack_shape)) if only is None else [only]
        self._stack = picture.stack_shape if only is None else ()
        if among is not None:
            self._planes = list(map(tuple, among.reshape(-1, among.shape[-1]).tolist()))
            self._stack = among.shape[:-1]
        self._shape = picture.height, picture.width, self._form.channels
        self._verdicts: dict[Index, Verdict] = {}
        self._solver = solver_for(first, recipe, self._form)  # a bad recipe fails here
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

    def verdict(self) -> Verdict:
        """Once the planes are solved."""
        verdicts = [self._verdicts[index] for index in self._planes]
        return of_stack(verdicts, self._verdicts.get(self._first.source.index, verdicts[0]))

    def _picture(self, pixels: Pixels) -> Picture:
        finished = self._form.picture(pixels, self._declared)
        if self._stack or not self._declared.stack_shape:
            return finished
        place = dict(zip(self._declared.axes, self._planes[0], strict=True))
        return replace(finished, axes="", metadata=finished.metadata.of_one_plane(place))

    def _solved(self, start: int, room: Callable[[int], Pixels]) -> Generator[Pixels, None, None]:
        """The planes from ``start`` on, each in the ``room`` that is given for its number."""
        abandoned, count = threading.Event(), len(self._planes)

        def by_itself(number: int) -> Pixels:
            for _ in self._solve(number, target := room(number), abandoned):
                if abandoned.is_set():
                    raise Cancelled
            return target

        # One tile is no work for several threads, so they share the planes instead.
        shared = count > 1 and len(plan_tiles(self._solver, self._tile)) == 1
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
        known = index == self._first.source.index
        analysis = self._first if known else other_plane(self._first, index)
        solver = self._solver if known else solver_for(analysis, self._recipe, self._form)
        boxes = plan_tiles(solver, self._tile)
        left = [] if self._reuse else boxes
        # The analysis and the check run on other threads than the tiles.
        tidy = give_back if known and solver.source.bounds.area >= _LARGE else lambda: None
        tidy()
        if self._reuse:
            with closing(in_parallel(partial(_take, solver, target, self._reuse), boxes)) as taken:
                for box, found in zip(boxes, taken, strict=True):
                    left += [] if found else [box]
                    evidence += [found] if found else []
                    yield len(evidence) / len(boxes)
        with closing(in_parallel(call, solver.groundwork(left))) as jobs:
            for _ in jobs:
                yield len(evidence) / len(boxes)
        offers = self._offers and known
        finish = partial(_finish, solver, target, abandoned, offers)
        with closing(in_parallel(finish, left)) as finished:
            for each in finished:
                evidence.append(each)
                yield len(evidence) / len(boxes)
        tidy()
        self._verdicts[index] = judge(solver, analysis, evidence, offers)


def process(
    picture: Picture, recipe: Recipe, progress: Progress | None = None, **how: Any
) -> Outcome:
    """A whole :class:`Solving` at once."""
    solving = Solving(picture, recipe, progress, **how)
    return Outcome(solving.whole(), solving.recipe, solving.verdict())


def _take(solver: Solver, result: Pixels, reuse: Reuse, box: Box) -> Evidence | None:
    if (found := reuse(solver, box)) is None:
        return None
    change, evidence = found
    result[box.slices] = solver.rendered(box, change)
    return rounded_by(solver, evidence, box, change)


def _finish(
    solver: Solver, result: Pixels, abandoned: threading.Event, offers: bool, box: Box
) -> Evidence:
    for iterate in solver.solve(box, watched=False):
        if abandoned.is_set():
            raise Cancelled
        last = iterate
    result[box.slices] = last.pixels()
    return evidence_of(last, offers=offers)


def trial(analysis: Analysis, recipe: Recipe) -> Verdict:
    """The verdict on a plane, from a few tiles that are spread over it."""
    solver = solver_for(analysis, recipe)
    boxes = plan_tiles(solver, solver.tile or _side_for_margin(solver))
    count = _TRIAL_TILES if solver.remark is None else _TRIAL_TILES // 8
    chosen = np.random.default_rng(0).permutation(len(boxes))[:count]

    def tried(box: Box) -> Evidence:
        *_, last = solver.solve(box, watched=False)
        return evidence_of(last, insist=True)

    return judge(solver, analysis, list(in_parallel(tried, (boxes[k] for k in chosen))), True)


def made_up(picture: Picture, recipe: Recipe) -> Mask:
    """In the shape of the pixels: those that a solve fills."""
    first, marks = analyse(picture, recipe), np.zeros(picture.pixels.shape, bool)
    for index in np.ndindex(picture.stack_shape):
        plane = other_plane(first, index)
        narrow, _ = holes_in(plane.preparation(recipe), recipe, plane.source.bounds)
        marks[index][..., : len(narrow)] = narrow.transpose(1, 2, 0)
    return marks
