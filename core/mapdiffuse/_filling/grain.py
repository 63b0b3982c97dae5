"""Noise for inpainted pixels, so that a solve leaves them as much of it as their neighbours."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.preparation import Preparation, Prepared
from mapdiffuse._base.arrays import Mask, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._filling.holes import extent_of, holes_in
from mapdiffuse._models.denoiser import Denoiser
from mapdiffuse._recipe.recipe import Recipe

# Rows and columns to a donor. The first clear the widest hole, and all keep a mosaic's colours.
_OFFSETS = [
    (sign * down, sign * across)
    for far, near in ((36, 12), (36, -24), (24, 24), (24, 0), (12, 0))
    for down, across in ((far, near), (-near, far))
    for sign in (1, -1)
]
_FARTHEST = 36


class Grain:
    """Lends the real noise of pixels nearby, which has the right size, colour and coarseness.

    Nothing is random and nothing depends on the place, so every tile and block finds the same.
    """

    def __init__(self, preparation: Preparation, recipe: Recipe, denoiser: Denoiser) -> None:
        self._preparation, self._recipe, self._denoiser = preparation, recipe, denoiser

    def added(self, tile: Prepared, box: Box, inpainted: Mask) -> Prepared:
        space, model = self._preparation.space, self._denoiser.model
        rows, columns = np.nonzero(inpainted.any(axis=0))
        around = extent_of(inpainted, box).grown(_FARTHEST + self._denoiser.model_margin)
        around = around.aligned(model.grid).overlap(self._preparation.source.bounds)
        positions = rows + box.y - around.y, columns + box.x - around.x
        noise = self._denoiser.problem(tile.working, box).noise
        assert noise is not None
        working = tile.working.copy()
        working[:, rows, columns] += noise[:, rows, columns] * self._lent(around, *positions)
        added = inpainted * space.change(working, tile.working)
        values, repair = tile.values + added, added if tile.repair is None else tile.repair + added
        return replace(tile, values=values, working=space.forward(values), repair=repair)

    def _lent(self, box: Box, rows: NDArray[np.intp], columns: NDArray[np.intp]) -> Planes:
        """What cleaning takes from the donor of each of these pixels, over the noise there."""
        checkpoint()
        tile = self._preparation.tile(box)
        problem = replace(self._denoiser.problem(tile.working, box), watched=False)
        *_, cleaned = self._denoiser.model.iterate(problem)
        narrow, wide = holes_in(self._preparation, self._recipe, box)
        is_sound = ~(narrow | wide) if tile.data is None else tile.data & ~(narrow | wide)
        can_lend = np.pad(is_sound.all(axis=0), _FARTHEST)
        assert problem.noise is not None
        noise = (tile.working - cleaned) / problem.noise
        lent, left = np.zeros((len(noise), len(rows)), np.float32), np.ones(len(rows), bool)
        for down, across in _OFFSETS:
            found = left & can_lend[rows + down + _FARTHEST, columns + across + _FARTHEST]
            lent[:, found] = noise[:, rows[found] + down, columns[found] + across]
            left &= ~found
        return lent
