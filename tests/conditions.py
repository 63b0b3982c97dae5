"""Conditions that users' images are in, laid over a clean grey scene from 0 to 1.

Each gives a ``Case``. Its ``informed`` result is the default model behind a preparation that is
told the truth. ``level`` scales the condition: 1 is typical, and more is harder.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal, stats

from mapdiffuse import Recipe, denoise

PLAIN = Recipe(fills="none", outliers="none", noise_shape="additive", noise_map="even")


class Case(NamedTuple):
    clean: np.ndarray
    noisy: np.ndarray
    informed: Callable[[], np.ndarray]
    scored: object = ...


def plain(image):
    return denoise(np.ascontiguousarray(image), PLAIN)


def white(scene, sigma, random):
    return scene + random.normal(0, sigma, scene.shape)


def tinted(scene, level, random, tint=None):
    tint = np.array(tint or [(0, 1, 0), (1, 0, 1), (0.2, 0.6, 1)][random.integers(3)])
    grey = white(scene, 0.075 * level, random)[..., None]
    return Case(scene[..., None] * tint, grey * tint, lambda: plain(grey) * tint)


def grey_as_rgb(scene, level, random):
    return tinted(scene, level, random, (1, 1, 1))


def speckle(scene, level, random):
    looks, clean = 2 / level, (0.1 + 0.9 * scene) ** 2
    noisy = clean * random.gamma(looks, 1 / looks, scene.shape)

    def informed():
        result = np.exp(plain(np.log(noisy)))
        return result * noisy.mean() / result.mean()

    return Case(clean, noisy, informed)


def few_photons(scene, level, random):
    peak = 1.5 / level
    counts = random.poisson(peak * scene)

    def informed():
        rates, some = np.linspace(0, 4 * peak + 8, 400), np.arange(120)[:, None]
        expected = (stats.poisson.pmf(some, rates) * np.sqrt(some + 3 / 8)).sum(axis=0)
        return np.interp(plain(np.sqrt(counts + 3 / 8)), expected, rates) / peak

    return Case(scene, counts / peak, informed)


def emccd(scene, level, random):
    peak = 2 / level
    noisy = white(random.gamma(random.poisson(peak * scene), 1.0), 0.1, random) / peak

    def informed():
        binned = noisy.reshape(len(noisy) // 2, 2, -1, 2).mean(axis=(1, 3))
        return ndimage.zoom(plain(binned), 2, order=1, mode="nearest", grid_mode=True)

    return Case(scene, noisy, informed)


def hot_pixels(scene, level, random):
    noisy, hot = white(scene, 0.05, random), random.random(scene.shape) < 0.015 * level
    noisy[hot] += random.uniform(0.3, random.choice([1, 5]), hot.sum())
    return Case(scene, noisy, lambda: plain(np.where(hot, np.nan, noisy)), ~hot)


def uneven(scene, level, random):
    rows, columns = np.indices(scene.shape) / np.array(scene.shape)[:, None, None] - 0.5
    shapes = np.exp(-(rows**2 + columns**2) / 0.06), columns > 0.13, (rows > 0) & (columns < 0)
    sigma = 0.03 * (1 + 4 * level * shapes[random.integers(3)])
    noisy = white(scene, sigma, random)

    def informed():
        steps = np.linspace(sigma.min(), sigma.max(), 7)
        nearest = np.abs(sigma[..., None] - steps).argmin(axis=2)
        return np.choose(nearest, [denoise(noisy, Recipe(noise=each)) for each in steps])

    return Case(scene, noisy, informed)


def zero_filled(scene, level, random):
    def resized(image, factor):
        for axis in (0, 1):
            image = signal.resample(image, round(factor * image.shape[axis]), axis=axis)
        return image

    small = resized(scene, 0.5)
    noisy = white(small, 0.08 * level, random)
    return Case(resized(small, 2), resized(noisy, 2), lambda: resized(plain(noisy), 2))


def smeared(scene, level, random):
    axis, length = int(random.integers(2)), 2 * level
    noise = ndimage.gaussian_filter1d(random.normal(size=scene.shape), length, axis)
    noisy, step = scene + 0.1 * noise / noise.std(), round(2 * length)

    def informed():
        result = np.empty_like(noisy)
        for first in range(step):
            part = (slice(None),) * axis + (slice(first, None, step),)
            result[part] = plain(noisy[part])
        return ndimage.gaussian_filter1d(result, 0.5, axis)

    return Case(scene, noisy, informed)


def filled(scene, level, random):
    rows, columns = np.indices(scene.shape)
    shapes = (rows % 97 < 3) | (columns % 61 < 2), np.hypot(rows - 120, columns - 130) > 115
    gaps = shapes[random.integers(2)]
    noisy = white(scene, 0.07 * level, random).astype(np.float32)
    noisy[gaps] = random.choice([-9999, 65535, np.finfo(np.float32).min, -1])
    return Case(scene, noisy, lambda: plain(np.where(gaps, np.nan, noisy)), ~gaps)


CONDITIONS = {
    "Grey stored as RGB": grey_as_rgb,
    "One signal, tinted": tinted,
    "Speckle intensity, 2 looks": speckle,
    "At most 1.5 photons a pixel": few_photons,
    "EMCCD, at most 2 photons": emccd,
    "1.5% hot pixels, scored on the others": hot_pixels,
    "Noise five times stronger in one part": uneven,
    "Zero-filled 2×": zero_filled,
    "Noise smeared along one axis": smeared,
    "An undeclared fill value": filled,
}


def score(case, result):
    error = (np.asarray(result, float)[case.scored] - case.clean[case.scored]) ** 2
    return float(-10 * np.log10(error.mean()))
