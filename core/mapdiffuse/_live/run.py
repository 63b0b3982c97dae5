"""One solve for the preview, cut into short pieces of work: the visible area first."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from operator import call
from typing import TypeVar

import numpy as np

from mapdiffuse._base.errors import Cancelled
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.pool import in_parallel, thread_count
from mapdiffuse._live.canvas import Canvas
from mapdiffuse._live.messages import View
from mapdiffuse._live.shelf import Finished, Shelf
from mapdiffuse._live.view_cache import ViewCache
from mapdiffuse._solving.check.evidence import Evidence, evidence_of
from mapdiffuse._solving.engine import TILE, plan_tiles
from mapdiffuse._solving.solver import Iterate, Job, Solver, with_movement

_STREAMED = 4_000_000  # visible pixels up to which all tiles advance together
_TIME_SLICE = 0.008  # seconds after which a piece of work takes on no further tile

_Item = TypeVar("_Item")


@dataclass(eq=False)
class _Tile:
    box: Box
    solve: Iterator[tuple[Iterate, float]] | None = None
    unpainted: Iterate | None = None
    movements: list[float] = field(default_factory=list)
    drafted: bool = False
    evidence: Evidence | None = None
    groundwork: deque[Job] | None = None

    @property
    def is_ready(self) -> bool:
        return self.groundwork is not None and not self.groundwork

    @property
    def step(self) -> int:
        return len(self.movements)


class Run:
    """Fills the canvas. For the worker thread; ``interrupted`` is asked from any.

    Unless it ``streams``, only finished tiles replace the last result. A ``draft`` solver then
    paints first over the tiles that the real one would keep waiting. Finished tiles go to the
    ``shelf``, and those that are there already are not solved again. Its ``recipe`` is that of
    its solver, except that during a drag it may have a newer tone curve.
    """

    def __init__(
        self,
        canvas: Canvas,
        solver: Solver,
        interrupted: Callable[[], bool],
        caches: ViewCache,
        *,
        streams: bool = False,
        draft: Solver | None = None,
        shelf: Shelf | None = None,
    ) -> None:
        self.solver, self.canvas, self._interrupted = solver, canvas, interrupted
        self.recipe = solver.recipe
        self._caches, self._streams, self._draft = caches, streams, draft
        self._tiles = [_Tile(box) for box in plan_tiles(solver)]
        self._visible: list[_Tile] = []
        self._view: View | None = None
        self._shelf = shelf

    def clone(self) -> Run:
        """A run of its own that starts with the tiles that this one has finished."""
        clone = Run(self.canvas.copy(), self.solver, self._interrupted, ViewCache())
        done = {tile.box: tile for tile in self._tiles if tile.step == self.solver.steps}
        clone._tiles = [done.get(tile.box, tile) for tile in clone._tiles]
        return clone

    def look_at(self, view: View) -> None:
        """Put the tiles nearest the middle of ``view`` first. Finished ones are kept."""
        if view == self._view:
            return
        self._tiles.sort(key=lambda tile: math.dist(_middle(tile.box), _middle(view.box)))
        self._visible, self._view = [], view
        self._caches.look_at(view.box)
        for tile in self._tiles:
            if tile.box.overlap(view.box).area:
                self._visible.append(tile)
                self._restore(tile)
            elif tile.solve is not None:  # a half-solved tile holds far more memory than its pixels
                tile.solve, tile.unpainted, tile.movements = None, None, []

    @property
    def step(self) -> int:
        """The iterate that all of the view has reached."""
        return min((tile.step for tile in self._visible), default=self.solver.steps)

    @property
    def view_is_final(self) -> bool:
        return self.step == self.solver.steps

    @property
    def responded(self) -> bool:
        """Whether the view has responded as much as is worth waiting for."""
        painted = all(tile.step or tile.drafted for tile in self._visible)
        return painted or self._area > _STREAMED

    @property
    def _area(self) -> int:
        return sum(tile.box.area for tile in self._visible)

    def has_finished(self, box: Box) -> bool:
        touched = (tile for tile in self._tiles if tile.box.overlap(box).area)
        return all(tile.step == self.solver.steps for tile in touched)

    @property
    def progress(self) -> float:
        return sum(tile.step for tile in self._tiles) / (len(self._tiles) * self.solver.steps)

    @property
    def evidence(self) -> list[Evidence]:
        """That of the finished tiles."""
        return [tile.evidence for tile in self._tiles if tile.evidence is not None]

    @property
    def convergence(self) -> tuple[float, ...]:
        started = [tile for tile in self._visible if tile.step]
        if not started:
            return ()
        steps = min(tile.step for tile in started)
        movements = [tile.movements[:steps] for tile in started]
        mean = np.average(movements, axis=0, weights=[tile.box.area for tile in started])
        return tuple(np.sqrt(mean).tolist())

    def advance(self) -> None:
        """Do the next piece of work."""
        goal = last = self.solver.steps
        waiting = [tile for tile in self._visible if tile.step < last]
        area = self._area
        untouched = [tile for tile in waiting if not (tile.step or tile.drafted)]
        if untouched and self._draft is not None and area <= _STREAMED:
            _time_slice(self._draft_tile, untouched)
            return
        if not waiting:
            waiting = [tile for tile in self._tiles if tile.step < last]
            if any(map(self._restore, waiting[: thread_count()])):
                return
        elif self._streams and area <= _STREAMED:
            # Each visit fetches a tile's state from memory, so a large view takes longer strides.
            stride = 1 if self.solver.draft_model else math.ceil(2 * last * area / _STREAMED)
            goal = min(self.step + stride, last) if self.step else 1
        waiting = [each for each in waiting if each.step < goal]
        if goal < last or self._is_prepared(waiting):
            _time_slice(
                partial(self._solve, goal=goal), [x for x in waiting if goal < last or x.is_ready]
            )

    def _restore(self, tile: _Tile) -> bool:
        kept = self._shelf.get(self.solver, tile.box) if self._shelf and not tile.step else None
        if kept is not None:
            self.canvas.paint(tile.box, kept.change)
            tile.movements, tile.evidence = list(kept.movements), kept.evidence
        return kept is not None

    def _is_prepared(self, waiting: list[_Tile]) -> bool:
        """Whether the first few tiles are ready for their last step. If not, work towards it."""
        next_ones = waiting[: thread_count()]
        for tile in waiting:
            if tile.groundwork is None:
                tile.groundwork = deque(self.solver.groundwork([tile.box]))
            if tile.groundwork and tile not in next_ones:
                break
        queues = [tile.groundwork for tile in next_ones if tile.groundwork]
        try:
            _time_slice(call, (each.popleft() for each in queues for _ in range(len(each))))
        except Cancelled:
            for tile in next_ones:
                tile.groundwork = None
            raise
        return not queues

    def paint(self) -> None:
        """Bring the result up to date over the view."""
        list(in_parallel(self._paint, [tile for tile in self._visible if tile.unpainted]))

    def _draft_tile(self, tile: _Tile) -> None:
        assert self._draft is not None
        if self.solver.is_quick(tile.box, self._caches.for_tile(tile.box, "result")):
            self._solve(tile, self.solver.steps)
        else:
            assert self._view is not None
            for box in tiles(self._view.box.aligned(TILE).overlap(tile.box), TILE, TILE):
                *_, last = self._draft.solve(box, False, self._caches.for_tile(box, "draft"))
                self.canvas.paint(box, last.stored_change())
            tile.drafted = True

    def _solve(self, tile: _Tile, goal: int) -> None:
        while tile.step < goal and not self._interrupted():
            if tile.solve is None:
                cache = self._caches.for_tile(tile.box, "result")
                solve = with_movement(self.solver.solve(tile.box, cache=cache))
                tile.solve = islice(solve, tile.step, None)  # past the steps of one that gave up
            try:
                tile.unpainted, movement = next(tile.solve)
            except Cancelled:
                tile.solve = None
                raise
            tile.movements.append(movement)
            if tile.step == self.solver.steps:
                tile.evidence = evidence_of(tile.unpainted)
                self._paint(tile)
                self.canvas.mark_finished(self.solver, tile.box, tile.evidence)
                tile.solve = None
                if self._shelf is not None:
                    change = self.canvas.change(tile.box, 0).copy()
                    kept = Finished(change, tuple(tile.movements), tile.evidence)
                    self._shelf.put(self.solver, tile.box, kept)

    def _paint(self, tile: _Tile) -> None:
        assert tile.unpainted is not None
        self.canvas.paint(tile.box, tile.unpainted.stored_change())
        tile.unpainted = None


def _time_slice(work: Callable[[_Item], object], items: Iterable[_Item]) -> None:
    """No item is taken that is not worked on."""
    deadline = time.monotonic() + _TIME_SLICE

    def in_time() -> Iterator[_Item]:
        for item in items:
            yield item
            if time.monotonic() >= deadline:
                return

    list(in_parallel(work, in_time(), ahead=1))


def _middle(box: Box) -> tuple[float, float]:
    return box.x + box.width / 2, box.y + box.height / 2
