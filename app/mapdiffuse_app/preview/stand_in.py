"""What the visible tiles last looked like, to show under a new tone curve while it is solved."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mapdiffuse import Recipe
from mapdiffuse._arrays import Pixels, Planes
from mapdiffuse._geometry import Box
from mapdiffuse._solver import NO_CHANGE, Solver


class StandIns:
    """Keeps each finished visible tile's change, at the size at which it is shown.

    Threads may ``remember`` and ask about different tiles at the same time.
    """

    def __init__(self) -> None:
        self._changes: dict[Box, tuple[Planes, Recipe] | None] = {}
        self._level = 0

    def keep_only(self, boxes: list[Box], level: int) -> None:
        kept = self._changes if level == self._level else {}
        self._changes, self._level = {box: kept.get(box) for box in boxes}, level

    def remember(self, box: Box, original: Pixels, result: Pixels, solver: Solver) -> None:
        """Work the change out from a finished tile, given at the level of the view."""
        toned, before = solver.source.scaled(result), solver.source.scaled(original)
        change = (toned if solver.tone is None else solver.tone.invert(toned)) - before
        if solver.tone is not None and solver.source.picture.colour == "lab":
            change[1:] = toned[1:] - before[1:]
        change[np.isnan(change)] = 0
        self._changes[box] = change.astype(np.float32, copy=False), solver.recipe

    def change(self, box: Box, recipe: Recipe) -> Planes:
        """A guess at the change that ``recipe`` will make. Without a memory, that is none."""
        known = self._changes.get(box)
        if known is None:
            return NO_CHANGE
        change, before = known
        if recipe.strength < min(before.strength, 1):
            return change * np.float32(recipe.strength / min(before.strength, 1))
        return change

    def foresee(self, recipe: Recipe) -> bool:
        """Whether the guesses already show the effect of ``recipe``: only its tones are new."""
        befores = [known[1] for known in self._changes.values() if known is not None]
        return bool(befores) and all(_untoned(each) == _untoned(recipe) for each in set(befores))


def _untoned(recipe: Recipe) -> Recipe:
    return replace(recipe, gamma=1.0, window=None)
