"""What a camera or a RAW editor makes of a sensor's light: tones, denoising and sharpening."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Self

import cv2
import numpy as np
from chance import YCC, Picture, blurred, log_uniform
from numpy.random import Generator
from sensor import DEMOSAICING, Sensor

_RGB = np.linalg.inv(YCC)


class Shot(NamedTuple):
    """The ``mean`` of many such shots differs from the ``truth``, since the tone curve is bent."""

    truth: Picture
    mean: Picture
    noisy: Picture


@dataclass(frozen=True)
class Tones:
    """A power with a ``toe``, and then an S of some ``contrast``."""

    toe: float
    contrast: float

    @classmethod
    def drawn(cls, random: Generator) -> Self:
        return cls(log_uniform(random, 0.0008, 0.02), random.uniform(0, 0.5))

    def of(self, light: Picture) -> Picture:
        foot = self.toe ** (1 / 2.3)
        lifted = (light.clip(0, 1) + np.float32(self.toe)) ** np.float32(1 / 2.3) - foot
        lifted /= (1 + self.toe) ** (1 / 2.3) - foot
        return np.asarray(lifted + self.contrast * lifted * (1 - lifted) * (2 * lifted - 1))


def shot(
    random: Generator, scene: Picture, sensor: Sensor, shrunk: float, finished: bool, is_soft: bool
) -> Shot:
    """``scene`` has the sensor's size. A ``finished`` shot has been through a camera's denoiser."""
    rows, columns = (size // 2 * 2 for size in scene.shape[:2])
    is_dark = random.random() < 0.3 and sensor.electrons * shrunk**2 > 150
    exposure = log_uniform(random, *((0.04, 0.4) if is_dark else (0.3, 1.4)))
    raw = sensor.raw(scene[:rows, :columns] ** 2.2 * np.float32(exposure))
    noise, tones = sensor.noise(random, raw), Tones.drawn(random)
    demosaicing = str(random.choice(list(DEMOSAICING), p=[0.15, 0.45, 0.4]))
    floor = 0 if not finished and random.random() < 0.5 else -1
    smoothing = log_uniform(random, 0.5, 2) if finished else 0

    def developed(values: Picture) -> Picture:
        light = sensor.light(values.clip(floor), demosaicing)
        if shrunk > 1:
            size = round(columns / shrunk), round(rows / shrunk)
            light = cv2.resize(light, size, interpolation=cv2.INTER_AREA)
        if smoothing:
            ycc = cv2.transform(light, YCC)
            ycc[..., 1:] = blurred(np.ascontiguousarray(ycc[..., 1:]), smoothing)
            light = cv2.transform(ycc, _RGB)
        return cv2.transform(tones.of(light), YCC)

    truth, noisy, opposite = (developed(raw + sign * noise) for sign in (0, 1, -1))
    mean = truth + blurred((noisy + opposite) / 2 - truth, 4)
    if finished:
        mean, noisy = _denoised(random, mean, noisy)
        truth = mean
    pictures = truth, mean, noisy
    if finished or random.random() < 0.3:
        softening, amount = (
            random.uniform(0.1, 1.2 if is_soft else 0.75),
            log_uniform(random, 0.15, 1.8),
        )
        radius = random.uniform(0.7, 1.6) + softening * is_soft
        for each in {id(x): x for x in pictures}.values():
            luma = blurred(np.ascontiguousarray(each[..., 0]), softening)
            each[..., 0] = luma + amount * (luma - blurred(luma, radius))
    truth, mean, noisy = (cv2.transform(each, _RGB).clip(0, 1) for each in pictures)
    return Shot(truth, mean, noisy)


def _denoised(random: Generator, mean: Picture, noisy: Picture) -> tuple[Picture, Picture]:
    """Scale by scale, what is faint is taken out. So flat areas end up far calmer than edges."""
    mean, noisy = mean.copy(), noisy.copy()
    window, is_spared = log_uniform(random, 0.6, 4), random.random() < 0.2
    # Some cameras know the noise at each brightness. Others leave it wherever it is strong.
    following = random.choice([0, 0.5, 1])
    for part, scales, limits in ((slice(0, 1), 3, (0.7, 2.6)), (slice(1, 3), 4, (1.3, 5))):
        if is_spared and not part.start:
            continue
        limit, count = log_uniform(random, *limits), random.integers(scales - 2, scales + 1)
        kept = random.uniform(0.05, 0.7) if not part.start else log_uniform(random, 0.03, 0.5)
        clean, rough = (np.ascontiguousarray(each[..., part]) for each in (mean, noisy))
        for scale in range(count):
            coarser = [blurred(each, 0.9 * 2**scale) for each in (clean, rough)]
            detail, grain = clean - coarser[0], rough - coarser[1]
            power = blurred(np.square(grain - detail).mean(axis=2, keepdims=True), 6) + 1e-10
            power = limit**2 * power**following * np.percentile(power, 30) ** (1 - following)
            activity = blurred(np.square(grain).mean(axis=2, keepdims=True), window * 1.4**scale)
            taken = (1 - kept) * 0.85**scale / (1 + np.square(activity / power))
            noisy[..., part] -= taken * grain
            mean[..., part] -= taken * detail
            clean, rough = coarser
    return mean, noisy
