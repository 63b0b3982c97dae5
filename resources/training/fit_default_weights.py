"""Fit the constants of the classical models: how the weight follows the noise, and the contrast.

    python resources/training/fit_default_weights.py FOLDER_OF_CLEAN_PICTURES MODEL...

Prints the constants of each model, to be entered in its class.
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.optimize import minimize
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from mapdiffuse import Recipe, denoise
from mapdiffuse._models import MODELS

NOISE = (8, 15, 25, 40)
CROP = 144
RULE = ("gain", "chroma_gain", "growth")
CONSTANTS = ("contrast", "blur", "least")

Array = NDArray[np.float64]
Case = tuple[Array, Array, float]


def cases(folder: Path) -> list[Case]:
    """Clean and noisy crops. Some are grey, and some enlarged, as most photographs are soft."""
    random = np.random.default_rng(0)
    result = []
    for number, path in enumerate(sorted(folder.glob("*.png"))):
        picture = Image.open(path).convert("L" if number % 5 < 2 else "RGB")
        if number % 3 == 0:
            picture = picture.resize(
                (2 * picture.width, 2 * picture.height), Image.Resampling.LANCZOS
            )
        top, left = (picture.height - CROP) // 2, (picture.width - CROP) // 2
        clean = np.atleast_3d(np.asarray(picture))[top : top + CROP, left : left + CROP] / 255
        sigma = NOISE[number % len(NOISE)] / 255
        result.append((clean, clean + random.normal(0, sigma, clean.shape), sigma))
    return result


def psnr(clean: Array, result: Array) -> float:
    return peak_signal_noise_ratio(clean, result, data_range=1)


def ssim(clean: Array, result: Array) -> float:
    return structural_similarity(clean, result, data_range=1, channel_axis=2)


def score(recipe: Recipe, examples: list[Case], measure: Callable[[Array, Array], float]) -> float:
    results = ((clean, denoise(noisy, replace(recipe, noise=s))) for clean, noisy, s in examples)
    return float(np.mean([measure(*pair) for pair in results]))


def fit(name: str, examples: list[Case]) -> None:
    model, recipe = MODELS[name], Recipe(model=name)
    constants = [each for each in CONSTANTS if hasattr(model, each)]

    def loss(logs: Array) -> float:
        values = [float(f"{value:.2g}") for value in np.exp(logs)]
        model.default_weight = replace(
            model.default_weight, **dict(zip(RULE, values, strict=False))
        )
        for constant, value in zip(constants, values[len(RULE) :], strict=True):
            setattr(model, constant, value)
        return -score(recipe, examples, psnr)

    def segment_score(gain: float) -> float:
        model.default_weight = replace(model.default_weight, segment_gain=gain)
        return score(replace(recipe, segments=True), examples, ssim)

    start = [getattr(model.default_weight, each) for each in RULE]
    first = np.log(start + [getattr(model, each) for each in constants])
    simplex = [first, *(first + 0.4 * np.eye(len(first)))]
    options = {"initial_simplex": simplex, "maxfev": 16 * len(first)}
    best = -loss(minimize(loss, first, method="Nelder-Mead", options=options).x)
    segmented = segment_score(max((1.0, 1.15, 1.3, 1.5, 1.8), key=segment_score))
    print(name, model.default_weight, {each: getattr(model, each) for each in constants})
    print(
        f"  {best:.2f} dB, SSIM {score(recipe, examples, ssim):.4f}, with segments {segmented:.4f}"
    )


if __name__ == "__main__":
    for model_name in sys.argv[2:]:
        fit(model_name, cases(Path(sys.argv[1])))
