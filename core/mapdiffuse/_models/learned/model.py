"""The trained networks as a model like the others."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.noise_profile import Profile
from mapdiffuse._models.base import DefaultWeight, Model, Parameters, Problem, share_cleaned
from mapdiffuse._models.learned import design
from mapdiffuse._models.learned.condition import Condition
from mapdiffuse._recipe.noise_rows import to_row

_MARGIN = 24
_LEAST_NOISE = 1e-9
_LEAST_ASSUMED = 0.6  # share of the noise that the networks are told of as the strength nears 0


class Learned(Model):
    """A trained reaction-diffusion, after Chen and Pock's TNRD.

    Each stage is u ← u − Bᵀ(g ⊙ K u) − α (u − f). The filters K and B have no mean, so a stage
    moves brightness between pixels and adds none. The diffusivity g lies between 0 and 1, and is
    all that the network decides. The luminance is cleaned first, and then guides the chroma.

    A strength above 1 overstates the noise to the networks. Below 1, and outside a selection, less
    of their diffusion is applied. A stated weight counts as white noise of that size.
    """

    default_weight = DefaultWeight(gain=1, chroma_gain=1, unit=1, growth=0, segment_root=0.1)
    uses_noise = True
    uses_conductance = follows_tone = has_energy = False
    noise_blur = design.NOISE_BLUR
    grid = design.GRID
    draft_model = "tv"

    def count_steps(self, parameters: Parameters) -> int:
        return sum(each.shown for each in design.LUMA + design.CHROMA * parameters.has_chroma)

    def first_colour_step(self, parameters: Parameters) -> int | None:
        return 1 + sum(each.shown for each in design.LUMA) if parameters.has_chroma else None

    def margin(self, parameters: Parameters) -> int:
        return _MARGIN

    def cache_key(self, parameters: Parameters) -> object:
        return (
            _spectra(parameters.profile),
            _assumed(parameters).tobytes(),
            parameters.stated_weight,
        )

    def iterate(self, problem: Problem) -> Iterator[Planes]:
        parameters = problem.parameters
        key, count = self.cache_key(parameters), self.count_steps(parameters)
        stages = problem.cache.series("model", key, _changes(problem), count)
        amount_for = None
        for number, changes in enumerate(stages, 1):
            if number < count and not problem.watched:
                yield problem.noisy  # costs nothing, and lets the caller cancel between stages
                continue
            if amount_for is not problem.weight:
                amount_for, amount = problem.weight, 1 if problem.in_full else amount_of(problem)
            yield problem.noisy + amount * np.stack(changes)


@lru_cache(maxsize=32)
def _spectra(profile: Profile) -> bytes:
    return np.concatenate([[], *(to_row(replace(each, detail=0)) for each in profile)]).tobytes()


def amount_of(problem: Problem) -> Planes:
    """How much of the diffusion each pixel takes. A selection reaches as far as in any model."""
    strength = np.minimum(np.array(problem.parameters.strength, np.float32), 1)[:, None, None]
    active = strength * (2 - strength) * (problem.weight > 0)
    return active if problem.slope is None else active * share_cleaned(problem.slope)


def _assumed(parameters: Parameters) -> Planes:
    """The factor on each channel's noise."""
    strength = np.array(parameters.strength, np.float32)
    return np.maximum(strength, _LEAST_ASSUMED + (1 - _LEAST_ASSUMED) * strength)


@lru_cache(maxsize=32)
def _told(parameters: Parameters) -> tuple[Floats, list[Condition]]:
    """The noise of each channel, and the condition of each network that is run."""
    if parameters.stated:
        typical = np.full(len(parameters.weight), parameters.stated_weight)
    else:
        typical = np.array([each.typical(each.effective) for each in parameters.profile])
    conditions = conditions_of(parameters)
    least = max(_LEAST_NOISE, 1e-3 * typical.max() * parameters.has_chroma)
    sigma = np.maximum(typical * _assumed(parameters), least)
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
    return _level(problem) * assumed_noise(problem.parameters).astype(np.float32)[:, None, None]


def _level(problem: Problem) -> Planes:
    """The local noise over the typical one."""
    assert problem.noise is not None
    if problem.parameters.stated:
        return np.ones_like(problem.noise)
    typical = np.array([each.typical(each.effective) for each in problem.parameters.profile])
    return problem.noise / np.maximum(typical, _LEAST_NOISE).astype(np.float32)[:, None, None]


def _changes(problem: Problem) -> Iterator[list[Planes]]:
    """u − f in each channel, after each step."""
    from mapdiffuse._models.learned.network import run

    parameters, (count, rows, columns) = problem.parameters, problem.noisy.shape
    sigma, conditions = _told(parameters)
    units = sigma.astype(np.float32)[:, None, None]
    # Taking the level out keeps faint noise clear of rounding, and a constant image constant.
    centred = problem.noisy - np.median(problem.noisy[:, ::16, ::16], axis=(1, 2), keepdims=True)
    scaled, level = _on_grid(centred / units), _on_grid(_level(problem))
    inside = np.s_[:, :rows, :columns]
    changes = list(np.zeros_like(problem.noisy))
    lumas = [
        run(
            "luma",
            scaled[c : c + 1],
            None,
            design.inverse_noise(level[c : c + 1]),
            conditions[c],
            problem.wanted,
        )
        for c in range(1 if parameters.has_chroma else count)
    ]
    for moved in zip(*lumas, strict=True):
        changes[: len(moved)] = (each[inside][0] * units[c] for c, each in enumerate(moved))
        yield list(changes)
    if parameters.has_chroma:
        guide = (scaled[:1] + moved[0]) * np.float32(sigma[0] / design.guide_unit(sigma))
        for both in run(
            "chroma", scaled[1:], guide, design.inverse_noise(level[1:]), conditions[1]
        ):
            yield [changes[0], *(both[inside] * units[1:])]


def _on_grid(planes: Planes) -> Planes:
    """Mirrored out to sides that every stage can halve."""
    extra = [(0, -size % design.GRID) for size in planes.shape[1:]]
    return np.pad(planes, [(0, 0), *extra], "symmetric") if np.any(extra) else planes
