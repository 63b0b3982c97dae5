"""Solvers whose last step joins the plane's own result with what its repeats show."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._base.tile_cache import TileCache
from mapdiffuse._image.planes import is_lazy
from mapdiffuse._models import projection
from mapdiffuse._models.base import Problem
from mapdiffuse._models.learned.model import amount_of, assumed_share
from mapdiffuse._models.projection import NEAR
from mapdiffuse._planning.plan import Plan
from mapdiffuse._planning.tiling import TILE
from mapdiffuse._recipe.components import PRIVATE, SPECTRAL, Components
from mapdiffuse._solving.repeats.cleaned import CleanedBox, CleanedComponents, Cleaning
from mapdiffuse._solving.solver import Iterate, Job, Solver
from mapdiffuse._solving.stack.learned import LearnedTogether

# Against the plane's own estimate. That knows where this repeat is brighter and so noisier than the
# others, and in a film a residual far beyond it is texture that moves.
_LESS_NOISE, _MORE_NOISE = 0.9, 1.3
_ROOM, _PLANES = 2**23, 8  # the values of components that are summed at once, or as many planes


class WithRepeats(Solver):
    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        assert plan.repeats is not None
        self._repeats, self._series = plan.repeats, plan.repeats.series
        self._line = self._series.line(plan.source.index)
        self._parts = [(self._shared(*each), each[1]) for each in plan.repeats.parts]

    def _shared(self, components: Components, channels: slice) -> CleanedComponents:
        plan, recipe = self.plan, self.plan.recipe
        strength = plan.denoiser.parameters.strength[channels][: len(components.grain)]
        cleaning = Cleaning(
            self._series,
            components,
            (channels.start, channels.stop),
            plan.tiling.side or TILE,
            plan.denoiser.model,
            recipe.model,
            strength,
            None if recipe.noise is None else plan.source.noise_from_own(recipe.noise),
        )
        kept: CleanedComponents = self._repeats.kept.get(
            cleaning, lambda _: CleanedComponents(cleaning)
        )
        return kept

    def is_quick(self, box: Box, cache: TileCache) -> bool:
        return super().is_quick(box, cache) and cache.holds("repeats", self._cache_key)

    def stack_work(self, boxes: list[Box]) -> list[Job]:
        """A streamed stack goes repeat by repeat, so that each is read once for many tiles.

        The preview asks for one tile at a time, and then has all of them made.
        """
        plan, line, jobs = self.plan, self._line, []
        is_streamed = is_lazy(plan.source.picture.pixels) and not self._series.is_bands
        wanted = (
            [plan.source.bounds]
            if len(boxes) == 1 and is_streamed
            else map(plan.tiling.padded, boxes)
        )
        needed = dict.fromkeys(tile for box in wanted for tile in self._parts[0][0].tiles_over(box))
        for cleaned, _ in self._parts:
            count = len(cleaned.cleaning.components.span)
            waiting = [tile for tile in needed if not cleaned.holds(line, tile)]
            counts = range(1, count + 1) if is_streamed else [count]
            room = max(_ROOM, _PLANES * plan.source.bounds.area)
            size = max(room // (cleaned.depth * cleaned.cleaning.side**2), 1)
            for some in (waiting[first : first + size] for first in range(0, len(waiting), size)):
                jobs += [partial(cleaned.advance, line, x, done) for done in counts for x in some]
        return [*jobs, *super().stack_work(boxes)]

    def _joined(self, own: Iterate, problem: Problem) -> Iterate:
        assert problem.wanted is not None
        make = partial(self._shown, own, problem)
        change, trust = problem.cache.value("repeats", self._cache_key, make)
        part, whole = (slice(None), *problem.wanted.slices), own.whole.copy()
        amount = np.broadcast_to(amount_of(problem), whole.shape)[part]
        whole[part] += trust * (amount * change - (whole[part] - problem.noisy[part]))
        return replace(own, whole=whole)

    def _shown(self, own: Iterate, problem: Problem) -> tuple[Planes, Planes]:
        """Where the result is wanted: the change that the components make, and their trust."""
        assert problem.noise is not None
        wanted = self.plan.tiling.wanted(own.box)
        box = wanted.grown(projection.REACH).overlap(own.padded)
        inner, here = (..., *wanted.within(box).slices), box.within(own.padded).slices
        change, trust = np.zeros((2, len(problem.noisy), wanted.height, wanted.width), np.float32)
        factors = assumed_share(problem.parameters)[:, None, None]
        for kept, channels in self._parts:
            cleaning, cleaned = kept.cleaning, kept.over(self._line, box)
            span, shown = cleaning.components.span, self._repeats.shown
            residuals = self._residuals(kept, cleaned, box)
            for position in _within(shown, 0, span):
                checkpoint()
                at = slice(position, position + 1) if self._series.is_bands else channels
                alone = problem.noisy[at, *here], problem.noise[at, *here], factors[at]
                if made := _projected(cleaning, cleaned, residuals, position, *alone):
                    change[at], trust[at] = (each[inner] for each in made)
        if (made_up := own.tile.inpainted) is not None:
            trust *= ~made_up[:, *wanted.within(own.padded).slices].any(axis=0)
        return change, trust

    def _residuals(
        self, kept: CleanedComponents, cleaned: CleanedBox, box: Box
    ) -> dict[int, Planes]:
        """What the components leave of the plane's own repeats, and of those near them."""
        series, cleaning = self._series, kept.cleaning
        positions = _within(self._repeats.shown, NEAR, cleaning.components.span)
        if not series.is_bands:
            return {x: kept.residual(self._line, x, box, cleaned) for x in positions}
        bands = zip(positions, series.read(self._line, positions, box), strict=True)
        return {x: cleaning.residual(cleaned, x, band) for x, band in bands}


