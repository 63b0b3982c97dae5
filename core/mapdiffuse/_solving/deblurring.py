"""A solver whose data term holds a blur: steps that fit the data alternate with the model's."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.preparation import Prepared
from mapdiffuse._base.arrays import Mask, Planes
from mapdiffuse._base.errors import RecipeError
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._base.tile_cache import TileCache
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.noise_profile import noise_planes, place_factors
from mapdiffuse._models.base import Problem, share_cleaned
from mapdiffuse._models.blur import Blur, DataTerm, blur_of
from mapdiffuse._models.halos import Bounds
from mapdiffuse._recipe.recipe import Recipe, without_tone_curve
from mapdiffuse._solving.result import ResultForm
from mapdiffuse._solving.schedule import converging, falling, smoothing
from mapdiffuse._solving.solver import Solver

# For each step: how many planes are cleaned together, and where such a run begins.
_ALONE = 1, 0
_RUNS = _ALONE, _ALONE, (4, 1), (4, 3)
_LAST_NOISE = 2.0  # times the real one, which a strong blur makes the data step magnify
_SUM_STEPS, _SUM_BLUR, _LIGHT_PER_LOSS = 2, 2.0, 2.0
_SELECTION: dict[str, Any] = {
    "samples": (),
    "invert": False,
    "width": 1,
    "threshold": None,
    "segments": False,
}


class Deblurring(Solver):
    """Half-quadratic splitting. The selection says how much of the result each pixel takes."""

    def __init__(self, analysis: Analysis, recipe: Recipe, form: ResultForm | None = None) -> None:
        super().__init__(analysis, recipe, form)
        recipe, blur = self.recipe, blur_of(self.recipe)
        assert blur is not None
        if self.space.period > 1:
            raise RecipeError(
                "a colour mosaic cannot be sharpened, since its neighbours are of other colours; "
                "develop it first, or overrule channels"
            )
        self.blur = blur
        self.noise = self.noise or analysis.noise(recipe)
        self._converges = recipe.weight is not None and self.model.has_energy
        self._smoothing = smoothing(self.posing, self.noise)
        end = 1 + (_LAST_NOISE - 1) * blur.loss**4
        self.schedule = (
            converging(self.posing)
            if self._converges
            else falling(self.posing, self.noise, len(_RUNS), 1, end, blur.loss**2)
        )
        # As without a blur, a strength below 1 leaves some of the noise.
        strength = np.minimum(self.parameters.strength, 1).astype(np.float32)
        cleaned = np.ones_like(strength) if self._converges else strength * (2 - strength)
        cleaned[: 1 if self.space.has_chroma else None] *= 1 - recipe.grain
        self._kept = 1 - cleaned[:, None, None, None]
        self.all_steps = self.own_steps = len(self.schedule)
        self.steps = min(recipe.stop_at or self.all_steps, self.all_steps)
        self.first_colour_step, self.follows_iterate = None, False
        self.draft_model = self.draft_model or recipe.model
        # Grain and sums are about the measured picture, so they are seen to before it is left.
        self.finishing = replace(recipe, grain=0, keep_sums=False)
        own, first = (x.weights.parameters for x in (self.posing, self.schedule[0].posing))
        more = max(self.model.margin(first) - self.model.margin(own), 0)
        wider = self.margin + more + 3 * max(blur.extents[1:])
        self.margin = self.grid * math.ceil(wider / self.grid)
        plain = replace(recipe, **_SELECTION, stop_at=None)
        plain = plain if self.model.follows_tone else without_tone_curve(plain)
        self._key = plain, self.typical_noise

    @property
    def starts_slowly(self) -> bool:
        return True

    def is_quick(self, box: Box, cache: TileCache) -> bool:
        self._cover(self.padded(box), cache)
        return cache.holds("model", self._key)

    def as_measured(self, planes: Planes) -> Planes | None:
        term = DataTerm(self.blur.flat, planes[:, None])
        return term.blurred(term.data)[term.inside][:, 0]

    def _iterates(self, problem: Problem, padded: Box) -> Iterator[Planes]:
        tiles = [self.prepared(padded, problem.cache)]
        changes = self.changes(self.blur.flat, [self], tiles, padded, problem.watched)
        # What is not watched is not finished, and so not fit to be kept.
        kept = problem.cache.series("model", self._key, changes, self.own_steps)
        for change in kept if problem.watched else changes:
            yield self._taken(problem, change[:, 0])

    def _taken(self, problem: Problem, change: Planes) -> Planes:
        share = 1 if problem.selected is None else share_cleaned(problem.selected)
        return problem.noisy + share * change

    def changes(
        self,
        blur: Blur,
        solvers: Sequence[Deblurring],
        tiles: Sequence[Prepared],
        box: Box,
        watched: bool,
    ) -> Iterator[Planes]:
        """u − f as ``(channels, planes, rows, columns)``, for a tile of each solver's plane."""
        given = np.stack([each.working for each in tiles], axis=1)
        whites = [np.abs(each.source.read(box) - 1) < 1e-6 for each in solvers]
        tiles = list(map(self._with_highlights, tiles, whites))
        noisy = np.stack([each.working for each in tiles], axis=1)
        # Without its level, faint data on an offset stay clear of the transforms' rounding.
        level = np.median(noisy[..., ::8, ::8], axis=(1, 2, 3), keepdims=True)
        term = DataTerm(blur, noisy - level)
        unread = [np.zeros(x.values.shape, bool) if x.data is None else ~x.data for x in tiles]
        measured, blown = ~self._in_any(unread), self._in_any(whites)
        soft, noise = np.stack(
            [x._smoothed(y, box) for x, y in zip(solvers, tiles, strict=True)], 2
        )
        picture, dual = term.extended(soft - level), np.zeros_like(term.data)
        floor = self._floor(noisy)
        lowest = None if floor is None else floor - level
        bounds = Bounds(picture, term.extended(noise), term.padded(blown), blur, lowest)
        for number, step in enumerate(self.schedule):
            checkpoint()
            picture = term.fitted(picture - dual, step.pull, measured, blown) + dual
            aim = picture.copy() if self._converges else None
            posed = [
                x.schedule[number].posing.problem(y.working, box)
                for x, y in zip(solvers, tiles, strict=True)
            ]
            beyond = blur.radii[0]
            posed = posed[:1] * beyond + posed + posed[-1:] * beyond
            for run in _runs(len(posed), *(_ALONE if self._converges else _RUNS[number])):
                picture[:, run] = self._cleaned(posed[run], term, picture[:, run])
            if aim is None:
                picture = bounds.held(picture)
            else:
                dual = aim - picture
            if watched or number + 1 == self.own_steps:
                result = self._finished(term, bounds, picture, measured & ~blown) + level
                yield (result if floor is None else np.maximum(result, floor)) - given
            else:
                yield np.zeros_like(noisy)

    def _cleaned(self, posed: Sequence[Problem], term: DataTerm, planes: Planes) -> Planes:
        """Through their cosine transform along the depth, which tells the model of that axis."""
        from scipy.fft import dct, idct

        problem = posed[len(posed) // 2]
        if problem.noise is not None and len(posed) > 1:
            variances = [np.square(each.noise) for each in posed if each.noise is not None]
            problem = replace(problem, noise=np.sqrt(np.mean(variances, axis=0)))
        waves = dct(planes, axis=1, norm="ortho") if len(posed) > 1 else planes
        for z in range(len(posed)):
            checkpoint()
            *_, waves[:, z] = self.model.iterate(_extended(problem, term, waves[:, z]))
        return idct(waves, axis=1, norm="ortho") if len(posed) > 1 else waves

    def _smoothed(self, tile: Prepared, box: Box) -> Planes:
        """By total variation, which is quick and makes no ridges, and with the local noise."""
        problem = replace(self._smoothing.problem(tile.working, box), watched=False)
        *_, smoothed = self._smoothing.model.iterate(problem)
        noise = noise_planes(self.noise, blurred(self.space.guides(smoothed)))
        factors = place_factors(self.noise, box)
        return np.stack([smoothed, noise if factors is None else noise * factors])

    def _with_highlights(self, tile: Prepared, white: Mask) -> Prepared:
        """A blown area counts as a fill value and stays, but its light has reached around it."""
        if tile.gaps is None or not (blown := tile.gaps & white).any():
            return tile
        values = np.where(blown, np.float32(1), tile.values)
        working = self.space.forward(values)
        return replace(tile, values=values, working=working, gaps=tile.gaps & ~blown)

    def _in_any(self, planes: Sequence[Mask]) -> Mask:
        """For each working channel, or for all at once where they mix the picture's."""
        marks = np.stack(planes, axis=1)
        mixes = self.space.has_chroma or self.channels != len(marks)
        return np.asarray(marks.any(axis=0, keepdims=True)) if mixes else marks

    def _floor(self, noisy: Planes) -> Planes | None:
        """No signal, in each channel that has no value below that."""
        zero, sign = self.source.no_signal
        if self.space.has_chroma or self.space.stabilises or sign < 0:
            return None
        floor = self.space.forward(np.full((self.source.channels, 1, 1), zero, np.float32))[:, None]
        holds = (noisy >= floor).all(axis=(1, 2, 3), keepdims=True)
        return np.where(holds, floor, np.float32(-1e30))

    def _finished(self, term: DataTerm, bounds: Bounds, picture: Planes, measured: Mask) -> Planes:
        """With the light that the bounds have cost, and the noise that is to stay."""
        # Under a slight blur the bounds cost nothing, and all that is missing is noise.
        mask = term.padded(measured) * np.float32(min(_LIGHT_PER_LOSS * self.blur.loss, 1))
        for _ in range(0 if self._converges else _SUM_STEPS):
            picture = bounds.with_light(picture, mask * (term.data - term.blurred(picture)))
        if not (self._kept.any() or self.recipe.keep_sums):
            return picture[term.inside]
        noise = (term.data - term.blurred(picture))[term.inside] * measured
        added = self._kept * noise
        if self.recipe.keep_sums:
            flat = (noise - added).reshape(-1, *noise.shape[2:])
            added += blurred(flat, _SUM_BLUR).reshape(noise.shape)
        return picture[term.inside] + added


def _runs(count: int, length: int, start: int) -> list[slice]:
    cuts = {0, count, *range(start, count, length)}
    return [slice(*each) for each in pairwise(sorted(cuts))]


def _extended(problem: Problem, term: DataTerm, planes: Planes) -> Problem:
    """The problem of the data, for ``planes`` that reach past them."""
    shape = problem.noisy.shape[1:]
    weight, slope, noise = (
        x if x is None else term.extended_plane(np.broadcast_to(x, (len(x), *shape)))
        for x in (problem.weight, problem.slope, problem.noise)
    )
    assert weight is not None
    return Problem(planes.copy(), weight, problem.parameters, None, slope, noise, watched=False)
