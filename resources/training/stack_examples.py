"""Noisy stacks after the first pass, from which the second pass learns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import simulate
import stack_scenes
from chance import Pair, Picture, log_uniform
from numpy.random import Generator
from numpy.typing import NDArray
from sources import Sources
from stack_scenes import PLANES, SIDE

from mapdiffuse._analysis.noise.blind import estimate
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.noise_profile import NoiseProfile
from mapdiffuse._image.spaces import SPACES
from mapdiffuse._models.base import Parameters, Problem
from mapdiffuse._models.learned import Learned
from mapdiffuse._models.learned.condition import Condition
from mapdiffuse._models.neighbours import inputs
from mapdiffuse._models.neighbours.design import PAIRS, CleanedTile
from mapdiffuse._models.neighbours.likeness import shared_noise
from mapdiffuse._models.neighbours.motion import Smoothness, halved

_GREY = {"white": 0.5, "counts": 0.25, "grain": 0.07, "speckle": 0.05, "reconstructed": 0.13}
_COLOUR = {"white": 0.55, "camera": 0.35, "grain": 0.1}
_CENTRES = 4
_ROUGH = Smoothness(9, 0.03)  # the motion is read with more errors than in use


@dataclass
class StackExample:
    """By cells: the inputs, what the first pass has missed, and each pixel's say in the loss."""

    cells: NDArray[np.float16]
    missed: NDArray[np.float16]
    say: NDArray[np.float16]
    told: NDArray[np.float32]


def _scene(random: Generator, sources: Sources, colour: bool) -> tuple[Picture, bool]:
    """With whether its motion is to be followed."""
    if not colour and random.random() < 0.55:
        return stack_scenes.volume(random), random.random() < 0.65
    speed = log_uniform(random, 0.15, 7) * (random.random() < 0.85)
    scene = stack_scenes.film(random, sources, colour, speed)
    return scene, random.random() < (0.9 if speed > 0.3 else 0.3)


def _noisy(random: Generator, scene: Picture, kind: str) -> Pair:
    """One kind of noise in all planes, which they may share, and whose size may jump."""
    clean, noisy = simulate.NOISES[kind](random, np.concatenate(scene))
    noise, clean = (each.reshape(scene.shape) for each in (noisy - clean, clean))
    if (choice := random.random()) < 0.09:  # slices that overlap
        kept = random.uniform(0.2, 0.9)
        for plane in range(1, PLANES):
            noise[plane] = kept * noise[plane - 1] + np.sqrt(1 - kept**2) * noise[plane]
    elif choice < 0.14:
        noise = (noise + random.uniform(0.2, 1) * np.roll(noise, 1, axis=0)) / np.sqrt(1.5)
    elif choice < 0.23:  # a fixed pattern
        share = random.uniform(0.1, 1)
        noise = np.sqrt(1 - share) * noise + np.sqrt(share) * noise[0, ::-1]
    if random.random() < 0.1:
        noise *= np.exp(random.normal(0, 0.3, (PLANES, 1, 1, 1)))
    noisy = clean + noise
    if random.random() < 0.25:
        noisy = np.rint(noisy.clip(0, 1) * 255) / 255
    return clean.astype(np.float32), noisy.astype(np.float32)


def _first_pass(noisy: Planes, noise: Planes, profile: NoiseProfile) -> CleanedTile:
    ones = (1.0,) * len(noisy)
    parameters = Parameters(ones, ones, len(noisy) == 3, ones, profile)
    *_, last = Learned().iterate(Problem(noisy, noise, parameters, noise=noise, watched=False))
    return CleanedTile(noisy, last)


def _in_cells(plane: Planes) -> NDArray[np.float16]:
    half = len(plane) // 2
    return plane.reshape(half, 2, half, 2).swapaxes(1, 2).reshape(half, half, 4).astype(np.float16)


def examples(random: Generator, sources: Sources) -> list[StackExample]:
    colour = random.random() < 0.13
    scene, moves = _scene(random, sources, colour)
    if random.random() < 0.12:
        cut = random.integers(1, PLANES)
        scene[cut:] = _scene(random, sources, colour)[0][cut:]
    if random.random() < 0.2:
        scene *= np.exp(random.normal(0, 0.04, (PLANES, 1, 1, 1)))
    guarded = np.zeros((PLANES, SIDE, SIDE), np.float32)
    if random.random() < 0.3:
        guarded = stack_scenes.with_flashes(random, scene)
    kinds = _COLOUR if colour else _GREY
    pair = _noisy(random, scene, str(random.choice(list(kinds), p=list(kinds.values()))))
    if random.random() < 0.05:  # repeated frames
        order = np.arange(PLANES) - np.cumsum(random.random(PLANES) < 0.4).clip(0, range(PLANES))
        pair, guarded = (pair[0][order], pair[1][order]), guarded[order]
    space = SPACES["opponent" if colour else "channels"]
    clean, noisy = (np.stack([space.forward(x.transpose(2, 0, 1).copy()) for x in y]) for y in pair)
    some = np.ascontiguousarray(noisy[1::3].swapaxes(0, 1))
    profile = estimate(some, space.guides(some)[0], None)
    typical = np.array(profile.typical)
    if typical.min() < 0.5 / 255:
        return []
    noise = [profile.effective_at(blurred(space.guides(x), Learned.noise_blur)) for x in noisy]
    tiles = [_first_pass(*each, profile) for each in zip(noisy, noise, strict=True)]
    shared = {}
    for lag in range(1, PAIRS + 1):
        pairs = (shared_noise(tiles[k], tiles[k + lag], noise[k][:1]) for k in range(PLANES - lag))
        products, squares = np.sum(list(pairs), axis=0)
        shared[lag] = products / (squares + 1e-9)
    result = []
    odds = np.array([1, 1, 2, 6, 6, 2, 1, 1])
    for centre in random.choice(PLANES, _CENTRES, replace=False, p=odds / odds.sum()):
        reach = PAIRS if random.random() < 0.93 else random.integers(1, PAIRS)
        neighbours = [
            inputs.Neighbour(
                tiles[centre + side * lag],
                shared[lag],
                moves,
                (2 * lag - 4 + (side > 0), lag / (lag - 1)) if lag > 1 else None,
            )
            if 0 <= centre + side * lag < PLANES and lag <= reach
            else None
            for lag in range(1, PAIRS + 1)
            for side in (-1, 1)
        ]
        lined = inputs.lined_up(tiles[centre], neighbours, 1 / typical[:1], _ROUGH)
        channels = inputs.by_channel(tiles[centre], lined, noise[centre], colour)
        for c, (tile, others, sigma) in enumerate(channels):
            truth, guard = (halved(x) if c else x for x in (clean[centre, c], guarded[centre]))
            cells = inputs.gather(tile, others, sigma, Box(0, 0, len(sigma) // 2, len(sigma) // 2))
            missed = ((truth - tile.cleaned) / sigma).clip(-8, 8)
            say = (1 + 5 * guard) * np.minimum(sigma**2 / np.mean(sigma**2), 4)
            told = inputs.told(neighbours, Condition.of(profile[c]), c > 0).astype(np.float32)
            parts = cells.astype(np.float16), _in_cells(missed), _in_cells(say)
            result.append(StackExample(*parts, told))
    return result
