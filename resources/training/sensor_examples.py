"""Patches of a mosaic, with the scene's three colours at every pixel for their target."""

from __future__ import annotations

import cv2
import numpy as np
from chance import Picture, blurred, log_uniform, normal
from numpy.random import Generator
from numpy.typing import NDArray
from patch import Patch
from scenes import Scenes
from sensor import Sensor, repeated

from mapdiffuse._base.arrays import Planes
from mapdiffuse._image import srgb
from mapdiffuse._image.sensor_noise import UNCLIPPED, SensorNoise
from mapdiffuse._image.spaces import SPACES
from mapdiffuse._models.sensor import inputs
from mapdiffuse._models.sensor.stabiliser import Stabiliser

_SCENE, _PATCH, _RIM = 128, 96, 2
_OPPONENT = SPACES["opponent"]
_TO_COLOURS = _OPPONENT.inverse(np.eye(3, dtype=np.float32)[..., None])[..., 0]


def scene(random: Generator, scenes: Scenes) -> NDArray[np.float16]:
    """In linear sRGB. Most are sharper than a lens would leave them, which is the harder case."""
    if (kind := random.random()) < 0.3:
        picture = scenes.sources.draw(random, _SCENE)
    elif kind < 0.68:
        picture = scenes.busy(random, _SCENE)
    elif kind < 0.88:
        picture = scenes.at_full_size(random, _SCENE, log_uniform(random, 0.9, 2.5), 0.4)
    else:
        picture = scenes.made(random, _SCENE)
    picture = cv2.resize(picture, (_SCENE, _SCENE)).clip(0, 1)
    return srgb.decoded(picture).astype(np.float16)


def fine_pattern(random: Generator, scenes: Scenes) -> NDArray[np.float16]:
    """Lines, weaves and print of one colour, in which demosaicing errs most visibly."""
    if random.random() < 0.35:
        drawn = scenes.made if random.random() < 0.5 else scenes.busy
        shade = cv2.resize(drawn(random, _SCENE), (_SCENE, _SCENE)).mean(axis=2)
        shade = (shade - shade.min()) / (np.ptp(shade) + 1e-3)
    else:
        shade = np.prod([_lines(random) for _ in range(1 + (random.random() < 0.25))], axis=0)
    top = random.uniform(0.45, 1)
    low = top * (1 - log_uniform(random, 0.2, 1))
    shade = (
        low + (top - low) * shade
        if random.random() < 0.5
        else (low**2.2 + (top**2.2 - low**2.2) * shade) ** (1 / 2.2)
    )
    tint = random.uniform(0.35, 1, 3) if random.random() < 0.4 else np.ones(3)
    picture = np.asarray(shade[..., None] * tint, np.float32)
    if random.random() < 0.4:  # beside something else
        place = blurred(normal(random, picture.shape[:2]), 16)[..., None] > 0
        picture = np.where(place, picture, scenes.photograph(random, _SCENE, 1))
    return srgb.decoded(picture.clip(0, 1)).astype(np.float16)


def _lines(random: Generator) -> Picture:
    """From 0 to 1: straight, bent or fanning out, and up to nearly as fine as the pixels."""
    down, across = (np.indices((2 * _SCENE, 2 * _SCENE), np.float32) - _SCENE) / 2
    turn = random.uniform(0, np.pi)
    if random.random() < 0.4:
        turn = np.pi / 4 * random.integers(4) + random.normal(0, 0.02)
    frequency = random.uniform(0.05, 0.44)
    cycles = frequency * (down * np.sin(turn) + across * np.cos(turn))
    bends = random.normal(0, 4e-4, 3) * random.integers(2)
    cycles += bends[0] * down**2 + bends[1] * across**2 + bends[2] * down * across
    wave = np.sin(2 * np.pi * cycles + random.uniform(0, 7)).astype(np.float32)
    if random.random() < 0.5:
        bars = np.tanh(6 * (wave - random.uniform(-0.7, 0.7)), dtype=np.float32)
        return 0.5 + 0.5 * cv2.resize(bars, (_SCENE, _SCENE), interpolation=cv2.INTER_AREA)
    return 0.5 + 0.5 * wave[::2, ::2]


