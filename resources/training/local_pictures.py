"""The noisy pictures from which the local estimate learns, each with its clean one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np
import simulate
from chance import YCC, Picture, blurred, log_uniform, normal
from compression import compressed
from development import shot
from instruments import gain_map
from numpy.random import Generator
from scenes import Scenes
from sensor import Sensor

SIDE = 192
"""What is used of a picture. Each is drawn a little larger."""
_SOFT, _PLAIN = 0.7, 0.4  # of the shots, and of the soft ones
_VARIED = 0.2


class Drawn(NamedTuple):
    """``truth`` is what ``mean`` would be if the noise had not shifted it."""

    mean: Picture
    noisy: Picture
    truth: Picture | None = None
    step: float = 0
    iso: float = 0


def _collage(random: Generator, side: int, part: Callable[[int], Picture]) -> Picture:
    """A large picture is judged by patches from all over it."""
    count = int(random.choice([1, 2, 3], p=[0.4, 0.35, 0.25]))
    rows = [np.hstack([part(-(-side // count)) for _ in range(count)]) for _ in range(count)]
    return np.vstack(rows)[:side, :side]


def _shot(random: Generator, scenes: Scenes, finished: bool) -> Drawn:
    shrunk = random.uniform(1.2, 2) if random.random() < (0.4 if finished else 0.15) else 1
    is_soft = random.random() < _SOFT  # as a large sensor's picture is, pixel by pixel
    is_plain = is_soft and random.random() < _PLAIN
    zoom = shrunk * log_uniform(random, *((1.8, 7) if is_soft else (0.8, 3.5)))

    is_varied = random.random() < _VARIED

    def part(side: int) -> Picture:
        """Some are so bright that they have next to no noise."""
        picture = lit(side)
        return 1 - (1 - picture) * 0.25 if is_varied and random.random() < 0.3 else picture

    def lit(side: int) -> Picture:
        if random.random() < 0.08:
            return blurred(scenes.made(random, side), 0.6 * shrunk)
        if is_plain and random.random() < 0.85:
            return scenes.plain(random, side, zoom / 1.5)
        return scenes.at_full_size(random, side, zoom, 0.15 if is_soft else 0.4)

    scene = _collage(random, int((SIDE + 24) * shrunk), part)
    fewest, most = (70, 5000) if finished else (25, 1500)
    fewest *= 2 if is_soft else 1
    sensor = Sensor.drawn(random, fewest / shrunk**2, most / shrunk**2)
    if random.random() < 0.1:  # in daylight
        sensor = replace(sensor, electrons=log_uniform(random, 4000, 30000))
    truth, mean, noisy = shot(random, scene, sensor, shrunk, finished, is_soft)
    # From a phone's pixels to a large camera's.
    iso, step = max(log_uniform(random, 1.5e5, 5e6) / sensor.electrons, 50), 0.0
    if random.random() < (0.9 if finished else 0.25):
        noisy, step = compressed(random, noisy, int(100 - log_uniform(random, 1, 25)))
    if random.random() < 0.15:  # saved once more
        noisy, step = compressed(random, noisy, int(random.integers(60, 95)))
    if random.random() < 0.12:  # and made smaller
        factor, side = random.uniform(1.15, 1.8), len(noisy)
        wider = np.pad(
            np.stack([truth, mean, noisy]), [(0, 0), (0, side), (0, side), (0, 0)], "reflect"
        )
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
    if random.random() < 0.2:  # linear light, in which each colour counts its own photons
        light, photons = _clean(random, scenes, 0.05) ** 2.2, log_uniform(random, 30, 5000)
        return Drawn(light, random.poisson(light * photons) / np.float32(photons))
    kind = str(
        random.choice(["counts", "speckle", "smeared", "reconstructed"], p=[0.5, 0.15, 0.15, 0.2])
    )
    clean, noisy, *_ = simulate.draw(random, scenes.sources, SIDE + 16, kind, 0.1)
    top = max(float(np.percentile(noisy, 99.9)), 1)
    return Drawn(clean / top + blurred((noisy / top).clip(0, 1) - noisy / top, 4), noisy / top)


KINDS: dict[str, tuple[float, Callable[[Generator, Scenes], Drawn]]] = {
    "finished": (0.42, _finished),
    "developed": (0.12, _developed),
    "compressed": (0.05, _compressed),
    "white": (0.28, _white),
    "blotched": (0.04, _blotched),
    "measured": (0.09, _measured),
}
