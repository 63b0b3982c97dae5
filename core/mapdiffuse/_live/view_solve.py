"""One solve for the preview, cut into short pieces of work: the visible area first."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from operator import call
from typing import TypeVar

import numpy as np

from mapdiffuse._base.errors import Cancelled
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.pool import in_parallel, thread_count
from mapdiffuse._check.evidence import Evidence
from mapdiffuse._live.canvas import Canvas
from mapdiffuse._live.messages import View
from mapdiffuse._live.tile_store import TileStore
from mapdiffuse._live.view_cache import ViewCache
from mapdiffuse._pipeline.pipeline import FinishedTile, Pipeline, WatchedTile
from mapdiffuse._planning.plan import Plan
from mapdiffuse._planning.tiling import TILE
from mapdiffuse._solving.solver import Job

_STREAMED = 4_000_000  # visible pixels up to which all tiles advance together
_TIME_SLICE = 0.008  # seconds after which a piece of work takes on no further tile

_Item = TypeVar("_Item")


@dataclass(eq=False)
class _Tile(WatchedTile):
    drafted: bool = False
    stack_work: deque[Job] | None = None

    @property
    def is_ready(self) -> bool:
        return self.stack_work is not None and not self.stack_work


class ViewSolve:
    """Fills the canvas. For the worker thread; ``interrupted`` is asked from any.

    Unless it ``streams``, only finished tiles replace the last result. A ``draft`` then
    paints first over the tiles that the real one would keep waiting. Finished tiles go to the
    ``store``, and those that are there already are not solved again. Its ``recipe`` is that of
    its plan, except that during a drag it may have a newer tone curve.
    """

    def __init__(
        self,
        canvas: Canvas,
        pipeline: Pipeline,
        interrupted: Callable[[], bool],
        caches: ViewCache,
        *,
        streams: bool = False,
        draft: Pipeline | None = None,
        store: TileStore | None = None,
    ) -> None:
        self.pipeline, self.canvas, self._interrupted = pipeline, canvas, interrupted
        self.recipe = pipeline.plan.recipe
        self._caches, self._streams, self._draft = caches, streams, draft
        self._tiles = [_Tile(box) for box in pipeline.plan.tiling.boxes()]
        self._visible: list[_Tile] = []
        self._view: View | None = None
        self._store = store

    @property
    def plan(self) -> Plan:
        return self.pipeline.plan

    def clone(self) -> ViewSolve:
        """A solve of its own that starts with the tiles that this one has finished."""
        clone = ViewSolve(self.canvas.copy(), self.pipeline, self._interrupted, ViewCache())
        done = {tile.box: tile for tile in self._tiles if tile.step == self.plan.steps.taken}
        clone._tiles = [done.get(tile.box, tile) for tile in clone._tiles]
        return clone

    def take_over(self, before: ViewSolve) -> None:
        """Keep the finished tiles of a solve that differs only in places elsewhere."""
        if (changed := self.plan.changes_from(before.plan)) is None:
            return
        done = {x.box: x for x in before._tiles if x.evidence and x.box not in changed}
        for number, tile in enumerate(self._tiles):
            if tile.box in done and self.canvas.carry_over(before.plan, self.plan, tile.box):
                self._tiles[number] = done[tile.box]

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
            else:
                tile.forget_unfinished()

    @property
    def step(self) -> int:
        """The iterate that all of the view has reached."""
        return min((tile.step for tile in self._visible), default=self.plan.steps.taken)

    @property
    def view_is_final(self) -> bool:
        return self.step == self.plan.steps.taken

    @property
    def responded(self) -> bool:
        """Whether the view has responded as much as is worth waiting for."""
        painted = all(tile.step or tile.drafted for tile in self._visible)
        return painted or self.is_large

    @property
    def is_large(self) -> bool:
        """Whether the view has too many pixels for its result to follow a drag."""
        return self._area > _STREAMED

    @property
    def _area(self) -> int:
        return sum(tile.box.area for tile in self._visible)

    def has_finished(self, box: Box) -> bool:
        touched = (tile for tile in self._tiles if tile.box.overlap(box).area)
        return all(tile.step == self.plan.steps.taken for tile in touched)

    @property
    def progress(self) -> float:
        return sum(tile.step for tile in self._tiles) / (len(self._tiles) * self.plan.steps.taken)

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
        goal = last = self.plan.steps.taken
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
            stride = 1 if self.plan.draft_model else math.ceil(2 * last * area / _STREAMED)
            goal = min(self.step + stride, last) if self.step else 1
        waiting = [each for each in waiting if each.step < goal]
        if goal < last or self._is_prepared(waiting):
            _time_slice(
                partial(self._solve, goal=goal), [x for x in waiting if goal < last or x.is_ready]
            )

    def _restore(self, tile: _Tile) -> bool:
        kept = self._store.get(self.plan, tile.box) if self._store and not tile.step else None
        if kept is not None:
            self.canvas.paint(tile.box, kept.change)
            tile.movements, tile.evidence = list(kept.movements), kept.evidence
        return kept is not None

    def _is_prepared(self, waiting: list[_Tile]) -> bool:
        """Whether the first few tiles are ready for their last step. If not, work towards it."""
        next_ones = waiting[: thread_count()]
        for tile in waiting:
            if tile.stack_work is None:
                tile.stack_work = deque(self.pipeline.solver.stack_work([tile.box]))
            if tile.stack_work and tile not in next_ones:
                break
        queues = [tile.stack_work for tile in next_ones if tile.stack_work]
        try:
            _time_slice(call, (each.popleft() for each in queues for _ in range(len(each))))
        except Cancelled:
            for tile in next_ones:
                tile.stack_work = None
            raise
        return not queues

    def paint(self) -> None:
        """Bring the result up to date over the view."""
        list(in_parallel(self._paint, [tile for tile in self._visible if tile.undeveloped]))

    def _draft_tile(self, tile: _Tile) -> None:
        assert self._draft is not None
        if self.pipeline.solver.is_quick(tile.box, self._caches.for_tile(tile.box, "result")):
            self._solve(tile, self.plan.steps.taken)
        else:
            assert self._view is not None
            for box in tiles(self._view.box.aligned(TILE).overlap(tile.box), TILE, TILE):
                *_, last = self._draft.solver.solve(box, False, self._caches.for_tile(box, "draft"))
                self.canvas.paint(box, self._draft.finish.develop(last).change)
            tile.drafted = True

    def _solve(self, tile: _Tile, goal: int) -> None:
        while tile.step < goal and not self._interrupted():
            cache = self._caches.for_tile(tile.box, "result")
            if tile.may_leap(self.pipeline, cache, self._streams):
                tile.leap(self.pipeline, cache)
            else:
                tile.advance(self.pipeline, cache)
            if tile.step == self.plan.steps.taken:
                self._paint(tile)

    def _paint(self, tile: _Tile) -> None:
        self.canvas.paint(tile.box, tile.develop(self.pipeline))
        if tile.evidence is not None:
            self.canvas.mark_finished(self.plan, tile.box, tile.evidence)
            if self._store is not None:
                change = self.canvas.change(tile.box, 0).copy()
                kept = FinishedTile(change, tile.evidence, tuple(tile.movements))
                self._store.put(self.plan, tile.box, kept)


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