class AloneWithRepeats(WithRepeats):
    def _iterates(self, start: Iterate, problem: Problem) -> Iterator[Iterate]:
        for last in super()._iterates(start, problem):
            yield last
        yield self._joined(last, problem)


class TogetherWithRepeats(WithRepeats, LearnedTogether):
    def _together(self, start: Iterate, problem: Problem) -> Iterate:
        return self._joined(super()._together(start, problem), problem)


def _projected(
    cleaning: Cleaning,
    cleaned: CleanedBox,
    residuals: dict[int, Planes],
    position: int,
    noisy: Planes,
    own_noise: Planes,
    strength: Planes,
) -> tuple[Planes, Planes] | None:
    """The change of one repeat and its trust, unless it is a band that is like no other."""
    found, white = cleaning.components, cleaning.white
    leverage = np.square(found.loadings[position - found.start]).sum()
    if cleaning.series.axis == SPECTRAL and leverage >= PRIVATE:
        return None
    scale = np.float32(found.scales[position - found.start])
    own_noise = own_noise / (scale * white)
    most = _MORE_NOISE * (1 + found.unlike)
    noise = np.clip(cleaned.noise, _LESS_NOISE * own_noise, most * own_noise) * strength
    near = [residuals[x] for x in _within(range(position, position + 1), NEAR, found.span)]
    residual, around = residuals[position] / noise, np.sum(near, axis=0) / noise
    around /= math.sqrt(len(near))
    skew = np.array(found.skew, np.float32)[:, None, None] / noise
    noise *= scale
    removed = residual - projection.missed(residual, around, white, skew, found.unlike)
    removed *= 1 - cleaned.rare
    share = (len(found.basis) - 0.5) / len(found.span)  # The mean costs least.
    misfit = projection.misfit(residual, white)
    trust = projection.trust(noisy - residual * noise, noise, misfit, share, found.unlike)
    return -removed * noise, trust


def _within(repeats: range, more: int, span: range) -> range:
    return range(max(repeats.start - more, span.start), min(repeats.stop + more, span.stop))
