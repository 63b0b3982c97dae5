"""One solve for the preview, cut into short pieces of work: the visible area first."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from mapdiffuse._engine import plan_tiles
from mapdiffuse._geometry import Box
from mapdiffuse._pool import in_parallel, thread_count
from mapdiffuse._solver import Iterate, Solver
from mapdiffuse_app.preview.messages import View
from mapdiffuse_app.preview.scene import Scene

_STREAMED = 5_000_000  # visible pixels up to which all tiles advance together


@dataclass(eq=False)
class _Tile:
    box: Box
    solve: Iterator[Iterate] | None = None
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
        self._scene, self._interrupted = scene, interrupted
        self._tiles = [_Tile(box) for box in plan_tiles(solver)]
        self._visible: list[_Tile] = []
        self._level = 0

    def look_at(self, view: View) -> None:
        """Put the tiles nearest the middle of ``view`` first. Finished ones are kept."""
        self._tiles.sort(key=lambda tile: math.dist(_middle(tile.box), _middle(view.box)))
        self._visible, self._level = [], view.level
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
        last = self.solver.steps
        waiting = [tile for tile in self._visible if tile.step < last]
        if waiting and sum(tile.box.area for tile in waiting) <= _STREAMED:
            goal = self.step + 1
        else:
            waiting = waiting or [tile for tile in self._tiles if tile.step < last]
            waiting, goal = waiting[: 4 * thread_count()], last
        list(in_parallel(partial(self._solve, goal=goal), waiting))

    def paint(self) -> None:
        """Bring the result up to date over the view."""
        list(in_parallel(self._paint, [tile for tile in self._visible if self._is_behind(tile)]))

    def _solve(self, tile: _Tile, goal: int) -> None:
        while tile.step < goal and not self._interrupted():
            tile.solve = tile.solve or self.solver.solve(tile.box)
            tile.unpainted = next(tile.solve)
            tile.movements.append(tile.unpainted.movement)
            if tile.step == self.solver.steps:
                self._paint(tile)
                tile.solve = None

    def _is_behind(self, tile: _Tile) -> bool:
        if tile.step:
            return tile.unpainted is not None
        return tile.draft_level is None or tile.draft_level > self._level

    def _paint(self, tile: _Tile) -> None:
        if tile.unpainted is not None:
            self._scene.result.put(tile.box, tile.unpainted.pixels())
            tile.unpainted = None
            return
        # Shrinking averages the noise away, so zoomed out the toned original is a fair stand-in.
        original = self._scene.original.crop(tile.box, self._level)
        self._scene.result.put(tile.box, self.solver.toned(original), self._level)
        tile.draft_level = self._level


def _middle(box: Box) -> tuple[float, float]:
    return box.x + box.width / 2, box.y + box.height / 2
