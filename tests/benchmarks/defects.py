"""Hot pixels and stripes, beside SciPy's filters: ``python -m tests.benchmarks.defects``."""

import warnings

import numpy as np
from scipy.ndimage import maximum_filter, median_filter, uniform_filter1d
from tests.benchmarks.common import images, table
from tests.benchmarks.page import publish
from tests.scenes import add_noise, psnr

from mapdiffuse import Recipe, denoise

NOISE, SIDE = 3, 256
# The share of values that start a defect, its size, and the values that it may have.
DEFECTS = {
    "None": (0, (1, 1), [255]),
    "0.1% hot": (0.001, (1, 1), [255]),
    "1% salt and pepper": (0.01, (1, 1), [0, 255]),
    "5% salt and pepper": (0.05, (1, 1), [0, 255]),
    "20% salt and pepper": (0.2, (1, 1), [0, 255]),
    "10% of any value": (0.1, (1, 1), range(256)),
    "0.8% hot, in squares of 2×2": (0.002, (2, 2), [255]),
}
# The spread of the gains, and that of the offsets.
STRIPES = {
    "None": (0, 0),
    "Offsets of 5 levels": (0, 5),
    "Gains of 4%": (0.04, 0),
    "Gains of 5% and offsets of 5 levels": (0.05, 5),
}


def repaired(scene, share, size, values):
    random = np.random.default_rng(7)
    bad = maximum_filter(random.random(scene.shape) < share, size, axes=(0, 1))
    given = np.where(bad, random.choice(values, scene.shape), add_noise(scene, NOISE)).astype("u1")
    median = max(psnr(median_filter(given, side, axes=(0, 1)), scene) for side in (3, 5))
    return [median, psnr(denoise(given, Recipe(hot_pixels=True)), scene)]


def hot_pixels():
    kinds = [images(each).values() for each in ("grey/*.png", "colour/10*.png")]
    rows = [
        [name, *np.ravel([np.mean([repaired(x[:SIDE, :SIDE], *how) for x in y], 0) for y in kinds])]
        for name, how in DEFECTS.items()
    ]
    header = ["Defects", "Grey: median", "`hot_pixels`", "Colour: median", "`hot_pixels`"]
    publish("quality", "hot-pixels", table(header, rows))


def evened(scene, gain, offset):
    random, count = np.random.default_rng(7), scene.shape[1]
    striped = scene * random.normal(1, gain, count) + random.normal(0, offset, count)
    given = add_noise(striped / 255, NOISE / 255)
    means = given.mean(axis=0)
    matched = (given - means + uniform_filter1d(means, side) for side in (5, 9, 17))
    return [
        psnr(denoise(given), scene / 255, 1),
        max(psnr(denoise(each), scene / 255, 1) for each in matched),
        psnr(denoise(given, Recipe(stripes="columns")), scene / 255, 1),
    ]


def stripes():
    scenes = images("grey/*.png").values()
    rows = [[name, *np.mean([evened(x, *how) for x in scenes], 0)] for name, how in STRIPES.items()]
    publish(
        "quality", "stripes", table(["Stripes", "Cleaned only", "Means evened", "`stripes`"], rows)
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    hot_pixels()
    stripes()
