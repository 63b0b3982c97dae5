"""The trained networks as a model like the others."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from functools import lru_cache
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.tile_cache import NO_CACHE
from mapdiffuse._models.base import DefaultWeight, Model, Parameters, Problem, share_cleaned
from mapdiffuse._models.learned import design
from mapdiffuse._models.learned.condition import Condition

Change = tuple[NDArray[Any], float]  # a plane, and its unit

_ALL = np.ones(1, np.float32)
_LEAST_NOISE = 1e-9
_LEAST_ASSUMED = 0.6  # share of the noise that the networks are told of as the strength nears 0


class _Ensemble(NamedTuple):
    """The names of the networks, and in how many placings each is run."""

    luma: str
    chroma: str
    turns: int
    margin: int


class Learned(Model):
    """A trained reaction-diffusion, after Chen and Pock's TNRD.

    Each stage is u ← u − Bᵀ(g ⊙ K u) − α (u − f). The filters K and B have no mean, so a stage
    moves brightness between pixels and adds none. The diffusivity g lies between 0 and 1, and is
    all that the network decides. The luminance is cleaned first, and then guides the chroma.

    A strength above 1 overstates the noise to the networks. Below 1, and outside a selection, less
    of their diffusion is applied. A stated weight counts as white noise of that size.
    """

    default_weight = DefaultWeight(gain=1, chroma_gain=1, unit=1, growth=0, segment_root=0.1)
    uses_noise = takes_cell_noise = True
    uses_weight = uses_conductance = follows_tone = has_energy = False
    noise_blur = design.NOISE_BLUR
    grid = design.GRID
    draft_model = "tv"
    likes_large_tiles = True
    trusts_estimate = takes_local_noise = is_own_pilot = True
    ensemble = _Ensemble("luma", "chroma", turns=1, margin=24)

    def count_steps(self, parameters: Parameters) -> int:
        luma, chroma = (design.NETWORKS[name].iterates for name in self.ensemble[:2])
        return luma + chroma * parameters.has_chroma

    def first_colour_step(self, parameters: Parameters) -> int | None:
        return 1 + design.NETWORKS[self.ensemble.luma].iterates if parameters.has_chroma else None

    def margin(self, parameters: Parameters) -> int:
        return self.ensemble.margin

    def cache_key(self, parameters: Parameters) -> object:
        return (
            self.ensemble,
            tuple(each.key for each in parameters.profile),
            assumed_share(parameters).tobytes(),
            parameters.stated_weight,
        )

    def changes(self, problem: Problem) -> Iterator[list[Change]]:
        """u − f in each channel, after each step."""
        return _changes(self.ensemble, problem)

    def amount(self, problem: Problem) -> Planes:
        return amount_of(problem)

    def iterate(self, problem: Problem) -> Iterator[Planes]:
        parameters = problem.parameters
        key, count = self.cache_key(parameters), self.count_steps(parameters)
        cache, amount_for = problem.cache, None
        stages = cache.series("model", key, self.changes(problem), count)
        if not problem.watched and cache.holds("last", key):
            stages = repeat(cache.value("last", key, list), count)
        for number, changes in enumerate(stages, 1):
            if number == count:
                cache.value("last", key, changes.copy)
            if number < count and not problem.watched:
                yield problem.noisy  # costs nothing, and lets the caller cancel between stages
                continue
            if amount_for is not problem.weight:
                amount_for, amount = (
                    problem.weight,
                    _ALL if problem.in_full else self.amount(problem),
                )
            result = np.empty_like(problem.noisy)
            for c, (plane, unit) in enumerate(changes):
                np.multiply(plane, amount[c % len(amount)] * np.float32(unit), out=result[c])
            yield np.add(result, problem.noisy, out=result)


class LargeLearned(Learned):
    """The same diffusion with more stages and more filters, for the cleanest result."""

    ensemble = _Ensemble("large_luma", "large_chroma", turns=4, margin=48)


def amount_of(problem: Problem) -> Planes:
    """How much of the diffusion each pixel takes. A selection reaches as far as in any model."""
    strength = np.minimum(np.array(problem.parameters.strength, np.float32), 1)[:, None, None]
    active = strength * (2 - strength) * (problem.weight > 0)
    return active if problem.slope is None else active * share_cleaned(problem.slope)


def assumed_share(parameters: Parameters) -> Planes:
    """The factor on each channel's noise."""
    strength = np.array(parameters.strength, np.float32)
    return np.maximum(strength, _LEAST_ASSUMED + (1 - _LEAST_ASSUMED) * strength)


@lru_cache(maxsize=32)
def _told(parameters: Parameters) -> tuple[Floats, list[Condition]]:
    """The noise of each channel, and the condition of each network that is run."""
    if parameters.stated:
        typical = np.full(len(parameters.weight), parameters.stated_weight)
    else:
        typical = np.array(parameters.profile.typical)
    conditions = conditions_of(parameters)
    least = max(_LEAST_NOISE, 1e-3 * typical.max() * parameters.has_chroma)
    sigma = np.maximum(typical * assumed_share(parameters), least)
    if parameters.has_chroma:
        return sigma, [conditions[0], Condition.of_chroma(conditions[1], conditions[2], sigma)]
    return sigma, conditions


