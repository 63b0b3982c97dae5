"""Noisy pictures with and without a sensor's defects, and with all that looks like one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from chance import Picture, blurred, log_uniform, normal
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont
from simulate import jpeg
from sources import Sources, _field_pictures, _opened, _resized

SIDE = 128
_FILTERS = np.tile([[0, 1], [1, 2]], (SIDE // 2, SIDE // 2))[..., None]
_LETTERS = [*map(chr, range(33, 123)), *"iiiijeeetaonsrl....,,:;!" + 16 * " "]
_DEMOSAICS = cv2.COLOR_BayerRGGB2RGB, cv2.COLOR_BayerRGGB2RGB_EA


class SharpSources(Sources):
    """With photographs that were never compressed, and so have all their glints."""

    def __init__(self, data: Path) -> None:
        train = data / "train"
        self.kodak = [_opened(path) for path in sorted(train.glob("kodak/*.png"))]
        self.others = [_opened(path) for path in sorted(train.glob("photographs/gb82_*.png"))]
        if not (self.kodak and self.others):
            raise SystemExit(f"Pictures are missing in {train}; name the folder of public data.")
        self.field = _field_pictures(data / "field" / "train")


@dataclass(frozen=True)
class Example:
    """One exposure as it would be without the defects, and with them."""

    sound: Picture
    spoilt: Picture
    quantum: float
    period: int


def example(sources: Sources, random: Generator) -> Example:
    kind = random.choice(["grey", "colour", "demosaiced", "mosaic"], p=[0.37, 0.35, 0.2, 0.08])
    scene, period = _scene(sources, random, kind == "grey"), 2 if kind == "mosaic" else 1
    gamma = random.choice([1, 2.2]) if kind in ("demosaiced", "mosaic") else 1
    scene = scene.clip(0) ** gamma
    if kind in ("demosaiced", "mosaic"):
        scene = blurred(scene, 0.5) if kind == "mosaic" else scene
        scene = np.take_along_axis(scene, _FILTERS, 2)
    if kind == "mosaic":
        scene = scene * random.uniform(0.35, 1, 3)[_FILTERS]
    is_deep = random.random() < {"grey": 0.5, "mosaic": 0.85, "colour": 0.12}.get(kind, 0)
    sound, quantum = _exposed(scene, random, is_deep, gamma > 1)
    is_spread = kind == "demosaiced" or (kind == "colour" and random.random() < 0.2)
    spoilt = _spoilt(sound, random, is_deep, 0.01 if is_spread else 0.5)
    if is_spread and kind == "colour":
        spoilt = sound + _spread(spoilt - sound, random)
    if kind == "demosaiced":
        sound, spoilt = map(_developer(random, gamma), (sound, spoilt))
    if random.random() < (0.15 if kind == "demosaiced" else 0.25):  # floats
        return Example(sound, spoilt, 0, period)
    sound, spoilt = (np.rint(each / quantum) * quantum for each in (sound, spoilt))
    if not is_deep:
        sound, spoilt = (each.clip(0, 1) for each in (sound, spoilt))
        if kind != "mosaic" and random.random() < (0.3 if kind == "demosaiced" else 0.08):
            quality = int(random.integers(85, 99))
            sound, spoilt = (jpeg(each, quality, subsampled=True) for each in (sound, spoilt))
    if random.random() < 0.2:  # scaled after rounding
        quantum *= log_uniform(random, 0.002, 0.5) * (random.random() < 0.6)
    return Example(sound, spoilt, quantum, period)


def _scene(sources: Sources, random: Generator, is_grey: bool) -> Picture:
    scene = np.zeros((0, 0, 0))
    while scene.shape[:2] != (SIDE, SIDE):
        is_photograph = not is_grey or random.random() < 0.5
        scene = sources.draw(random, SIDE) if is_photograph else sources.draw_grey(random, SIDE)
    if is_grey:
        scene = scene.mean(axis=2, keepdims=True) if random.random() < 0.6 else scene[..., :1]
    elif random.random() < 0.06:  # stains of a specimen
        scene = np.dstack([np.resize(sources.draw_grey(random, SIDE), (SIDE, SIDE)) for _ in "rgb"])
    if random.random() < 0.3:  # coloured light, and blown highlights
        scene = (scene * random.uniform(0.4, 1.8, scene.shape[2])).clip(0, 1)
    if random.random() < (0.1 if is_grey else 0.4):
        scene = _glinting(scene, random)
    if (chance := random.random()) < 0.2:
        dim = log_uniform(random, 0.003, 1)
        return dim * scene + random.uniform(0, 0.1) + _stars(random, scene.shape[2])
    if chance < 0.42:
        paper = random.random(scene.shape[2]) ** 0.5 if random.random() < 0.6 else scene
        return _written(paper + 0 * scene, random)
    return scene


def _glinting(scene: Picture, random: Generator) -> Picture:
    """With glints or dark specks. In a sharpened colour picture they may be one pixel wide."""
    least, count = (0.3 if scene.shape[2] == 3 else 0.45), int(log_uniform(random, 4, 80))
    offsets = np.arange(SIDE) - random.uniform(0, SIDE, (2, count, 1))
    widths = least + random.exponential(0.25, (2, count, 1))
    down, across = np.exp(-0.5 * (offsets / widths) ** 2)
    cover = ((down.T * np.exp(random.uniform(-2, 0.7, count))) @ across)[..., None]
    cover += random.uniform(0, 1) * (random.random() < 0.5) * (cover - blurred(cover, 0.8))
    if random.random() < 0.25:
        return scene * (1 - cover).clip(0)
    return (scene + cover * random.uniform(0.7, 1, scene.shape[2])).clip(0, 1)


def _stars(random: Generator, channels: int) -> Picture:
    width, count = 0.56 + log_uniform(random, 0.03, 1.2), int(log_uniform(random, 8, 300))
    offsets = np.arange(SIDE) - random.uniform(0, SIDE, (2, count, 1))
    down, across = np.exp(-0.5 * (offsets / width) ** 2)
    heights = np.exp(random.uniform(np.log(0.02), np.log(2), count))
    colours = random.random((channels, count)) ** random.choice([0.1, 0.4, 1.5])
    return np.dstack([(down.T * each * heights) @ across for each in colours])


def _written(paper: Picture, random: Generator) -> Picture:
    """Small print and hairlines, either drawn pixel by pixel or seen through a lens."""
    scale = int(random.choice([1, 1, 1, 2, 3]))
    for _ in range(random.choice([1, 1, 1, 2])):
        ink = _print(random, scale) if random.random() < 0.6 else _hairlines(random, scale)
        cover = ink / 255 if random.random() < 0.7 else (ink > 90) * 1.0
        cover = np.rot90(_resized(cover, 1 / scale), int(random.integers(4)))[..., None]
        colour = random.random(paper.shape[2]) if random.random() < 0.5 else random.integers(2)
        paper = paper + cover * (colour - paper)
    return paper


def _print(random: Generator, scale: int) -> NDArray[np.uint8]:
    size, kind = random.uniform(7, 18), random.integers(4)
    ink = np.zeros((SIDE * scale,) * 2, np.uint8)
    font = ImageFont.load_default(size * scale) if kind else ImageFont.load_default_imagefont()
    page = Image.fromarray(ink)
    for row in range(0, SIDE, int(1.2 * size + random.exponential(6))):
        text = "".join(random.choice(_LETTERS, 40))
        if kind < 2:
            ImageDraw.Draw(page).text((0, row * scale), text, 255, font)
        else:
            cv2.putText(
                ink, text, (0, row * scale), int(random.integers(4)), size * scale / 28, 255
            )
    return np.maximum(ink, np.asarray(page))


def _hairlines(random: Generator, scale: int) -> NDArray[np.uint8]:
    side, style = SIDE * scale, int(random.choice([cv2.LINE_8, cv2.LINE_8, cv2.LINE_AA]))
    ink, upright, bent = np.zeros((side, side), np.uint8), *random.random(2) ** 3
    for _ in range(int(log_uniform(random, 2, 30))):
        start, end = random.integers(side, size=(2, 2)).tolist()
        if random.random() < bent:
            cv2.circle(ink, start, int(random.integers(3, 40)) * scale, 255, 1, style)
        else:
            end[0] = start[0] if random.random() < upright else end[0]
            cv2.line(ink, start, end, 255, 1, style)
    return ink


def _exposed(
    scene: Picture, random: Generator, is_deep: bool, is_linear: bool
) -> tuple[Picture, float]:
    """With noise, and the step between two values."""
    if random.random() < (0.65 if is_deep else 0.15):
        peak = log_uniform(random, 0.5, 5000) if is_deep else log_uniform(random, 30, 3000)
        counts = random.poisson(peak * scene) * 1.0
        if is_deep and random.random() < 0.3:  # behind a multiplier
            read = log_uniform(random, 0.02, 0.3)
            light = random.gamma(counts) + read * normal(random, scene.shape)
            return light / peak, read * log_uniform(random, 0.02, 0.5) / peak
        counts = np.rint(counts + random.choice([0, 0, 1, 3]) * normal(random, scene.shape))
        return counts / peak, 1 / peak if is_deep else 1 / 255
    noise = normal(random, scene.shape)
    if random.random() < 0.15:
        noise = 2 * blurred(noise, random.uniform(0.4, 1))
    sigma = log_uniform(random, 0.002, 0.1) * (random.random() > 0.15) * (0.15 if is_linear else 1)
    return scene + sigma * noise, log_uniform(random, 2e-5, 2e-3) if is_deep else 1 / 255


def _spoilt(sound: Picture, random: Generator, is_deep: bool, most: float) -> Picture:
    spoilt = sound.copy()
    for _ in range(random.choice(3, p=[0.15, 0.65, 0.2])):
        is_dense = most > 0.01 and random.random() < 0.45
        share = log_uniform(random, *((0.005, most) if is_dense else (2e-4, 0.005)))
        is_whole = sound.shape[2] == 1 or random.random() < 0.07 + 0.33 * is_dense
        shape = SIDE, SIDE, 1 if is_whole else 3
        values = _values(sound, shape, random, is_deep, is_dense)
        grows = most > 0.01 and random.random() < 0.25
        marked = random.random(shape) < share / (3 if grows else 1)
        spoilt = np.where(marked, values, spoilt)
        steps = [(0, 1), (1, 0), (1, 1), (1, -1), (0, -1), (-1, 0), (-1, -1), (-1, 1)]
        chance = random.choice([0.3, 0.6, 1])
        is_even = random.random() < 0.6
        count = grows * random.choice([1, 2, 3, 8], p=[0.35, 0.2, 0.35, 0.1])
        for step in steps[:count] if count > 1 else [steps[random.integers(4)]] * count:
            more = np.roll(marked & (random.random(shape) < chance), step, (0, 1))
            spoilt = np.where(more, np.roll(values, step, (0, 1)) if is_even else values, spoilt)
    return spoilt


def _spread(defects: Picture, random: Generator) -> Picture:
    """As if they alone had been demosaiced, which leaves the scene as sharp as it was."""
    side = random.uniform(0.25, 0.55) if random.random() < 0.5 else 0.5
    taps = np.outer([side, 1, side], [side, 1, side])
    taps[::2, ::2] *= random.random() < 0.75
    spread = cv2.filter2D(defects * (np.count_nonzero(defects, axis=2) == 1)[..., None], -1, taps)
    leak = random.uniform(0, 0.3) * (random.random() < 0.4)
    return spread + leak * (spread.sum(axis=2, keepdims=True) - spread)


def _values(
    sound: Picture, shape: tuple[int, ...], random: Generator, is_deep: bool, is_dense: bool
) -> Picture:
    top = max(float(sound.max()), 1) * log_uniform(random, 1, 40) if is_deep else 1.0
    bottom = -random.uniform(0, 0.5) * (random.random() < 0.6) if is_deep else 0.0
    draws = random.random(shape)
    kinds = (
        np.where(draws < 0.5, top, bottom),
        np.full(shape, top),
        np.full(shape, bottom),
        sound + top * log_uniform(random, 0.2, 1) * draws ** random.choice([0.5, 1, 2]),
        top * (1 - draws * random.choice([0.3, 1])),
        sound * 0.6 * draws,
    )
    often = [0.35, 0.15, 0.12, 0.18, 0.17, 0.03] if is_dense else [0.15, 0.3, 0.1, 0.3, 0.12, 0.03]
    return kinds[random.choice(len(kinds), p=often)]


def _developer(random: Generator, gamma: float) -> Callable[[Picture], Picture]:
    """From a mosaic to colours, as a camera goes about it."""
    method, sharpness = random.integers(4), random.uniform(0, 1) * (random.random() < 0.3)
    vivid = random.uniform(0, 0.7) * (random.random() < 0.5)
    turns = int(random.integers(4))

    def develop(mosaic: Picture) -> Picture:
        stored = np.rint(mosaic.clip(0, 1) * 65535).astype(np.uint16)
        colours = cv2.cvtColor(stored, _DEMOSAICS[method % 2]) / np.float32(65535)
        if method > 1:  # the colours share their fine detail
            colours = _with_shared_detail(colours, mosaic.clip(0, 1), method == 3)
        colours += vivid * (colours - colours.mean(axis=2, keepdims=True))
        colours = colours.clip(0, 1) ** (1 / gamma)
        return np.rot90(colours + sharpness * (colours - blurred(colours, 0.8)), turns)

    return develop


def _with_shared_detail(colours: Picture, mosaic: Picture, follows_edges: bool) -> Picture:
    """Green by Hamilton and Adams' rule, and the others as differences from it."""
    plane = mosaic[..., 0].astype(np.float32)
    guess, bend = np.array([[-1, 2, 2, 2, -1]]) / 4, np.array([[-1, 0, 2, 0, -1]])
    along, down = (cv2.filter2D(plane, -1, each) for each in (guess, guess.T))
    across, upright = (np.abs(cv2.filter2D(plane, -1, each)) for each in (bend, bend.T))
    green = np.where(across < upright, along, down) if follows_edges else (along + down) / 2
    green = np.where(_FILTERS[..., 0] == 1, plane, green)
    tent = np.outer([1, 2, 1], [1, 2, 1]) / 4
    for channel in range(3):
        differences = (plane - green) * (_FILTERS[..., 0] == channel)
        colours[..., channel] = green + cv2.filter2D(differences, -1, tent)
    return colours
