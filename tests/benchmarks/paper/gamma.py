"""The three orders of gamma correction and TV filtering, when γ is known only to 10 %."""

import numpy as np
from scipy.optimize import minimize_scalar
from tests.benchmarks.paper.report import plots, ssim
from tests.scenes import psnr, speckle

from mapdiffuse import Recipe, denoise

PICTURES = ("cameraman", "barbara", "boat")
GAMMAS = (1.0, 0.8, 0.6, 0.4)
MISJUDGED = 1.1
# The PSNR of the paper's one example picture, in the sequence of ORDERS.
PAPER = {0.8: "24.4, 24.5, 26.2", 0.6: "24.9, 24.4, 25.3", 0.4: "25.1, 24.4, 25.8"}


def filtered(image, weight, gamma=1.0):
    return denoise(image, Recipe(model="tv", weight=weight, gamma=gamma, range=(0, 1)))


ORDERS = {
    "Correct, then filter": lambda noisy, gamma, weight: filtered(noisy ** (1 / gamma), weight),
    "Filter, then correct": lambda noisy, gamma, weight: (
        filtered(noisy, weight).clip(0) ** (1 / gamma)
    ),
    "Mapping": lambda noisy, gamma, weight: filtered(noisy, weight, gamma),
}


def score(result, clean):
    shown = result.clip(0, 1)
    return psnr(shown, clean, 1), ssim(shown, clean, 1)


def at_default(order, noisy, gamma, clean):
    return score(order(noisy, gamma, None), clean)


def at_best_weight(order, noisy, gamma, clean):
    """The scores at the λ of the highest SSIM, since the paper picks its results by SSIM."""
    tried = []

    def loss(log_weight):
        tried.append(score(order(noisy, gamma, float(np.exp(log_weight))), clean))
        return -tried[-1][1]

    minimize_scalar(loss, bounds=np.log([0.02, 0.6]), options={"xatol": 0.1})
    return max(tried, key=lambda pair: pair[1])


def measure(method, pictures):
    """``(pictures, gammas, orders, 2)``."""

    def orders(clean, gamma, seed):
        noisy = speckle(clean**gamma, seed=seed).astype(np.float32)
        return [method(order, noisy, MISJUDGED * gamma, clean) for order in ORDERS.values()]

    return np.array([[orders(each, g, n) for g in GAMMAS] for n, each in enumerate(pictures)])


def run(report):
    pictures = [report.pictures(f"grey/{name}.png")[name] / 255 for name in PICTURES]
    best, default = measure(at_best_weight, pictures), measure(at_default, pictures)
    means = (each[..., 0].mean(axis=0) for each in (best, default))
    rows = [
        [str(gamma), *map("{:.2f} ({:.2f})".format, tuned, plain), PAPER.get(gamma, "")]
        for gamma, tuned, plain in zip(GAMMAS, *means, strict=True)
    ]
    report.table("gamma", ["γ", *ORDERS, "Paper"], rows)

    figure, axes = plots(len(PICTURES))
    for ax, name, tuned, plain in zip(axes, PICTURES, best, default, strict=True):
        ax.plot(GAMMAS, tuned[..., 0], "o-", label=list(ORDERS))
        ax.set_prop_cycle(None)
        ax.plot(GAMMAS, plain[..., 0], ":")
        ax.set(title=name.capitalize(), xlabel="γ", xticks=GAMMAS)
    axes[0].set_ylabel("PSNR (dB)")
    axes[0].legend()
    report.plot("gamma", figure)
