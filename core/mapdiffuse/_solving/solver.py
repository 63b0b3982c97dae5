"""The solver: a generator of iterates for any tile of one plane."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.preparation import Prepared
from mapdiffuse._base.arrays import Pixels, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.tile_cache import NO_CACHE, TileCache
from mapdiffuse._image.noise_profile import Profile
from mapdiffuse._mappings import SELECTIONS, tone_curve
from mapdiffuse._mappings.base import Estimate, ToneCurve
from mapdiffuse._models import MODELS
from mapdiffuse._models.base import Model, Problem, share_cleaned
from mapdiffuse._models.by_sub_grid import BySubGrid
from mapdiffuse._recipe.recipe import Recipe, without_tone_curve
from mapdiffuse._solving import finishing, pilot
from mapdiffuse._solving.filling import Filling, fills
from mapdiffuse._solving.grain import keeps_noise
from mapdiffuse._solving.posing import Posing
from mapdiffuse._solving.result import ResultForm

_UNCLIPPING_MARGIN = 8  # it magnifies the least difference between two tiles' shadows
_SPARSE = np.s_[:, ::4, ::4]  # the pixels on which convergence is followed

Job = Callable[[], object]


@dataclass(eq=False)
class Posed:
    """The ``problem`` of a tile that covers ``box``, and the same before any selection."""

    box: Box
    tile: Prepared
    unselected: Problem
    problem: Problem
    selected: Planes | None = None


@dataclass(frozen=True, eq=False)
class Iterate:
    """A tile at one step. Valid only until its solve is advanced.

    ``tile`` and ``whole``, the iterate in the working space, cover ``padded``. So does
    ``selected``, the m′ of the selections if there are any. Under a blur, ``misfit`` is what the
    iterate does not explain of the data, and ``blown`` is 1 around the lights that it spared.
    """

    solver: Solver
    box: Box
    padded: Box
    tile: Prepared
    whole: Planes
    selected: Planes | None
    misfit: Planes | None = None
    blown: Planes | None = None

    @property
    def inner(self) -> tuple[slice, ...]:
        return slice(None), *self.box.within(self.padded).slices

    @cached_property
    def change(self) -> Planes:
        """What the solve adds to the prepared values, over ``padded``."""
        solver = self.solver
        return finishing.solved_change(
            self.tile, self.whole, solver.space, solver.finishing, self.selected is not None
        )

    def stored_change(self) -> Planes:
        """What the stored values of ``box`` take before any tone curve, on the 0-1 scale."""
        solver, change = self.solver, self.change
        if solver.clipped_noise:
            change = finishing.unclipped(change, self.tile, solver.clipped_noise, self.cleaned)
        repaired = finishing.with_repairs(
            change, self.tile, self.whole, solver.space, solver.finishing
        )
        return repaired[self.inner]

    @property
    def cleaned(self) -> Planes | float:
        """About how much of its noise each pixel loses."""
        recipe = self.solver.recipe
        share = min(recipe.strength * recipe.luminance, 1) * (1 - recipe.grain)
        return share if self.selected is None else share * share_cleaned(self.selected)

    def pixels(self) -> Pixels:
        """The result so far, tone curve included, in the type of the file."""
        return self.solver.rendered(self.box, self.stored_change())


def with_movement(solve: Iterator[Iterate]) -> Iterator[tuple[Iterate, float]]:
    """Pair each iterate with its mean square change since the one before, on the 0-1 scale."""
    before = None
    for iterate in solve:
        now = iterate.whole[iterate.inner][_SPARSE].copy()
        moved = now - (iterate.tile.working[iterate.inner][_SPARSE] if before is None else before)
        yield iterate, float(np.square(moved).sum()) / moved.size
        before = now


class Solver:
    """A recipe bound to a plane. Building it does the analysis; its methods suit any thread.

    A tile is solved with a ``margin`` around it, and depends on the pixels within ``overlap``.
    """

    remark: str | None = None
    """How the other planes of a stack were used."""
    _beyond = 0
    """What the work that it draws on adds to the margin."""
    tile: int | None = None
    """The side of its tiles, if their margin is not to decide that."""
    moves_light = False
    """Whether light goes from plane to plane, so that the sums of one may change."""

    def __init__(self, analysis: Analysis, recipe: Recipe, form: ResultForm | None = None) -> None:
        self.source = analysis.source
        self.renderer = form.renderer(self.source) if form else self.source
        self.dithers = form is not None and form.dither
        self.recipe = self.finishing = recipe = analysis.fitted(recipe)
        self.preparation = analysis.preparation(recipe)
        self.space = self.preparation.space
        self.channels = self.space.count(self.source.channels)
        self.judged = 1 if self.space.has_chroma else self.channels
        """How many of the first channels show the picture's detail."""
        self.model: Model = MODELS[recipe.model].build(recipe)
        if self.space.period > 1:
            self.model = BySubGrid(self.model, self.space.period)
        self.tone = tone_curve(recipe, analysis)
        brightens = self.tone is not None and self.tone.brightens_shadows
        unclips = (
            brightens and recipe.weight is None and not (recipe.keep_sums or self.space.stabilises)
        )
        self.clipped_noise = analysis.clipped_noise(recipe) if unclips else ()
        self.selections = list(filter(None, (kind.build(recipe, analysis) for kind in SELECTIONS)))
        # As in the paper, the mapping of a lone channel is read at the iterate.
        self.follows_iterate = recipe.per_channel and bool(self.selections)
        self._has_pilot = bool(self.selections) and not self.follows_iterate
        needed = recipe.weight is None or self.model.uses_noise or self._has_pilot
        self.noise: Profile = analysis.noise(recipe) if needed or recipe.noise_profile else ()
        self.typical_noise = tuple(each.typical(each.effective) for each in self.noise) or (
            (analysis.rough_noise,) * self.channels
        )
        self.posing = Posing(
            recipe, self.model, self.space, self.tone, self.noise, self.typical_noise
        )
        self.parameters = self.posing.weights.parameters
        self.filling = None
        if fills(recipe):
            unsampled = analysis.noise(replace(recipe, samples=()))
            is_grainy = keeps_noise(recipe) and (recipe.strokes or recipe.fill_gaps)
            grain = analysis.noise(replace(recipe, samples=(), noise=None)) if is_grainy else ()
            self.filling = Filling(self.preparation, recipe, unsampled, grain)
        self.grid, self.draft_model = self.model.grid, self.model.draft_model
        self.all_steps = self.own_steps = self.model.count_steps(self.parameters)
        self.first_colour_step = self.model.first_colour_step(self.parameters)
        self.steps = min(recipe.stop_at or self.all_steps, self.all_steps)
        margin = self.model.margin(self.parameters)
        margin += _UNCLIPPING_MARGIN * bool(self.clipped_noise)
        if self._has_pilot:
            margin += pilot.PILOT_MARGIN
        elif not self.posing.weights.uniform:
            margin += pilot.BLUR_MARGIN * self.space.period
        self._reach = finishing.reach(self.space, recipe)
        margin += self.preparation.margin + self._reach
        # Rounded up, so that a small change of the settings finds the last solve's work fitting.
        unit = max(self.model.grid, 4 if self._has_pilot else 1)
        self.margin = unit * math.ceil(margin / unit)

    def shown_under(self, tone: ToneCurve | None) -> Solver:
        """A stand-in that cleans as this one does, and ends in another curve."""
        retoned = copy(self)
        retoned.tone = tone
        return retoned

    @property
    def is_steered(self) -> bool:
        """Whether its weights follow the slope of a tone curve."""
        return self.model.follows_tone or self.recipe.weight is not None

    @property
    def starts_slowly(self) -> bool:
        """Whether even the first iterate may take a second."""
        return self.filling is not None and self.filling.reach > 0

    @property
    def likes_large_tiles(self) -> bool:
        """Not if its steps are so long that they could then hardly be cancelled."""
        return self.model.likes_large_tiles and self.remark is None and not self.starts_slowly

    @property
    def overlap(self) -> int:
        return self.margin + self._beyond + (self.filling.reach if self.filling else 0)

    @cached_property
    def work(self) -> object:
        """Equal for two solvers of one plane that differ at most in their last curve and output."""
        recipe = replace(self.recipe, output=None)
        recipe = recipe if self.is_steered else without_tone_curve(recipe)
        return recipe, self.clipped_noise, self.space

    def is_quick(self, box: Box, cache: TileCache) -> bool:
        """Whether a slow model's work on ``box`` is cached, so that it can follow a drag."""
        self._cover(self.padded(box), cache)
        return cache.holds("model", self.model.cache_key(self.parameters))

    def _cover(self, padded: Box, cache: TileCache) -> None:
        filling = self.filling and self.filling.key(padded)
        cache.cover((padded, self.preparation, filling, self._reach))

    def padded(self, box: Box) -> Box:
        return box.grown(self.margin).aligned(self.grid).overlap(self.source.bounds)

    def wanted(self, box: Box) -> Box:
        """Where the iterates of ``box`` are read."""
        return box.grown(self._reach).overlap(self.source.bounds)

    def rendered(self, box: Box, change: Planes) -> Pixels:
        """``box`` with its stored change and the tone curve, in the type of the result."""
        dither = None
        if self.dithers or self.recipe.keep_sums:
            dither = finishing.dither(box) * (self.dithers | (change != 0))
        return self.renderer.render(
            self.source.pixels[box.slices],
            change,
            self.tone.toned if self.tone else None,
            positive=self.preparation.findings.positive,
            dither=dither,
        )

    def groundwork(self, boxes: list[Box]) -> list[Job]:
        """Short pieces of what the last step of these tiles would otherwise do in one long one."""
        return []

    def solve(
        self, box: Box, watched: bool = True, cache: TileCache = NO_CACHE
    ) -> Iterator[Iterate]:
        """Yield ``steps`` iterates of ``box``. Unless ``watched``, only the last is sure."""
        padded = self.padded(box)
        posed = self.posed(padded, cache)
        problem, selected = posed.problem, posed.selected
        problem.watched = watched or self.follows_iterate or self.steps < self.all_steps
        problem.cache, problem.wanted = cache, self.wanted(box).within(padded)
        for number, solved in enumerate(islice(self._iterates(problem, padded), self.steps), 1):
            yield Iterate(self, box, padded, posed.tile, solved, selected)
            if self.follows_iterate and number < self.steps:
                self.select_at(posed, solved.copy())

    def _iterates(self, problem: Problem, padded: Box) -> Iterator[Planes]:
        return self.model.iterate(problem)

    def posed(self, box: Box, cache: TileCache = NO_CACHE) -> Posed:
        tile = self.prepared(box, cache)
        unselected = self.unselected(tile.working, box, cache)
        posed = Posed(box, tile, unselected, replace(unselected))
        if self.selections:
            estimate = self.estimate(tile.working, box, cache)
            posed.selected = self._select(posed.problem, unselected, estimate)
        return posed

    def select_at(self, posed: Posed, iterate: Planes) -> None:
        self._select(posed.problem, posed.unselected, Estimate(iterate, self.space, posed.box))

    def prepared(self, box: Box, cache: TileCache = NO_CACHE) -> Prepared:
        self._cover(box, cache)
        return cache.value("prepared", None, lambda: (self.filling or self.preparation).tile(box))

    def estimate(self, noisy: Planes, box: Box, cache: TileCache = NO_CACHE) -> Estimate:
        """Where the selections are read at the start."""
        if not self._has_pilot:
            return Estimate(noisy, self.space, box)
        noise = pilot.rounded(self.typical_noise)

        def make() -> Estimate:
            return Estimate(pilot.pilot(noisy, noise, self.space.has_chroma), self.space, box)

        return cache.value("pilot", noise, make)

    def unselected(self, noisy: Planes, box: Box, cache: TileCache = NO_CACHE) -> Problem:
        """The problem before any selection."""
        return self.posing.problem(noisy, box, cache)

    def _select(self, problem: Problem, unselected: Problem, estimate: Estimate) -> Planes:
        slopes = {selection: selection.slope(estimate) for selection in self.selections}
        selected = math.prod(slopes.values(), start=np.ones((1, 1, 1), np.float32))
        problem.weight, problem.selected = unselected.weight * selected, selected
        problem.slope = selected if unselected.slope is None else unselected.slope * selected
        bordered = [slope.max(axis=0) for each, slope in slopes.items() if each.by_value]
        if bordered and self.model.uses_conductance and not self.follows_iterate:
            from mapdiffuse._solving.conductance import edge_conductance

            problem.conductance = edge_conductance(
                np.ascontiguousarray(math.prod(bordered[1:], start=bordered[0]), np.float32)
            )
        return selected
