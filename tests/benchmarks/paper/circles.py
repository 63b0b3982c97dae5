"""Noise in the background only: TVm with the sigmoid, against denoisers that have no mapping."""

from functools import partial

import numpy as np
from tests.benchmarks import peers
from tests.scenes import add_noise, rms

from mapdiffuse import Recipe, denoise

NOISE = 20
SIZE, BACKGROUND = 192, 190
# Row, column, radius and grey level. A later circle covers an earlier one.
LARGE = [(62, 62, 46, 60), (56, 148, 26, 20), (140, 136, 38, 90)]
FAINT = [(48, 48, 9, 72), (76, 54, 5, 48), (62, 82, 3, 75), (132, 126, 7, 80), (152, 146, 2, 105)]
SMALL = [(150, 18, 1, 90), (150, 34, 1.5, 70), (150, 52, 2, 50), (150, 72, 3, 30)]


def painted(circles):
    picture = np.full((SIZE, SIZE), BACKGROUND, np.uint8)
    rows, columns = np.indices(picture.shape)
    for row, column, radius, level in circles:
        picture[np.hypot(rows - row, columns - column) <= radius] = level
    return picture


def run(report):
    clean = painted(LARGE + FAINT + SMALL)
    background = clean == BACKGROUND
    noisy = np.where(background, add_noise(clean, NOISE), clean)
    # The analysis would take the large circles for fill values, and leave them.
    plain = partial(Recipe, fills="none")
    results = {
        "Noisy": noisy,
        "TVm, sigmoid": denoise(noisy, plain(model="tv", threshold=(100, 0.5))),
        "TV": denoise(noisy, plain(model="tv")),
        "GETV": denoise(noisy, plain(model="getv")),
        "TV, told the noise": denoise(noisy, plain(model="tv", noise=NOISE)),
        "TGV, told the noise": peers.tgv(noisy, NOISE),
    }
    if not report.quick:
        results["BM3D, told the noise"] = peers.bm3d(noisy, NOISE)
    regions = {
        "Background": background,
        "Faint spots": painted(FAINT) != BACKGROUND,
        "Four small circles": painted(SMALL) != BACKGROUND,
    }
    rows = [
        [name, *(rms(result[at], clean[at]) for at in regions.values())]
        for name, result in results.items()
    ]
    report.table("circles", ["Method", *regions], rows)
    report.sheet("circles", {"Clean": clean, **results}, columns=4)
