"""A solver whose data term holds a blur: steps that fit the data alternate with the model's."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.preparation import Prepared
from mapdiffuse._base.arrays import Mask, Planes
from mapdiffuse._base.errors import RecipeError
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._base.tile_cache import NO_CACHE, TileCache
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.noise_profile import noise_planes, place_factors
from mapdiffuse._image.source import Source
from mapdiffuse._models.base import Problem, share_cleaned
from mapdiffuse._models.blown import Lights, find_lights
from mapdiffuse._models.blur import Blur, DataTerm, blur_of
from mapdiffuse._models.halos import Bounds, Window
from mapdiffuse._recipe.recipe import Recipe, without_tone_curve
from mapdiffuse._solving.finishing import with_grain
from mapdiffuse._solving.result import ResultForm
from mapdiffuse._solving.schedule import converging, falling, smoothing
from mapdiffuse._solving.solver import Iterate, Solver

RUN = 4
# For each step: how many planes are cleaned together, and where such a run begins.
_ALONE = 1, 0
_RUNS = _ALONE, _ALONE, (RUN, 1), (RUN, 3)
_LAST_NOISE = 2.0  # times the real one, which a strong blur makes the data step magnify
_SUM_STEPS, _SUM_BLUR, _LIGHT_PER_LOSS = 2, 2.0, 2.0
_SELECTION: dict[str, Any] = {
    "samples": (),
    "invert": False,
    "width": 1,
    "threshold": None,
    "segments": False,
}

_Planes = Sequence[tuple["Deblurring", Prepared]]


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
        wider = self.margin + more + (6 if blur.is_streak else 3) * max(blur.extents[1:])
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

    def solve(
        self, box: Box, watched: bool = True, cache: TileCache = NO_CACHE
    ) -> Iterator[Iterate]:
        for each in super().solve(box, watched, cache):
            whole, misfit, blown = np.split(each.whole, [self.channels, -1])
            yield replace(each, whole=whole, misfit=misfit, blown=blown)

    def _iterates(self, problem: Problem, padded: Box) -> Iterator[Planes]:
        tiles = [self.prepared(padded, problem.cache)]
        changes = self.changes(self.blur.flat, [self], tiles, padded, problem.watched)
        # What is not watched is not finished, and so not fit to be kept.
        kept = problem.cache.series("model", self._key, changes, self.own_steps)
        for change in kept if problem.watched else changes:
            yield self._taken(problem, change[:, 0])

    def _taken(self, problem: Problem, change: Planes) -> Planes:
        share = 1 if problem.selected is None else share_cleaned(problem.selected)
        own, misfit, blown = np.split(change, [self.channels, -1])
        anywhere = np.max(share, axis=0) if np.ndim(share) else 1
        return np.concatenate([problem.noisy + share * own, anywhere * misfit, blown])

    def changes(
        self,
        blur: Blur,
        solvers: Sequence[Deblurring],
        tiles: Sequence[Prepared],
        box: Box,
        watched: bool,
        first: int = 0,
    ) -> Iterator[Planes]:
        """u − f as ``(channels, planes, rows, columns)``, for a tile of each solver's plane.

        The ``first`` plane has this place in depth.
        More channels follow for the check: the misfit of the judged ones, and what is blown.
        """
        given = np.stack([each.working for each in tiles], axis=1)
        planes = [(x, x._with_highlights(y, box)) for x, y in zip(solvers, tiles, strict=True)]
        noisy = np.stack([tile.working for _, tile in planes], axis=1)
        # Without its level, faint data on an offset stay clear of the transforms' rounding.
        level = np.median(noisy[..., ::8, ::8], axis=(1, 2, 3), keepdims=True)
        read = [np.ones(x.values.shape, bool) if x.data is None else x.data for _, x in planes]
        known = np.stack(read, axis=1)
        measured = grainy = ~self._most_of_any(~known)
        if self.filling and self.filling.grain:
            lent = [read[0] & False if x.made_up is None else x.made_up for _, x in planes]
            grainy = ~self._most_of_any(~(known | np.stack(lent, axis=1)))
        # Rough steps differ from tile to tile, which only a margin hides.
        is_inner = box.grown(1).overlap(self.source.bounds) == box.grown(1)
        term = DataTerm(blur, noisy - level, is_rough=is_inner and bool(measured.all()))
        floor = self._floor(noisy)
        soft, noise = np.stack([x._smoothed(tile, box) for x, tile in planes], 2)
        start = term.extended(soft - level)
        bounds = Bounds(start, term.extended(noise), blur, None if floor is None else floor - level)
        pictures = partial(self._pictures, planes, box, term, bounds, start, measured, first)
        # The first step shows the blown lights, and is made again if there are any.
        steps = pictures(np.ones_like(noisy))
        trial = list(islice(steps, self.own_steps // len(_RUNS)))
        spared, blown, excused = self._lights(blur, planes, known, trial[-1][term.inside] + level)
        steps, plain = chain(trial, steps), noisy
        if spared.any():
            steps = pictures(1 - spared)
            plain = np.stack([x._plain(tile, box) for x, tile in planes], axis=1)
        for number, picture in enumerate(steps, 1):
            result, misfit = given, np.zeros_like(given)
            if watched or number == self.own_steps:
                picture = self._with_light(term, bounds, picture, measured * (1 - spared))
                result = picture[term.inside]
                result += spared * (plain - level - result)
                misfit = (term.data - term.blurred(picture))[term.inside]
                result = result + self._noise_kept(misfit * grainy * (1 - spared)) + level
                result = result if floor is None else np.maximum(result, floor)
            unfit = (misfit * (measured & (excused == 0)))[: self.judged]
            yield np.concatenate([result - given, unfit, blown.max(axis=0, keepdims=True)])

    def _pictures(
        self,
        planes: _Planes,
        box: Box,
        term: DataTerm,
        bounds: Bounds,
        picture: Planes,
        measured: Mask,
        first: int,
        trust: Planes,
    ) -> Iterator[Planes]:
        dual = np.zeros_like(picture)
        for number, step in enumerate(self.schedule):
            checkpoint()
            picture = term.fitted(picture - dual, step.pull, measured, trust) + dual
            aim = picture.copy() if self._converges else None
            posed = [x.schedule[number].posing.problem(tile.working, box) for x, tile in planes]
            beyond = term.inside[1].start
            posed = posed[:1] * beyond + posed + posed[-1:] * beyond
            length, start = _ALONE if self._converges else _RUNS[number]
            for run in _runs(len(posed), length, (start - first) % length):
                picture[:, run] = self._cleaned(posed[run], term, picture[:, run])
            if aim is None:
                picture = bounds.held(picture)
            else:
                dual = aim - picture
            yield picture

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
        smoothed = self._smoothing.solved(tile.working, box)
        noise = noise_planes(self.noise, blurred(self.space.guides(smoothed)))
        factors = place_factors(self.noise, box)
        return np.stack([smoothed, noise if factors is None else noise * factors])

    def _lights(self, blur: Blur, planes: _Planes, known: Mask, trial: Planes) -> Lights:
        """In the picture's own channels, of which one alone may be cut off."""
        values = np.stack([tile.values for _, tile in planes], axis=1)
        changes = [self.space.change(trial[:, z], x.working) for z, (_, x) in enumerate(planes)]
        sharp = values + np.stack(changes, axis=1)
        found = find_lights(values, known, sharp, blur, max(self.typical_noise), self.source)
        return Lights(*map(self._most_of_any, found))

    def _with_highlights(self, tile: Prepared, box: Box) -> Prepared:
        """A blown area counts as a fill value and stays, but its light has reached around it."""
        if tile.gaps is None:
            return tile
        source, stated = self.source, self.recipe.nodata is not None
        unfilled = replace(source.picture, fills=source.picture.fills[:stated])
        read = Source(unfilled, source.range, holds=False).scaled(source.pixels[box.slices])
        read[~(read < 1 + 1e-6)] = -np.inf
        around = Window(self.blur.flat.extents).most(np.maximum(read, tile.values)[:, None])
        blown = tile.gaps & (read >= around[:, 0])
        values = np.where(blown, read, tile.values)
        working = self.space.forward(values)
        return replace(tile, values=values, working=working, gaps=tile.gaps & ~blown)

    def _plain(self, tile: Prepared, box: Box) -> Planes:
        """The result without a blur."""
        checkpoint()
        cleaned = self.posing.solved(tile.working, box)
        return with_grain(cleaned, tile.working, self.space, self.recipe.grain)

    def _most_of_any(self, marks: NDArray[Any]) -> NDArray[Any]:
        """For each working channel, or for all at once where they mix the picture's."""
        mixes = self.space.has_chroma or self.channels != len(marks)
        return marks.max(axis=0, keepdims=True) if mixes else marks

    def _floor(self, noisy: Planes) -> Planes | None:
        """No signal, in each channel that has no value below that."""
        zero, sign = self.source.no_signal
        if self.space.has_chroma or self.space.stabilises or sign < 0:
            return None
        floor = self.space.forward(np.full((self.source.channels, 1, 1), zero, np.float32))[:, None]
        holds = (noisy >= floor).all(axis=(1, 2, 3), keepdims=True)
        return np.where(holds, floor, np.float32(-1e30))

    def _with_light(self, term: DataTerm, bounds: Bounds, picture: Planes, trust: Planes) -> Planes:
        """A copy, with the light that the bounds have cost."""
        # Under a slight blur the bounds cost nothing, and all that is missing is noise.
        mask = term.padded(trust) * np.float32(min(_LIGHT_PER_LOSS * self.blur.loss, 1))
        for _ in range(0 if self._converges else _SUM_STEPS):
            picture = bounds.with_light(picture, mask * (term.data - term.blurred(picture)))
        return picture.copy()

    def _noise_kept(self, noise: Planes) -> Planes:
        added = self._kept * noise
        if self.recipe.keep_sums:
            flat = (noise - added).reshape(-1, *noise.shape[2:])
            added += blurred(flat, _SUM_BLUR).reshape(noise.shape)
        return added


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