def patch(random: Generator, light: Picture, filters: Picture) -> Patch:
    """``filters`` is the mosaic's pattern, at the patch's corner."""
    side = _PATCH + 2 * _RIM
    top, left = random.integers(_SCENE - side + 1, size=2)
    light = np.rot90(light[top : top + side, left : left + side], int(random.integers(4)))
    light = np.ascontiguousarray(light[:, :: random.choice([-1, 1])], np.float32)
    sensor = Sensor.drawn(random, 15, 1500 if random.random() < 0.55 else 50000)
    # The bright parts may lie far below saturation, or beyond it. A patch may be a shadow.
    bright = log_uniform(random, 1, 3) if random.random() < 0.12 else log_uniform(random, 0.2, 1)
    light *= bright * (log_uniform(random, 0.03, 1) if random.random() < 0.15 else 1.1)
    if random.random() < 0.15:
        light = _against_the_light(random, light)
    seen = _through_a_lens(random, cv2.transform(light, np.linalg.inv(sensor.to_srgb)).clip(0))
    colours = repeated(np.roll(filters, (_RIM, _RIM), (0, 1)), seen).astype(np.uint8)
    electrons, read = sensor.electrons / min(bright, 1), sensor.read * random.uniform(1, 1.4)
    lowest = 0.0 if random.random() < 0.15 else UNCLIPPED
    raw = _measured(random, np.choose(colours, seen.transpose(2, 0, 1)), electrons, read)

    # A file's white balance may be far from the scene's, and a bare mosaic has none.
    balance = 1 / np.linalg.solve(sensor.to_srgb, np.ones(3))
    balance *= np.exp(random.normal(0, 0.3 if random.random() < 0.2 else 0.05, 3))
    balance /= balance.min()
    bright = min(bright, 1) * log_uniform(random, 0.6, 1.4)
    noise = SensorNoise(1 / electrons, (read / electrons) ** 2, bright, lowest)
    curve = Stabiliser(noise, tuple(balance))
    factor = float(np.exp(random.normal(-0.01, 0.04)))
    levels = curve.curved(raw.clip(lowest, 1) * balance.astype(np.float32)[colours])
    inside = np.s_[_RIM:-_RIM, _RIM:-_RIM]
    noisy = inputs.interpolated(levels.astype(np.float32), colours)[:, *inside]
    seen = seen[inside].transpose(2, 0, 1)
    target = _OPPONENT.forward(np.stack(list(map(np.interp, seen, *curve.means()))))
    inverse_noise = inputs.inverse_noise(np.ascontiguousarray(noisy[0]), curve, factor)
    mean, unit = noisy.mean(axis=(1, 2), keepdims=True), np.float32(curve.unit * factor)
    noisy, target = (np.ascontiguousarray((each - mean) / unit) for each in (noisy, target))
    return Patch(
        noisy,
        noisy[:1],
        inverse_noise.repeat(2, axis=0).repeat(2, axis=1),
        inputs.condition_of(curve, factor),
        target,
        "sensor",
        _to_display(seen, sensor, curve),
    )


def _against_the_light(random: Generator, light: Picture) -> Picture:
    """A window or a lamp in the dark, beside which any error shows."""
    mask, side = np.zeros(light.shape[:2], np.uint8), len(light)
    corners = random.integers(-side // 2, 3 * side // 2, (4, 2)).astype(np.int32)
    if random.random() < 0.5:
        cv2.rectangle(mask, corners[0].tolist(), corners[1].tolist(), 255, -1)
    else:
        cv2.fillPoly(mask, [corners], 255, cv2.LINE_AA)
    lit = blurred(mask[..., None] / np.float32(255), log_uniform(random, 0.2, 1.5))
    window = light + light.mean() * random.uniform(0, 4) * random.uniform(0.6, 1, 3)
    dark = blurred(light, log_uniform(random, 0.3, 20)) * log_uniform(random, 0.003, 0.2)
    return np.asarray(lit * window + (1 - lit) * dark, np.float32)


def _through_a_lens(random: Generator, seen: Picture) -> Picture:
    """At times, red and blue are shifted or less sharp."""
    for colour in (0, 2) if random.random() < 0.15 else ():
        shift = np.column_stack([np.eye(2), random.normal(0, 0.35, 2)])
        moved = cv2.warpAffine(
            seen[..., colour], shift, seen.shape[:2], borderMode=cv2.BORDER_REFLECT
        )
        seen[..., colour] = blurred(moved, random.uniform(0.2, 0.7))
    return seen


def _measured(random: Generator, raw: Picture, electrons: float, read: float) -> Picture:
    """Some sensors have unequal greens, or rows that share a part of their read noise."""
    if random.random() < 0.2:
        raw[::2] *= 1 + random.normal(0, 0.008)
    banding = random.uniform(0, 0.25) if random.random() < 0.25 else 0
    read_out = normal(random, raw.shape) + banding * normal(random, (len(raw), 1))
    return np.asarray((random.poisson(raw * electrons) + read * read_out) / electrons, np.float32)


def _to_display(seen: Planes, sensor: Sensor, curve: Stabiliser) -> Planes:
    """``(3, 3, rows, columns)``: how an error in the network's planes shows in sRGB."""
    bright, balance = curve.noise.bright, np.array(curve.balance, np.float32)
    around = blurred(np.ascontiguousarray(seen.transpose(1, 2, 0)), 2.0)
    shown = cv2.transform(around, sensor.to_srgb / bright).clip(0, 1).transpose(2, 0, 1)
    outer = 0.35 * (shown + 0.015) ** np.float32(1 / 2.4 - 1) / bright
    inner = 1 / (curve.slope(around * balance) * balance).transpose(2, 0, 1)
    matrices = np.einsum("oc,ci->oic", sensor.to_srgb, _TO_COLOURS).reshape(9, 3)
    inner = (matrices @ inner.reshape(3, -1)).reshape(3, 3, *seen.shape[1:])
    return np.asarray(outer[:, None] * inner, np.float32)
