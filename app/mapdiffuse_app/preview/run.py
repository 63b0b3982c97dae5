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
from mapdiffuse_app.preview.messages import View
from mapdiffuse_app.preview.scene import Scene

_STREAMED = 2_500_000  # visible pixels up to which all tiles advance together
_PIECE = 0.012  # seconds after which a piece of work takes on no further tile


@dataclass(eq=False)
class _Tile:
    box: Box
    solve: Iterator[tuple[Iterate, float]] | None = None
    unpainted: Iterate | None = None
    movements: list[float] = field(default_factory=list)
    draft_level: int | None = None

    @property
    def step(self) -> int:
        return len(self.movements)


class Run:
    """Fills the scene's result. For the worker thread; ``interrupted`` is asked from any."""

    def __init__(self, scene: Scene, solver: Solver, interrupted: Callable[[], bool]) -> None:
        self.solver = solver
        self.streams = True
        """Whether to show the iterates, or only finished tiles over their stand-ins."""
        self._scene, self._interrupted = scene, interrupted
        self._stand_ins = scene.stand_ins
        self._tiles = [_Tile(box) for box in plan_tiles(solver)]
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
                tile.draft_level = None
        self._stand_ins.keep_only([tile.box for tile in self._visible], view.level)

    @property
    def step(self) -> int:
        """The iterate that all of the view has reached."""
        return min((tile.step for tile in self._visible), default=self.solver.steps)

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
        if not waiting:
            waiting = [tile for tile in self._tiles if tile.step < last]
        elif self.streams and sum(tile.box.area for tile in waiting) <= _STREAMED:
            goal = self.step + 1
        deadline = time.monotonic() + _PIECE
        behind = [tile for tile in waiting if tile.step < goal]
        in_time = takewhile(lambda tile: tile is behind[0] or time.monotonic() < deadline, behind)
        list(in_parallel(partial(self._solve, goal=goal), in_time, ahead=1))

    def paint(self) -> None:
        """Bring the result up to date over the view."""
        list(in_parallel(self._paint, [tile for tile in self._visible if self._is_behind(tile)]))

    def hand_over(self) -> None:
        """Leave the finished part of the view as stand-ins for the next solve."""
        finished = [tile for tile in self._visible if tile.step == self.solver.steps]
        list(in_parallel(self._remember, finished))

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
        return tile.draft_level is None or tile.draft_level > self._view.level

    def _paint(self, tile: _Tile) -> None:
        assert self._view is not None
        scene, solver, box, level = self._scene, self.solver, tile.box, self._view.level
        if tile.unpainted is None:
            change = self._stand_ins.change(box, solver.recipe)
            scene.result.put(box, solver.toned(scene.original.crop(box, level), change), level)
            tile.draft_level = level
            return
        scene.result.put(box, tile.unpainted.pixels())
        tile.unpainted = None

    def _remember(self, tile: _Tile) -> None:
        assert self._view is not None
        scene, place = self._scene, (tile.box, self._view.level)
        shown = scene.original.crop(*place), scene.result.crop(*place)
        self._stand_ins.remember(tile.box, *shown, self.solver)


def _middle(box: Box) -> tuple[float, float]:
    return box.x + box.width / 2, box.y + box.height / 2
