"""One solve for the preview, cut into short pieces of work: the visible area first."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import takewhile

import numpy as np

from mapdiffuse._engine import plan_tiles
from mapdiffuse._geometry import Box
from mapdiffuse._pool import in_parallel
from mapdiffuse._solver import Iterate, Solver, with_movement
from mapdiffuse_app.preview.canvas import Canvas
from mapdiffuse_app.preview.messages import View

_STREAMED = 3_000_000  # visible pixels up to which all tiles advance together
_PIECE = 0.008  # seconds after which a piece of work takes on no further tile


@dataclass(eq=False)
class _Tile:
    box: Box
    solve: Iterator[tuple[Iterate, float]] | None = None
    unpainted: Iterate | None = None
    movements: list[float] = field(default_factory=list)

    @property
    def step(self) -> int:
        return len(self.movements)


class Run:
    """Fills the canvas. For the worker thread; ``interrupted`` is asked from any."""

    def __init__(self, canvas: Canvas, solver: Solver, interrupted: Callable[[], bool]) -> None:
        self.solver = solver
        self.streams = True
        """Whether to show the iterates, or only finished tiles over their stand-ins."""
        self._canvas, self._interrupted = canvas, interrupted
        self._tiles = [_Tile(box) for box in plan_tiles(solver)]
        canvas.use_grid([tile.box for tile in self._tiles])
        self._visible: list[_Tile] = []
        self._view: View | None = None

    def look_at(self, view: View) -> None:
        """Put the tiles nearest the middle of ``view`` first. Finished ones are kept."""
        if view == self._view:
            return
        self._tiles.sort(key=lambda tile: math.dist(_middle(tile.box), _middle(view.box)))
        self._visible, self._view = [], view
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
    def needs_stand_ins(self) -> bool:
        """Whether the view would change even before any iterate."""
        return any(self._is_behind(tile) for tile in self._visible)

    @property
    def progress(self) -> float:
        return sum(tile.step for tile in self._tiles) / (len(self._tiles) * self.solver.steps)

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
        area = sum(tile.box.area for tile in self._visible)
        if not waiting:
            waiting = [tile for tile in self._tiles if tile.step < last]
        elif self.streams and area <= _STREAMED:
            # Each visit fetches a tile's state from memory, so a large view takes longer strides.
            stride = math.ceil(last * area / _STREAMED)
            goal = min((self.step // stride + 1) * stride, last)
        deadline = time.monotonic() + _PIECE
        behind = [tile for tile in waiting if tile.step < goal]
        in_time = takewhile(lambda tile: tile is behind[0] or time.monotonic() < deadline, behind)
        list(in_parallel(partial(self._solve, goal=goal), in_time, ahead=1))

    def paint(self) -> None:
        """Bring the result up to date over the view."""
        list(in_parallel(self._paint, [tile for tile in self._visible if self._is_behind(tile)]))

    def _solve(self, tile: _Tile, goal: int) -> None:
        while tile.step < goal and not self._interrupted():
            tile.solve = tile.solve or with_movement(self.solver.solve(tile.box))
            tile.unpainted, movement = next(tile.solve)
            tile.movements.append(movement)
            if tile.step == self.solver.steps:
                self._paint(tile)
                tile.solve = None

    def _is_behind(self, tile: _Tile) -> bool:
        assert self._view is not None
        if tile.step:
            return tile.unpainted is not None
        return not self._canvas.has_stand_in(tile.box, self._view.level, self.solver)

    def _paint(self, tile: _Tile) -> None:
        assert self._view is not None
        if tile.unpainted is None:
            self._canvas.paint_stand_in(tile.box, self._view.level, self.solver)
        else:
            self._canvas.paint(tile.box, tile.unpainted.pixels(), self.solver)
            tile.unpainted = None


def _middle(box: Box) -> tuple[float, float]:
    return box.x + box.width / 2, box.y + box.height / 2