@lru_cache(maxsize=32)
def conditions_of(parameters: Parameters) -> list[Condition]:
    if parameters.stated:
        return [Condition()] * len(parameters.weight)
    return list(map(Condition.of, parameters.profile))


def assumed_noise(parameters: Parameters) -> Floats:
    """What the networks take for the typical noise of each channel."""
    return _told(parameters)[0]


def local_noise(problem: Problem) -> Planes:
    """And for that of each pixel."""
    assert problem.noise is not None
    typical = assumed_noise(problem.parameters).astype(np.float32)[:, None, None]
    return _level(problem.noise, problem.parameters) * typical


def _level(noise: Planes, parameters: Parameters) -> Planes:
    """The local noise over the typical one."""
    if parameters.stated:
        return np.ones_like(noise)
    typical = np.array(parameters.profile.typical)
    return noise / np.maximum(typical, _LEAST_NOISE).astype(np.float32)[:, None, None]


def _changes(ensemble: _Ensemble, problem: Problem) -> Iterator[list[Change]]:
    from mapdiffuse._models.learned.scales import halved
    from mapdiffuse._models.learned.turns import averaged
    from mapdiffuse._models.learned.weights import shipped

    parameters, (count, rows, columns) = problem.parameters, problem.noisy.shape
    sigma, conditions = _told(parameters)
    if (noise := problem.cell_noise) is None:
        assert problem.noise is not None
        noise = halved(design.mirrored_to_grid(problem.noise))
    level = _level(noise, parameters)
    is_used, tile = problem.watched or problem.cache is not NO_CACHE, Box(0, 0, columns, rows)

    def scaled(part: slice) -> Planes:
        # Taking the level out keeps faint noise clear of rounding, and a constant image constant.
        planes = np.empty_like(problem.noisy[part])
        for out, plane, unit in zip(planes, problem.noisy[part], sigma[part], strict=True):
            np.subtract(plane, np.median(plane[::16, ::16]), out=out)
            out /= np.float32(unit)
        return design.mirrored_to_grid(planes)

    def stages(
        name: str, part: slice, guide: Planes | None = None, planes: Planes | None = None
    ) -> Iterator[list[Change]]:
        planes = scaled(part) if planes is None else planes
        told = design.inverse_noise(level[part]), conditions[part.start], problem.wanted
        iterates = averaged(ensemble.turns, shipped(name), planes, guide, *told, tile)
        del planes  # the stages let go of them when they can
        for number, moved in enumerate(iterates, 1):
            if is_last := number == design.NETWORKS[name].iterates:
                iterates.close()  # frees its hidden features
            kept = (compact(x) if is_used and not is_last else (x, 1) for x in moved)
            yield [(x, step * unit) for (x, step), unit in zip(kept, sigma[part], strict=True)]

    def cropped(changes: list[Change]) -> list[Change]:
        return [(plane[:rows, :columns], unit) for plane, unit in changes]

    if count > 1 and not (parameters.has_chroma or is_used):
        # Only the last step counts, so one channel's features are held at a time.
        done: list[Change] = []
        for some in np.array_split(np.arange(count), design.NETWORKS[ensemble.luma].iterates):
            for c in some:
                done += deque(stages(ensemble.luma, slice(c, c + 1)), maxlen=1)[0]
            yield cropped(done)
        return
    if not parameters.has_chroma:
        for each in zip(
            *(stages(ensemble.luma, slice(c, c + 1)) for c in range(count)), strict=True
        ):
            yield cropped([change for (change,) in each])
        return
    # The brightness does not depend on the colour's strength or noise, and so is kept by itself.
    key = ensemble, [x.key for x in parameters.profile][:1], sigma[0], parameters.stated
    guide, steps = scaled(slice(0, 1)), design.NETWORKS[ensemble.luma].iterates
    luma = stages(ensemble.luma, slice(0, 1), planes=guide)
    for bright in problem.cache.series("brightness", key, luma, steps):
        yield cropped(bright + [(np.zeros((1, 1), np.float32), 0)] * 2)
    guide += bright[0][0]
    guide *= np.float32(sigma[0] / design.guide_unit(sigma))
    for colours in stages(ensemble.chroma, slice(1, 3), guide):
        yield cropped(bright + colours)


def compact(plane: Planes) -> Change:
    """A copy in 16 bits, since the preview keeps every iterate."""
    import cv2

    step = max(cv2.norm(plane, cv2.NORM_INF) / 32767, 1e-30)
    return cv2.addWeighted(plane, 1 / step, plane, 0, 0, dtype=cv2.CV_16S), step
