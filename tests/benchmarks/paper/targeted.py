"""Cleaning one sampled colour: the mapping, against a plain denoiser blended through a mask."""

import numpy as np
from scipy.ndimage import binary_erosion
from skimage import data
from tests.scenes import add_noise, bars, rms

from mapdiffuse import Recipe, denoise

NOISE = 20
SHOWN = np.s_[96:, 96:]


def scenes():
    """Each clean picture, with the box that is sampled."""
    return {
        "Red field, white bars": (bars()[0], (8, 8, 40, 40)),
        "Astronaut's suit": (data.astronaut()[230:422, 20:212].copy(), (60, 120, 20, 20)),
    }


def range_mask(picture, sample):
    """The product of the Gaussians of ``sample``'s channels, read at ``picture``."""
    distance = (picture - sample.mean(axis=(0, 1))) / sample.std(axis=(0, 1))
    return np.exp(-0.5 * np.square(distance).sum(axis=2))


def blended(noisy, denoised, mask):
    return np.rint(noisy + mask[..., None] * (denoised.astype(float) - noisy)).astype(np.uint8)


def methods(noisy, box, sample):
    plain = denoise(noisy, Recipe(model="tv"))
    mask = range_mask(plain, sample)
    return {
        "Noisy": noisy,
        "TV everywhere": plain,
        "TVm": denoise(noisy, Recipe(model="tv", samples=[box])),
        "TVm, per channel": denoise(noisy, Recipe(model="tv", samples=[box], per_channel=True)),
        "Blend, mask from noisy": blended(noisy, plain, range_mask(noisy, sample)),
        "Blend, mask from TV": blended(noisy, plain, mask),
        "Blend, firm mask from TV": blended(noisy, plain, np.minimum(4 * mask, 1)),
    }


def run(report):
    """Errors are read within 1.5 deviations of the sample, less a rim, and changes beyond 4."""
    cells = {}
    for clean, box in scenes().values():
        noisy = add_noise(clean, NOISE)
        x, y, width, height = box
        sample = noisy[y : y + height, x : x + width]
        truth = range_mask(clean, sample)
        target, others = truth > np.exp(-(1.5**2) / 2), truth < np.exp(-(4**2) / 2)
        inside = binary_erosion(target, iterations=2, border_value=1)
        results = methods(noisy, box, sample)
        for name, result in results.items():
            error, change = rms(result[inside], clean[inside]), rms(result[others], noisy[others])
            cells.setdefault(name, []).append(f"{error:.2f} ({change:.2f})")
    report.table("targeted", ["Method", *scenes()], [[name, *x] for name, x in cells.items()])

    panels = {"Target": np.where(target[..., None], clean, clean // 4), **results}
    report.sheet("targeted", {name: each[SHOWN] for name, each in panels.items()}, 4, zoom=2)
