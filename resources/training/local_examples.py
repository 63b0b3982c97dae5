"""What the local estimate learns from: pictures with the error that each told noise leaves."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np
import simulate
from chance import Picture, blurred, log_uniform, normal
from compression import compressed
from development import YCC, shot
from instruments import gain_map
from numpy.random import Generator
from numpy.typing import NDArray
from scenes import Scenes
from sensor import Sensor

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

SIDE, CELL = 192, 8
STEPS = np.array([0.2, 0.55, 0.8, 1.05, 1.4, 2, 3, 5, 10, 30])
"""The sizes of white noise that the networks are told of, over about that of the true noise."""
_LEAST, _MOST = 0.6 / 255, 150 / 255


class Drawn(NamedTuple):
    """``truth`` is what ``mean`` would be if the noise had not shifted it."""

    mean: Picture
    noisy: Picture
    truth: Picture | None = None
    step: float = 0
    iso: float = 0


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


def _collage(random: Generator, side: int, part: Callable[[int], Picture]) -> Picture:
    """A large picture is judged by patches from all over it."""
    count = int(random.choice([1, 2, 3], p=[0.4, 0.35, 0.25]))
    rows = [np.hstack([part(-(-side // count)) for _ in range(count)]) for _ in range(count)]
    return np.vstack(rows)[:side, :side]


def _shot(random: Generator, scenes: Scenes, finished: bool) -> Drawn:
    shrunk = random.uniform(1.2, 2) if random.random() < (0.4 if finished else 0.15) else 1
    zoom = shrunk * log_uniform(random, 0.8, 3.5)

    def part(side: int) -> Picture:
        if random.random() < 0.08:
            return blurred(scenes.made(random, side), 0.6 * shrunk)
        return scenes.at_full_size(random, side, zoom)

    scene = _collage(random, int((SIDE + 24) * shrunk), part)
    fewest, most = (70, 5000) if finished else (25, 1500)
    sensor = Sensor.drawn(random, fewest / shrunk**2, most / shrunk**2)
    if random.random() < 0.1:  # in daylight
        sensor = replace(sensor, electrons=log_uniform(random, 4000, 30000))
    truth, mean, noisy, electrons = shot(random, scene, sensor, shrunk, finished)
    # From a phone's pixels to a large camera's.
    iso, step = max(log_uniform(random, 1.5e5, 5e6) / electrons, 50), 0.0
    if random.random() < (0.9 if finished else 0.25):
        noisy, step = compressed(random, noisy, int(100 - log_uniform(random, 1, 25)))
    if random.random() < 0.15:  # saved once more
        noisy, step = compressed(random, noisy, int(random.integers(60, 95)))
    if random.random() < 0.12:  # and made smaller
        factor, side = random.uniform(1.15, 1.8), len(noisy)
        wider = np.pad(np.stack([truth, mean, noisy]), [(0, 0), (0, side), (0, side), (0, 0)], "reflect")
        size = (round(2 * side / factor),) * 2
        truth, mean, noisy = (cv2.resize(x, size, interpolation=cv2.INTER_AREA) for x in wider)
        step = 0
    return Drawn(mean, noisy, truth, step, iso)


def _finished(random: Generator, scenes: Scenes) -> Drawn:
    return _shot(random, scenes, finished=True)


def _developed(random: Generator, scenes: Scenes) -> Drawn:
    return _shot(random, scenes, finished=False)


def _clean(random: Generator, scenes: Scenes, made: float = 0.18) -> Picture:
    if (choice := random.random()) < made:
        return scenes.made(random, SIDE + 8)
    if choice < 0.85:
        return scenes.busy(random, SIDE + 8)
    zoom = log_uniform(random, 0.6, 2)
    return _collage(random, SIDE + 8, lambda side: scenes.photograph(random, side, zoom))


def _compressed(random: Generator, scenes: Scenes) -> Drawn:
    clean = _clean(random, scenes, made=0.3)
    noisy, step = compressed(random, clean, int(random.integers(6, 98)))
    return Drawn(clean, noisy, step=step, iso=log_uniform(random, 50, 400))


def _white(random: Generator, scenes: Scenes) -> Drawn:
    clean = _clean(random, scenes)
    if random.random() < 0.3:
        clean = compressed(random, clean, int(random.integers(88, 99))).picture
    if random.random() < 0.6:
        clean = clean @ YCC[0][:, None]
    choice = random.random()
    sigma = log_uniform(random, *((1, 10) if choice < 0.75 else (10, 60))) * (choice > 0.15)
    noise = np.float32(sigma / 255) * normal(random, clean.shape)
    if random.random() < 0.12:
        noise *= gain_map(random, *clean.shape[:2])[..., None]
    noisy = clean + noise
    shift = blurred(noisy.clip(0, 1) - noisy, 6)
    return Drawn(clean + shift, noisy, clean)


def _blotched(random: Generator, scenes: Scenes) -> Drawn:
    """As film, video and a camera's smoothed colour are."""
    clean = _collage(
        random, SIDE + 8, lambda side: scenes.photograph(random, side, log_uniform(random, 0.6, 2))
    )
    clean = random.uniform(0, 0.1) + random.uniform(0.4, 0.9) * clean
    if random.random() < 0.4:
        return Drawn(*simulate.NOISES["grain"](random, clean))
    blotches = blurred(normal(random, clean.shape), log_uniform(random, 1.5, 6))
    blotches -= blotches.mean(axis=2, keepdims=True)
    blotches *= log_uniform(random, 1.5, 8) / blotches.std()
    grain = blurred(normal(random, clean.shape), random.choice([0.1, 0.1, 0.6]))
    if random.random() < 0.4:
        grain = grain[..., :1]
    return Drawn(clean, clean + (blotches + grain * log_uniform(random, 2, 12) / grain.std()) / 255)


