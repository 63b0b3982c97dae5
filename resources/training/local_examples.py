"""What the local estimate learns from: pictures with the error that each told noise leaves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from development import YCC
from local_pictures import KINDS, SIDE
from numpy.random import Generator
from numpy.typing import NDArray
from scenes import Scenes

from mapdiffuse._analysis.noise.blind import estimate
from mapdiffuse._analysis.noise.map_network import Layout
from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._image import filters
from mapdiffuse._image.noise_profile import NoiseProfile
from mapdiffuse._image.spaces import Opponent, Space
from mapdiffuse._models.learned import design, network
from mapdiffuse._models.learned.condition import Condition
from mapdiffuse._models.learned.scales import halved
from mapdiffuse._models.learned.weights import shipped
from mapdiffuse._models.local.design import CELL

STEPS = np.array([0.2, 0.55, 0.8, 1.05, 1.4, 2, 3, 5, 10, 30])
"""The sizes of white noise that the networks are told of, over about that of the true noise."""
_LEAST, _MOST = 0.6 / 255, 150 / 255


@dataclass
class Example:
    """Pairs are for the brightness and the colour, in the working space. Errors are mean squares.

    Attributes
    ----------
    sizes, errors
        ``(2, steps)`` and ``(2, steps, rows, columns)``: what was told, and what it left in a cell.
    noise
        The standard deviation of a pixel.
    surveyed, has_map, surveyed_error
        ``(2, bands)``: what the blocks read. And what the networks leave if they are told that.
    cleaned, shift
        The best result, and for each cell how far the truth lies above the mean of many shots.
    """

    kind: str
    pixels: NDArray[np.uint8]
    brightness: tuple[float, ...]
    step: float
    iso: float
    sizes: Floats
    errors: Planes
    noise: Floats
    surveyed: Floats
    has_map: bool
    surveyed_error: float
    cleaned: NDArray[np.uint8]
    shift: Planes


def example(random: Generator, scenes: Scenes) -> Example | None:
    kind = str(random.choice(list(KINDS), p=[share for share, _ in KINDS.values()]))
    drawn = KINDS[kind][1](random, scenes)
    # Most files begin at a corner of their JPEG blocks, and most crops do not.
    start = random.integers(8, size=2) * (random.random() < 0.4)
    box = tuple(slice(each, each + SIDE) for each in start)
    mean, noisy = drawn.mean[box], drawn.noisy[box]
    truth = mean if drawn.truth is None else drawn.truth[box]
    if noisy.shape[:2] != (SIDE, SIDE):
        return None
    if noisy.shape[2] == 3 and kind in ("finished", "compressed") and random.random() < 0.12:
        truth, mean, noisy = (each @ YCC[0][:, None] for each in (truth, mean, noisy))
    pixels, brightness = np.rint(noisy.clip(0, 1) * 255).astype(np.uint8), (1 / 3,) * 3
    if kind in ("finished", "developed", "compressed") and random.random() < 0.85:
        red, blue = random.uniform(0.17, 0.32), random.uniform(0.1, 0.24)
        brightness = red, 1 - red - blue, blue
    space = Opponent(brightness) if pixels.shape[2] == 3 else Space()
    truth, mean, noisy = (
        np.ascontiguousarray(each.transpose(2, 0, 1), np.float32)
        for each in (truth, mean, pixels / 255)
    )
    working, target = space.forward(noisy), space.forward(mean)
    noise = np.array([part.std() for part in _parts(working - target)])
    sizes, errors, best = _table(working, target)
    profile = estimate(working[:, None], space.guides(working), Layout((SIDE, SIDE), (1, 1), False))
    bands = np.array([[each.typical(band) for band in each.sigma] for each in profile])
    return Example(
        kind,
        pixels,
        brightness,
        drawn.step,
        drawn.iso,
        sizes,
        errors,
        noise,
        np.array([part.mean(axis=0) for part in _parts(bands)]),
        bool(profile.maps),
        float(np.square(_as_surveyed(working, space, profile) - target).sum(axis=0).mean()),
        np.rint(255 * space.inverse(best).clip(0, 1)).astype(np.uint8),
        filters.block_means(truth - mean, CELL),
    )


def _parts(planes: Floats) -> list[Floats]:
    return [planes[:1], planes[1:]][: len(planes)]


def _table(noisy: Planes, target: Planes) -> tuple[Floats, Planes, Planes]:
    """The sizes, their errors, and the best result. The colour is guided by the best brightness."""
    sizes, errors, best, told = [], [], list[Planes](), list[float]()
    for planes, wanted in zip(_parts(noisy), _parts(target), strict=True):
        # White noise of this size is as strong at the scales that matter.
        soft = filters.blurred((planes - wanted).astype(np.float32), 1.0)
        steps = STEPS * max(2 * np.sqrt(np.pi) * float(soft.std()), _LEAST)
        results = [planes]  # The first step is too small to change anything.
        for size in steps[1:]:
            is_run = size < _MOST or len(results) < 6
            sigma = np.array([*told, *[size] * len(planes)])
            results.append(_cleaned(planes, sigma, None, *best) if is_run else results[-1])
        table = np.array(
            [filters.block_means((x - wanted) ** 2, CELL).sum(axis=0) for x in results]
        )
        lowest = table.mean(axis=(1, 2)).argmin()
        sizes.append(steps)
        errors.append(table)
        best.append(results[lowest])
        told.append(steps[lowest])
    return np.array(sizes), np.array(errors), np.concatenate(best)


def _as_surveyed(noisy: Planes, space: Space, profile: NoiseProfile) -> Planes:
    if not profile.typical[0]:
        return noisy
    sigma = np.maximum(profile.typical, 1e-3 * max(profile.typical))
    brightness = filters.blurred(space.guides(noisy), design.NOISE_BLUR)
    local = profile.effective_at(brightness, profile.map_factors(Box(0, 0, SIDE, SIDE)))
    told = (local / sigma[:, None, None]).astype(np.float32), list(map(Condition.of, profile))
    bright = _cleaned(noisy[:1], sigma[:1], told)
    return (
        np.concatenate([bright, _cleaned(noisy[1:], sigma, told, bright)])
        if len(noisy) > 1
        else bright
    )


def _cleaned(
    planes: Planes,
    sigma: Floats,
    told: tuple[Planes, list[Condition]] | None,
    bright: Planes | None = None,
) -> Planes:
    """The brightness, or beside ``bright`` the colour. Unless ``told``, the noise is white."""
    level, conditions = told or (np.ones((3, SIDE, SIDE), np.float32), [_WHITE] * 3)
    if bright is None:
        name, part, guide, condition = "luma", slice(0, 1), None, conditions[0]
    else:
        name, part = "chroma", slice(1, 3)
        guide = (bright - bright.mean()) / np.float32(design.guide_unit(sigma))
        condition = Condition.of_chroma(conditions[1], conditions[2], sigma)
    unit = sigma[part, None, None].astype(np.float32)
    scaled = (planes - planes.mean(axis=(1, 2), keepdims=True)) / unit
    inverse_noise = design.inverse_noise(halved(level[part]))
    *_, moved = network.run(shipped(name), scaled, guide, inverse_noise, condition)
    return planes + moved * unit


_WHITE = Condition()
