"""Blur and gaps, beside scikit-image: ``python -m tests.benchmarks.restoring [blur] [gaps]``."""

import sys
import warnings
from functools import partial

import numpy as np
from skimage.restoration import inpaint_biharmonic, richardson_lucy, wiener
from tests.benchmarks.common import images, seconds, table
from tests.benchmarks.page import publish
from tests.blurs import gaussian, shake, through
from tests.scenes import add_noise, psnr

from mapdiffuse import Recipe, denoise

BLURS = {
    "Gaussian of 1.6 px, noise 5": (gaussian(1.6), 5),
    "Shake of 15 px, noise 2.55": (shake(19, 1), 2.55),
    "Shake of 23 px, noise 7.65": (shake(27, 2), 7.65),
}
BALANCES = np.geomspace(1e-4, 1, 17)


def faded(method, given, kernel, *arguments):
    """With a margin that fades to the mean, so that the borders ring less."""
    side = 2 * len(kernel)
    padded = np.pad(given, side, "linear_ramp", end_values=given.mean())
    return method(padded.clip(0), kernel, *arguments)[side:-side, side:-side]


def deblurred(scene, kernel, noise):
    sharp, soft = through(scene, kernel)
    given = add_noise(soft, noise / 255)

    def best(results):
        return max(psnr(each.clip(0, 1), sharp, 1) for each in results)

    return [
        best([given]),
        best(faded(richardson_lucy, given, kernel, count) for count in (3, 6, 12, 24, 48)),
        best(wiener(given, kernel, balance) for balance in BALANCES),
        best(faded(wiener, given, kernel, balance) for balance in BALANCES),
        best([denoise(given, Recipe(psf=kernel, model="tv"))]),
        best([denoise(given, Recipe(psf=kernel))]),
    ]


def slowdown(scene, kernel, noise):
    """Against a plain solve of one megapixel, by turns."""
    large = np.pad(scene, [(0, 1024 - side) for side in scene.shape], "symmetric")
    given = add_noise(through(large, kernel)[1], noise / 255)
    works = [partial(denoise, given, each) for each in (Recipe(psf=kernel), Recipe())]
    slow, plain = np.median([list(map(seconds, works)) for _ in range(5)], axis=0)
    return f"{slow / plain:.1f}×"


def blur():
    scenes = [each / 255 for each in images("grey/*.png").values()]
    rows = [
        [name, *np.mean([deblurred(x, *how) for x in scenes], axis=0), slowdown(scenes[0], *how)]
        for name, how in BLURS.items()
    ]
    peers = "Richardson-Lucy", "Wiener", "Wiener, faded"
    publish("quality", "blur", table(["Blur", "Input", *peers, "`tv`", "`learned`", "Time"], rows))


def filled(scene, noise):
    given, gaps = add_noise(scene, noise / 255), np.random.default_rng(1).random(scene.shape[:2])
    peer = inpaint_biharmonic(given, gaps < 0.5, channel_axis=2 if scene.ndim == 3 else None)
    given[gaps < 0.5] = np.nan
    return [psnr(x.clip(0, 1), scene, 1) for x in (peer, denoise(given, Recipe(fill_gaps=True)))]


def gaps():
    rows = []
    for kind, pattern in (("Grey", "grey/*.png"), ("Colour", "colour/10*.png")):
        scenes = [each[:256, :256] / 255 for each in images(pattern).values()]
        rows += [[kind, x, *np.mean([filled(y, x) for y in scenes], axis=0)] for x in (0, 10)]
    publish("quality", "gaps", table(["Pictures", "Noise", "Biharmonic", "`fill_gaps`"], rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    parts = {each.__name__: each for each in (blur, gaps)}
    for part in sys.argv[1:] or parts:
        parts[part]()
