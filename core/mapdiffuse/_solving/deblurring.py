"""A solver whose data term holds a blur: steps that fit the data alternate with the model's."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain, islice, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._analysis.preparation import Prepared
from mapdiffuse._base.arrays import Mask, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.stopping import checkpoint
from mapdiffuse._base.tile_cache import NO_CACHE
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.source import Source
from mapdiffuse._models.base import Problem, share_cleaned
from mapdiffuse._models.blown import Lights, find_lights
from mapdiffuse._models.blur import Blur, DataTerm
from mapdiffuse._models.denoiser import Denoiser
from mapdiffuse._models.halos import Bounds, Window
from mapdiffuse._models.tv import TotalVariation
from mapdiffuse._planning.deconvolution import ALONE, RUNS
from mapdiffuse._planning.plan import Plan
from mapdiffuse._recipe.parts import without
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._recipe.setting import Group
from mapdiffuse._solving.solver import Iterate, Solver, TileProblem

_SUM_STEPS, _SUM_BLUR, _LIGHT_PER_LOSS = 2, 2.0, 2.0

_Planes = Sequence[tuple["Deblurring", Prepared]]


class Sharpened(NamedTuple):
    """u − f, and for the check, the misfit of the judged channels and what is blown."""

    change: Planes
    misfit: Planes
    blown: Planes


class Deblurring(Solver):
    """Half-quadratic splitting. The selection says how much of the result each pixel takes."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        assert plan.deconvolution is not None
        self.blur, self.schedule = plan.deconvolution.blur, plan.deconvolution.schedule
        self._converges = plan.deconvolution.converges
        self._source, self._space = plan.source, plan.space

    @cached_property
    def _cache_key(self) -> object:
        denoiser = self.plan.denoiser
        unread = [Group.SELECTION] + [Group.TONES] * (not denoiser.model.follows_tone)
        return replace(without(self.plan.recipe, *unread), stop_at=None), denoiser.typical_noise

    def _iterates(self, start: Iterate, problem: Problem) -> Iterator[Iterate]:
        steps = self.sharpened(self.blur.flat, [self], [start.tile], start.padded, problem.watched)
        # What is not watched is not finished, and so not fit to be kept.
        kept = problem.cache.series("model", self._cache_key, steps, len(self.schedule))
        for step in kept if problem.watched else steps:
            yield self._taken(start, Sharpened(*(each[:, 0] for each in step)))

    def _cleaned(self, task: TileProblem) -> Planes:
        return self._in_full(replace(task.unselected, cache=NO_CACHE, wanted=None))

    def _taken(self, start: Iterate, step: Sharpened) -> Iterate:
        share = 1 if start.shares.slope is None else share_cleaned(start.shares.slope)
        anywhere = np.max(share, axis=0) if np.ndim(share) else 1
        whole = start.whole + share * step.change
        return replace(start, whole=whole, misfit=anywhere * step.misfit, blown=step.blown)

    def sharpened(
        self,
        blur: Blur,
        solvers: Sequence[Deblurring],
        tiles: Sequence[Prepared],
        box: Box,
        watched: bool,
        first: int = 0,
    ) -> Iterator[Sharpened]:
        """As ``(channels, planes, rows, columns)``, for a tile of each solver's plane.

        The ``first`` plane has this position in depth.
        """
        given = np.stack([each.working for each in tiles], axis=1)
        planes = [(x, x._with_highlights(y, box)) for x, y in zip(solvers, tiles, strict=True)]
        noisy = np.stack([tile.working for _, tile in planes], axis=1)
        # Without its level, faint data on an offset stay clear of the transforms' rounding.
        level = np.median(noisy[..., ::8, ::8], axis=(1, 2, 3), keepdims=True)
        read = [np.ones(x.values.shape, bool) if x.data is None else x.data for _, x in planes]
        known = np.stack(read, axis=1)
        measured = grainy = ~self._most_of_any(~known)
        if self.plan.filling and self.plan.filling.grain:
            filled = [read[0] & False if x.inpainted is None else x.inpainted for _, x in planes]
            grainy = ~self._most_of_any(~(known | np.stack(filled, axis=1)))
        # Rough steps differ from tile to tile, which only a margin hides.
        is_inner = box.grown(1).overlap(self._source.bounds) == box.grown(1)
        term = DataTerm(blur, noisy - level, is_rough=is_inner and bool(measured.all()))
        floor = self._floor(noisy)
        soft, noise = np.stack([x._smoothed(tile, box) for x, tile in planes], 2)
        start = term.extended(soft - level)
        bounds = Bounds(start, term.extended(noise), blur, None if floor is None else floor - level)
        pictures = partial(self._pictures, planes, box, term, bounds, start, measured, first)
        # The first step shows the blown lights, and is made again if there are any.
        steps = pictures(np.ones_like(noisy))
        trial = list(islice(steps, len(self.schedule) // len(RUNS)))
        spared, blown, excused = self._lights(blur, planes, known, trial[-1][term.inside] + level)
        steps, plain = chain(trial, steps), noisy
        if spared.any():
            steps = pictures(1 - spared)
            plain = np.stack([x._plain(tile, box) for x, tile in planes], axis=1)
        for number, picture in enumerate(steps, 1):
            result, misfit = given, np.zeros_like(given)
            if watched or number == len(self.schedule):
                picture = self._with_light(term, bounds, picture, measured * (1 - spared))
                result = picture[term.inside]
                result += spared * (plain - level - result)
                misfit = (term.data - term.blurred(picture))[term.inside]
                result = result + self._noise_kept(misfit * grainy * (1 - spared)) + level
                result = result if floor is None else np.maximum(result, floor)
            unfit = (misfit * (measured & (excused == 0)))[: self.plan.judged]
            yield Sharpened(result - given, unfit, blown.max(axis=0, keepdims=True))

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
            problems = [
                x.schedule[number].denoiser.problem(tile.working, box) for x, tile in planes
            ]
            beyond = term.inside[1].start
            problems = problems[:1] * beyond + problems + problems[-1:] * beyond
            length, start = ALONE if self._converges else RUNS[number]
            for run in _runs(len(problems), length, (start - first) % length):
                picture[:, run] = self._cleaned_run(problems[run], term, picture[:, run])
            if aim is None:
                picture = bounds.held(picture)
            else:
                dual = aim - picture
            yield picture

    def _cleaned_run(self, problems: Sequence[Problem], term: DataTerm, planes: Planes) -> Planes:
        """Through their cosine transform along the depth, which tells the model of that axis."""
        from scipy.fft import dct, idct

        problem = problems[len(problems) // 2]
        if problem.noise is not None and len(problems) > 1:
            variances = [np.square(each.noise) for each in problems if each.noise is not None]
            problem = replace(problem, noise=np.sqrt(np.mean(variances, axis=0)))
        waves = dct(planes, axis=1, norm="ortho") if len(problems) > 1 else planes
        for z in range(len(problems)):
            checkpoint()
            *_, waves[:, z] = self.schedule[0].denoiser.model.iterate(
                _extended(problem, term, waves[:, z])
            )
        return idct(waves, axis=1, norm="ortho") if len(problems) > 1 else waves

    @cached_property
    def _smoothing(self) -> Denoiser:
        """So strong that it leaves no peaks of noise."""
        return Denoiser(TotalVariation(), self._space, self.plan.noise, Recipe(strength=2))

    def _smoothed(self, tile: Prepared, box: Box) -> Planes:
        """By total variation, which is quick and makes no ridges, and with the local noise."""
        noise, smoothed = self.plan.noise, self._smoothing.denoised(tile.working, box)
        brightness = blurred(self._space.guides(smoothed))
        return np.stack([smoothed, noise.effective_at(brightness, noise.map_factors(box))])

    def _lights(self, blur: Blur, planes: _Planes, known: Mask, trial: Planes) -> Lights:
        """In the picture's own channels, of which one alone may be cut off."""
        values = np.stack([tile.values for _, tile in planes], axis=1)
        changes = [self._space.change(trial[:, z], x.working) for z, (_, x) in enumerate(planes)]
        sharp = values + np.stack(changes, axis=1)
        noise = max(self.plan.denoiser.typical_noise)
        found = find_lights(values, known, sharp, blur, noise, self._source)
        return Lights(*map(self._most_of_any, found))

    def _with_highlights(self, tile: Prepared, box: Box) -> Prepared:
        """A blown area counts as a fill value and stays, but its light has reached around it."""
        if tile.gaps is None:
            return tile
        source, picture = self._source, self._source.picture
        unfilled = replace(picture, fills=picture.fills[: picture.stated_fills])
        read = Source(unfilled, source.range, holds=False).scaled(source.pixels[box.slices])
        read[~(read < 1 + 1e-6)] = -np.inf
        around = Window(self.blur.flat.extents).most(np.maximum(read, tile.values)[:, None])
        blown = tile.gaps & (read >= around[:, 0])
        values = np.where(blown, read, tile.values)
        working = self._space.forward(values)
        return replace(tile, values=values, working=working, gaps=tile.gaps & ~blown)

    def _plain(self, tile: Prepared, box: Box) -> Planes:
        """The result without a blur."""
        checkpoint()
        denoiser = self.plan.denoiser
        return denoiser.with_grain(denoiser.denoised(tile.working, box), tile.working, box)

    def _most_of_any(self, marks: NDArray[Any]) -> NDArray[Any]:
        """For each working channel, or for all at once where they mix the picture's."""
        mixes = self._space.has_chroma or self.plan.channels != len(marks)
        return marks.max(axis=0, keepdims=True) if mixes else marks

    def _floor(self, noisy: Planes) -> Planes | None:
        """No signal, in each channel that has no value below that."""
        zero, sign = self._source.no_signal
        if self._space.has_chroma or self._space.stabilises or sign < 0:
            return None
        floor = self._space.forward(np.full((self._source.channels, 1, 1), zero, np.float32))[
            :, None
        ]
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
        """As without a blur, a strength below 1 leaves some of it."""
        strength = np.minimum(self.plan.denoiser.parameters.strength, 1).astype(np.float32)
        cleaned = np.ones_like(strength) if self._converges else strength * (2 - strength)
        cleaned[: 1 if self._space.has_chroma else None] *= 1 - self.plan.recipe.grain
        added = (1 - cleaned[:, None, None, None]) * noise
        if self.plan.recipe.keep_sums:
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
