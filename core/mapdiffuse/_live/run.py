"""One solve for the preview, cut into short pieces of work: the visible area first."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import takewhile

import numpy as np

from mapdiffuse._base.geometry import Box
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._live.canvas import Canvas
from mapdiffuse._live.messages import View
from mapdiffuse._live.view_cache import ViewCache
from mapdiffuse._solving.check.evidence import Evidence, evidence_of
from mapdiffuse._solving.engine import plan_tiles
from mapdiffuse._solving.solver import Iterate, Solver, with_movement

_STREAMED = 3_000_000  # visible pixels up to which all tiles advance together
_TIME_SLICE = 0.008  # seconds after which a piece of work takes on no further tile


@dataclass(eq=False)
class _Tile:
    box: Box
    solve: Iterator[tuple[Iterate, float]] | None = None
    unpainted: Iterate | None = None
    movements: list[float] = field(default_factory=list)
    drafted: bool = False
    evidence: Evidence | None = None

    @property
    def step(self) -> int:
        return len(self.movements)


class Run:
    """Fills the canvas. For the worker thread; ``interrupted`` is asked from any.

    Unless it ``streams``, only finished tiles replace the last result. A ``draft`` solver then
    paints first over the tiles that the real one would keep waiting.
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
    ) -> None:
        self.solver, self.canvas, self._interrupted = solver, canvas, interrupted
        self._caches, self._streams, self._draft = caches, streams, draft
        self._tiles = [_Tile(box) for box in plan_tiles(solver)]
        self._visible: list[_Tile] = []
        self._view: View | None = None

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
        elif self._streams and area <= _STREAMED:
            # Each visit fetches a tile's state from memory, so a large view takes longer strides.
            stride = 1 if self.solver.model.draft_model else math.ceil(2 * last * area / _STREAMED)
            goal = min(self.step + stride, last) if self.step else 1
        _time_slice(partial(self._solve, goal=goal), [each for each in waiting if each.step < goal])

    def paint(self) -> None:
        """Bring the result up to date over the view."""
        list(in_parallel(self._paint, [tile for tile in self._visible if tile.unpainted]))

    def _draft_tile(self, tile: _Tile) -> None:
        assert self._draft is not None
        if self.solver.is_quick(tile.box, self._caches.for_tile(tile.box, "result")):
            self._solve(tile, self.solver.steps)
        else:
            *_, last = self._draft.solve(tile.box, False, self._caches.for_tile(tile.box, "draft"))
            self.canvas.paint(tile.box, last.stored_change())
            tile.drafted = True

    def _solve(self, tile: _Tile, goal: int) -> None:
        while tile.step < goal and not self._interrupted():
            if tile.solve is None:
                cache = self._caches.for_tile(tile.box, "result")
                tile.solve = with_movement(self.solver.solve(tile.box, cache=cache))
            tile.unpainted, movement = next(tile.solve)
            tile.movements.append(movement)
            if tile.step == self.solver.steps:
                tile.evidence = evidence_of(tile.unpainted)
                self._paint(tile)
                tile.solve = None

    def _paint(self, tile: _Tile) -> None:
        assert tile.unpainted is not None
        self.canvas.paint(tile.box, tile.unpainted.stored_change())
        tile.unpainted = None


def _time_slice(work: Callable[[_Tile], None], tiles: list[_Tile]) -> None:
    deadline = time.monotonic() + _TIME_SLICE
    in_time = takewhile(lambda tile: tile is tiles[0] or time.monotonic() < deadline, tiles)
    list(in_parallel(work, in_time, ahead=1))


def _middle(box: Box) -> tuple[float, float]:
    return box.x + box.width / 2, box.y + box.height / 2
