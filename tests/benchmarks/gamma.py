"""Gamma correction and denoising in one solve, against scikit-image's TV before or after it."""

import numpy as np
from skimage.restoration import denoise_tv_chambolle
from tests.benchmarks.common import images, table
from tests.scenes import psnr, speckle

from mapdiffuse import Recipe, denoise
from mapdiffuse._recipe.choices import DEFAULT_MODEL

WEIGHTS = np.geomspace(0.05, 0.45, 10)
MODELS = list(dict.fromkeys(["tv", DEFAULT_MODEL]))


def scores(clean, gamma, seed):
    """The two sequential orders, each at this image's best weight, and then ours at default."""
    noisy = speckle(clean**gamma, seed=seed)

    def score(image):
        return psnr(image.clip(0, 1), clean, 1)

    return [
        max(score(denoise_tv_chambolle(noisy ** (1 / gamma), w)) for w in WEIGHTS),
        max(score(denoise_tv_chambolle(noisy, w) ** (1 / gamma)) for w in WEIGHTS),
        *(score(denoise(noisy, Recipe(model=model, gamma=gamma))) for model in MODELS),
    ]


def orders():
    pictures = [each / 255 for each in images("grey/*.png").values()]
    rows = [
        [str(gamma), *np.mean([scores(each, gamma, n) for n, each in enumerate(pictures)], axis=0)]
        for gamma in (0.4, 0.6, 0.8)
    ]
    header = ["γ", "Correct, then filter", "Filter, then correct", *(f"`{m}`" for m in MODELS)]
    return table(header, rows)
