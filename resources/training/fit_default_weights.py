"""Fit the rule by which each classical model's weight follows the noise.

    python resources/training/fit_default_weights.py FOLDER_OF_CLEAN_PICTURES MODEL...

Prints a ``DefaultWeight`` for each model, to be pasted into its module.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy.optimize import minimize

from mapdiffuse import Recipe, denoise
from mapdiffuse._models import MODELS

NOISE = (6, 15, 30, 50)
CROP = 192

Case = tuple[NDArray[np.float64], NDArray[np.float64], float]


def cases(folder: Path) -> list[Case]:
    """Clean and noisy crops. Every other one is enlarged, as most photographs are that soft."""
    random = np.random.default_rng(0)
    result = []
    for number, path in enumerate(sorted(folder.glob("*.png"))):
        picture = Image.open(path).convert("RGB")
        if number % 2:
            picture = picture.resize(
                (2 * picture.width, 2 * picture.height), Image.Resampling.LANCZOS
            )
        top, left = (picture.height - CROP) // 2, (picture.width - CROP) // 2
        clean = np.asarray(picture)[top : top + CROP, left : left + CROP] / 255
        sigma = NOISE[number // 2 % len(NOISE)] / 255
        result.append((clean, clean + random.normal(0, sigma, clean.shape), sigma))
    return result


def fit(name: str, examples: list[Case]) -> None:
    model = MODELS[name]
    start = model.default_weight

    def loss(values: NDArray[np.float64]) -> float:
        gain, chroma_gain = np.exp(values[:2]).round(2).tolist()
        growth = round(float(values[2]), 2)
        model.default_weight = replace(start, gain=gain, chroma_gain=chroma_gain, growth=growth)
        errors = [
            np.mean((denoise(noisy, Recipe(model=name, noise=sigma)) - clean) ** 2)
            for clean, noisy, sigma in examples
        ]
        return float(np.mean(10 * np.log10(errors)))

    first = np.array([np.log(start.gain), np.log(start.chroma_gain), start.growth])
    options = {"initial_simplex": [first, *(first + 0.25 * np.eye(3))], "maxfev": 50}
    best = minimize(loss, first, method="Nelder-Mead", options=options).x
    print(f"{name}: {-loss(best):.2f} dB with {model.default_weight}")


if __name__ == "__main__":
    for model_name in sys.argv[2:]:
        fit(model_name, cases(Path(sys.argv[1])))
