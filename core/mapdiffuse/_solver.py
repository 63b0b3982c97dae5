"""The solver: a generator of iterates for any tile of one plane."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mapdiffuse import _pilot
from mapdiffuse._analysis import Analysis
from mapdiffuse._arrays import Pixels, Planes
from mapdiffuse._gates import gates_of
from mapdiffuse._geometry import Box
from mapdiffuse._mappings import SELECTIONS, TONE_CURVES
from mapdiffuse._mappings.base import Estimate
from mapdiffuse._models import MODELS
from mapdiffuse._models.base import Problem
from mapdiffuse._recipe import Recipe
from mapdiffuse._validity import fill_gaps
from mapdiffuse._weights import NoiseWeights, StatedWeights, Weights

_NO_CHANGE = np.zeros((1, 1, 1), np.float32)
_SPARSE = np.s_[:, ::4, ::4]  # the pixels on which convergence is followed


@dataclass(frozen=True, eq=False)
class Iterate:
    """A tile at one step. Valid only until its solve is advanced.

    ``solved`` and ``noisy`` are in the working space, without the margin. ``movement`` is the mean
    square change since the step before, on the 0-1 scale.
    """

    solver: Solver
    box: Box
    solved: Planes
    noisy: Planes
    movement: float

    def pixels(self) -> Pixels:
        """The result so far, tone curve included, in the type of the file."""
        solver = self.solver
        change = solver.space.change(self.solved, self.noisy)
        return solver.toned(solver.source.pixels[self.box.slices], change)


class Solver:
    """A recipe bound to a plane. Building it does the analysis; ``solve`` suits any thread."""

    def __init__(self, analysis: Analysis, recipe: Recipe) -> None:
        self.source = analysis.source
        self.recipe = recipe = analysis.fitted(recipe)
        self.space = analysis.space(recipe)
        self.model = MODELS[recipe.model]
        self.tone = next(filter(None, (kind.build(recipe, analysis) for kind in TONE_CURVES)), None)
        self.selections = list(filter(None, (kind.build(recipe, analysis) for kind in SELECTIONS)))
        self._weights = self._choose_weights(analysis)
        self._follows_iterate = recipe.per_channel and bool(self.selections)
        self._pilot_noise: tuple[float, ...] = ()
        if self.selections and not recipe.per_channel:
            self._pilot_noise = tuple(n.typical(n.effective) for n in analysis.noise(recipe))
        self.steps = self.model.steps
        self.margin = self.model.margin(self._weights.tuning)
        if self._pilot_noise:
            self.margin += _pilot.PILOT_MARGIN
        elif not self._weights.uniform:
            self.margin += _pilot.BLUR_MARGIN

    def _choose_weights(self, analysis: Analysis) -> Weights:
        recipe, chroma = self.recipe, self.space.has_chroma
        if recipe.weight is not None:
            channels = self.source.channels
            return StatedWeights(recipe.weight, self.tone, analysis.roughness, channels, chroma)
        rule = self.model.default_weight
        return NoiseWeights(analysis.noise(recipe), rule, recipe.strength, self.tone, chroma)

    def solve(self, box: Box) -> Iterator[Iterate]:
        """Yield ``steps`` iterates of ``box``."""
        padded = box.grown(self.margin).overlap(self.source.bounds)
        inner = (slice(None), *box.within(padded).slices)
        noisy = self._working(padded)
        weight = self._smoothing(noisy)
        problem = Problem(noisy, weight, self._weights.tuning)
        if self.selections:
            selected = self._selected(self._first_guess(noisy), padded)
            problem.weight = weight * selected
            if not self._follows_iterate:
                problem.gates = gates_of(selected[0])
        before = noisy[inner][_SPARSE]
        for solved in self.model.iterate(problem):
            now = solved[inner][_SPARSE].copy()
            movement = float(np.mean(np.square(now - before)))
            yield Iterate(self, box, solved[inner], noisy[inner], movement)
            before = now
            if self._follows_iterate:
                problem.weight = weight * self._selected(solved, padded)

    def toned(self, pixels: Pixels, change: Planes = _NO_CHANGE) -> Pixels:
        """Stored ``pixels`` plus ``change``, through the tone curve."""
        return self.source.render(pixels, change, self.tone.apply if self.tone else None)

    def _working(self, box: Box) -> Planes:
        planes = self.source.read(box)
        if np.isnan(planes.max()):
            fill_gaps(planes)
        return self.space.forward(planes)

    def _smoothing(self, noisy: Planes) -> Planes:
        """The weight before any selection."""
        if self._weights.uniform:
            return self._weights.at(noisy[:, :1])
        return self._weights.at(_pilot.blurred(self.space.guides(noisy)))

    def _first_guess(self, noisy: Planes) -> Planes:
        if not self._pilot_noise:
            return noisy
        return _pilot.pilot(noisy, self._pilot_noise, self.space.has_chroma)

    def _selected(self, working: Planes, box: Box) -> Planes:
        estimate = Estimate(working, self.space, box)
        first, *others = (selection.slope(estimate) for selection in self.selections)
        for slope in others:
            first = first * slope
        return first
