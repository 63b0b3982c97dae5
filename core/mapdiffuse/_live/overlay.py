"""The overlay of one solve, drawn tile by tile as it comes into view."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.pool import in_parallel, thread_count
from mapdiffuse._live.messages import View
from mapdiffuse._live.overlay_images import Rgba, depends_on_values_alone, draw, draw_reduced
from mapdiffuse._live.pyramid import Pyramid
from mapdiffuse._live.scene import Scene
from mapdiffuse._planning.tiling import TILE
from mapdiffuse._solving.solver import Solver


class Overlay:
    """For the worker thread."""

    def __init__(self, scene: Scene, solver: Solver, kind: str) -> None:
        self._scene, self.solver, self.kind = scene, solver, kind
        bounds = solver.plan.source.bounds
        self._pyramid = Pyramid(np.zeros((bounds.height, bounds.width, 4), np.uint8), averaged=True)
        self._missing = tiles(bounds, TILE, TILE)

    def pictures(self, view: View, interrupted: Callable[[], bool]) -> Iterator[Rgba]:
        """Ever more complete pictures of ``view``."""
        if view.level and depends_on_values_alone(self.kind, self.solver.plan):
            pixels = self._scene.original.crop(view.box, view.level)
            parts = np.array_split(pixels, min(thread_count(), len(pixels)))
            reduced = partial(draw_reduced, self.kind, self.solver.plan)
            yield np.concatenate(list(in_parallel(reduced, parts)))
            return
        while True:
            wanted = [box for box in self._missing if box.overlap(view.box).area]
            batch = wanted[: 16 * thread_count()]
            for box in in_parallel(self._draw, batch):
                self._missing.remove(box)
            yield self._pyramid.crop(view.box, view.level).copy()
            if batch == wanted or interrupted():
                return

    def _draw(self, box: Box) -> Box:
        cache = self._scene.caches.for_tile(box, "overlay")
        self._pyramid.put(box, draw(self.kind, self.solver, box, cache))
        return box