def _measured(random: Generator, scenes: Scenes) -> Drawn:
    kind = str(random.choice(["counts", "speckle", "smeared", "reconstructed"], p=[0.5, 0.15, 0.15, 0.2]))
    clean, noisy, *_ = simulate.draw(random, scenes.sources, SIDE + 16, kind, 0.1)
    top = max(float(np.percentile(noisy, 99.9)), 1)
    return Drawn(clean / top + blurred((noisy / top).clip(0, 1) - noisy / top, 4), noisy / top)


KINDS: dict[str, tuple[float, Callable[[Generator, Scenes], Drawn]]] = {
    "finished": (0.34, _finished),
    "developed": (0.11, _developed),
    "compressed": (0.08, _compressed),
    "white": (0.31, _white),
    "blotched": (0.06, _blotched),
    "measured": (0.1, _measured),
}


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
        soft = filters.blurred(np.float32(planes - wanted), 1.0)
        steps = STEPS * max(2 * np.sqrt(np.pi) * float(soft.std()), _LEAST)
        results = [planes]  # The first step is too small to change anything.
        for size in steps[1:]:
            is_run = size < _MOST or len(results) < 6
            sigma = np.array([*told, *[size] * len(planes)])
            results.append(_cleaned(planes, sigma, None, *best) if is_run else results[-1])
        table = np.array([filters.block_means((x - wanted) ** 2, CELL).sum(axis=0) for x in results])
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
    told = np.float32(local / sigma[:, None, None]), list(map(Condition.of, profile))
    bright = _cleaned(noisy[:1], sigma[:1], told)
    return np.concatenate([bright, _cleaned(noisy[1:], sigma, told, bright)]) if len(noisy) > 1 else bright


def _cleaned(
    planes: Planes,
    sigma: Floats,
    told: tuple[Planes, list[Condition]] | None,
    bright: Planes | None = None,
) -> Planes:
    """The brightness, or with the cleaned ``bright``, the colour. Unless ``told``, noise is white."""
    level, conditions = told or (np.ones((3, SIDE, SIDE), np.float32), [_WHITE] * 3)
    if bright is None:
        name, part, guide, condition = "luma", slice(0, 1), None, conditions[0]
    else:
        name, part = "chroma", slice(1, 3)
        guide = (bright - bright.mean()) / np.float32(design.guide_unit(sigma))
        condition = Condition.of_chroma(conditions[1], conditions[2], sigma)
    unit = np.float32(sigma[part, None, None])
    scaled = (planes - planes.mean(axis=(1, 2), keepdims=True)) / unit
    inverse_noise = design.inverse_noise(halved(level[part]))
    *_, moved = network.run(shipped(name), scaled, guide, inverse_noise, condition)
    return planes + moved * unit


_WHITE = Condition()
