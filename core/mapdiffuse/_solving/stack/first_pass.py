"""Planes as the learned model cleans them alone, kept for all their neighbours."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.preparation import Prepared
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._base.lru_cache import LruCache
from mapdiffuse._models.learned.model import assumed_noise
from mapdiffuse._models.neighbours.design import CleanedTile
from mapdiffuse._solving.solver import Solver

TILE = 256
_FARTHEST = 6e4  # that 16 bits hold

Kept = LruCache[Hashable, NDArray[np.float16]]


def full_change(solver: Solver, box: Box) -> Planes:
    """All that the networks would change, whatever is selected."""
    padded = solver.padded(box)
    problem = solver.unselected(solver.prepared(padded).working, padded)
    wanted = box.within(padded)
    *_, last = solver.model.iterate(replace(problem, watched=False, in_full=True, wanted=wanted))
    return (last - problem.noisy)[:, *wanted.slices]


def as_layer(tile: Prepared, change: Planes) -> CleanedTile:
    data = tile.data
    if data is not None and len(data) != len(change):
        data = np.asarray(data.all(axis=0, keepdims=True))
    weights = None if data is None else data.astype(np.float32)
    return CleanedTile(tile.working, tile.working + change, weights)


class FirstPass:
    """That of one plane. Its tiles are ``kept`` in 16 bits, in units of the noise."""

    def __init__(self, solver: Solver, kept: Kept) -> None:
        self._solver, self._kept, recipe = solver, kept, solver.recipe
        reading = solver.preparation.findings, recipe.space, recipe.per_channel
        grain = solver.filling and solver.filling.grain
        defects = recipe.hot_pixels, recipe.stripes, recipe.fill_gaps, recipe.strokes, grain
        self._key = solver.source.index, reading, defects, solver.model.cache_key(solver.parameters)
        self._units = assumed_noise(solver.parameters).astype(np.float32)[:, None, None]

    def tile(self, box: Box) -> NDArray[np.float16]:
        def make(_: object) -> NDArray[np.float16]:
            change = full_change(self._solver, box) / self._units
            return change.clip(-_FARTHEST, _FARTHEST).astype(np.float16)

        return self._kept.get((self._key, box), make)

    def layer(self, box: Box, tile: Prepared | None = None) -> CleanedTile:
        tile = tile or self._solver.prepared(box)
        change = np.empty_like(tile.working)
        for each in tiles_over(box, self._solver.source.bounds):
            part = each.overlap(box)
            change[:, *part.within(box).slices] = self.tile(each)[:, *part.within(each).slices]
        return as_layer(tile, change * self._units)


def tiles_over(box: Box, bounds: Box) -> list[Box]:
    return tiles(box.aligned(TILE).overlap(bounds), TILE, TILE)
