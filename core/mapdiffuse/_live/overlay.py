"""The overlay of one solve, drawn tile by tile as it comes into view."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.pool import in_parallel, thread_count
from mapdiffuse._live.messages import View
from mapdiffuse._live.overlay_images import OVERLAYS, Rgba, draw, shows_shares
from mapdiffuse._live.pyramid import Pyramid
from mapdiffuse._live.scene import Scene
from mapdiffuse._mappings import pilot
from mapdiffuse._mappings.base import Estimate
from mapdiffuse._planning.tiling import TILE
from mapdiffuse._solving.solver import Solver

_REDUCED, _REDUCED_LIVE = 2**20, 2**18  # pixels, at most, on which a shrunk view is selected


class Overlay:
    """For the worker thread. While a drag is ``live``, it waits for no network."""

    def __init__(self, scene: Scene, solver: Solver, kind: str, live: bool) -> None:
        self._scene, self._solver, self._kind, self._live = scene, solver, kind, live
        plan, bounds = solver.plan, solver.plan.source.bounds
        self._pyramid = Pyramid(np.zeros((bounds.height, bounds.width, 4), np.uint8), averaged=True)
        self._shows_shares = shows_shares(kind, plan)
        self._missing = plan.tiling.boxes() if self._shows_shares else tiles(bounds, TILE, TILE)

    def follows(self, solver: Solver, kind: str, live: bool) -> bool:
        """Whether it can show this. Under other places it keeps the tiles that they miss."""
        if (kind, live) != (self._kind, self._live):
            return False
        if solver is not self._solver:
            if (
                not self._shows_shares
                or (changed := solver.plan.changes_from(self._solver.plan)) is None
            ):
                return False
            self._solver, self._missing = solver, list({*self._missing, *changed})
        return True

    def pictures(self, view: View, interrupted: Callable[[], bool]) -> Iterator[Rgba]:
        """Ever more complete pictures of ``view``."""
        if view.level and self._shows_shares:
            yield self._reduced(view)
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
        """On the solve's own tiles and with its work, it shows just what will be cleaned."""
        cache = self._scene.caches.for_tile(box, "result" if self._shows_shares else "overlay")
        is_rough = not self._shows_shares or (self._live and not self._solver.is_quick(box, cache))
        self._pyramid.put(box, draw(self._kind, self._solver, box, cache, is_rough))
        return box

    def _reduced(self, view: View) -> Rgba:
        import cv2

        plan, cache, box = self._solver.plan, self._scene.reduced_view, view.box
        pixels, coverage = self._scene.original.crop(box, view.level), plan.coverage
        rows, columns = pixels.shape[:2]
        more = math.ceil(math.sqrt(rows * columns / (_REDUCED_LIVE if self._live else _REDUCED)))
        step, noise = more << view.level, pilot.rounded(plan.denoiser.typical_noise)

        def first_guess() -> Estimate:
            values = pilot.reduced(plan.source.scaled(pixels), more)
            return pilot.of_reduced(values, plan.space, [x / step for x in noise], box, step)

        # One for a moving hand and one for a resting one, or each stroke would make both anew.
        estimate = cache.value(f"pilot {self._live}", (box, step, plan.space, noise), first_guess)
        choose = partial(coverage.choices, estimate)
        choices = cache.value(f"choices {self._live}", (estimate, plan.choosing), choose)
        shares = coverage.shares(choices, coverage.place(box, step))
        drawn = OVERLAYS[self._kind](plan, estimate, shares)
        return np.asarray(cv2.resize(drawn, None, fx=more, fy=more), np.uint8)[
            :rows, :columns
        ].copy()
