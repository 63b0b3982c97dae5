"""Planes as the learned model cleans them alone, kept for all their neighbours."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.preparation import Prepared
from mapdiffuse._analysis.stack.links import cleaned_tile
from mapdiffuse._analysis.stack.stack import SHARED_TILE
from mapdiffuse._base.geometry import Box, tiles_over
from mapdiffuse._base.lru_cache import LruCache
from mapdiffuse._models.learned.model import assumed_noise
from mapdiffuse._models.neighbours.design import CleanedTile
from mapdiffuse._planning.plan import Plan
from mapdiffuse._recipe.parts import part_of
from mapdiffuse._recipe.setting import Stage
from mapdiffuse._solving.assembling import assembled
from mapdiffuse._solving.solver import Solver

_FARTHEST = 6e4  # that 16 bits hold


class FirstPass:
    """That of one plane. Its tiles are ``kept`` in 16 bits, in units of the noise."""

    def __init__(self, plan: Plan, kept: LruCache[Hashable, NDArray[np.float16]]) -> None:
        self._plan, self._solver, self._kept = plan, Solver(plan), kept
        settings = part_of(plan.recipe, Stage.PREPARATION, Stage.FILLING)
        prepared = plan.preparation.findings, settings, plan.filling and plan.filling.grain
        self._key = plan.source.index, prepared, plan.denoiser.cache_key
        self._units = assumed_noise(plan.denoiser.parameters).astype(np.float32)[:, None, None]

    def tile(self, box: Box) -> NDArray[np.float16]:
        def make(_: object) -> NDArray[np.float16]:
            padded = self._plan.tiling.padded(box)
            noisy = self._solver.prepared(padded).working
            change = self._plan.denoiser.full_change(noisy, padded, box) / self._units
            return change.clip(-_FARTHEST, _FARTHEST).astype(np.float16)

        return self._kept.get((self._key, box), make)

    def cleaned(self, box: Box, tile: Prepared | None = None) -> CleanedTile:
        tile = tile or self._solver.prepared(box)
        tiles = tiles_over(box, self._plan.source.bounds, SHARED_TILE)
        change = assembled(box, tile.working.shape[:1], tiles, self.tile)
        return cleaned_tile(tile, change * self._units)
