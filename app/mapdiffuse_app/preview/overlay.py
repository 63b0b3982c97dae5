"""The overlay of one solve, drawn tile by tile as it comes into view."""

from __future__ import annotations

import numpy as np

from mapdiffuse._engine import TILE
from mapdiffuse._geometry import Box, tiles
from mapdiffuse._overlays import OVERLAYS, Rgba
from mapdiffuse._pool import in_parallel, thread_count
from mapdiffuse._solver import Solver
from mapdiffuse_app.preview.messages import View
from mapdiffuse_app.preview.pyramid import Pyramid


class Overlay:
    """For the worker thread."""

    def __init__(self, solver: Solver, kind: str) -> None:
        self.solver, self.kind = solver, kind
        bounds = solver.source.bounds
        self._pyramid = Pyramid(np.zeros((bounds.height, bounds.width, 4), np.uint8), averaged=True)
        self._missing = tiles(bounds, TILE, TILE)

    def advance(self, view: View) -> bool:
        """Draw some more of ``view``, and tell whether there was any left to draw."""
        batch = [box for box in self._missing if box.overlap(view.box).area][: 8 * thread_count()]
        for box in in_parallel(self._draw, batch):
            self._missing.remove(box)
        return bool(batch)

    def crop(self, view: View) -> Rgba:
        return self._pyramid.crop(view.box, view.level).copy()

    def _draw(self, box: Box) -> Box:
        self._pyramid.put(box, OVERLAYS[self.kind](self.solver, box))
        return box
