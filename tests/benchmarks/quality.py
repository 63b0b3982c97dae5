"""The default model beside its rivals: ``python -m tests.benchmarks.quality [PART...]``.

The parts are white, camera, clean, mapped and time. The last needs an idle machine.
"""

import sys
from functools import partial

import cv2
import numpy as np
from tests.benchmarks import gamma, peers
from tests.benchmarks.common import images, seconds, table
from tests.benchmarks.page import publish
from tests.scenes import add_noise, bars, psnr, rms

from mapdiffuse import Recipe, denoise

WHITE_NOISE = (("colour", 15), ("colour", 25), ("colour", 50), ("grey", 25))
LARGE = Recipe(model="learned-large")


def mean_psnr(results, cleans):
    return float(np.mean([psnr(*pair) for pair in zip(results, cleans, strict=True)]))


def in_rgb(picture, h):
    return cv2.fastNlMeansDenoising(picture, None, h, 7, 21)


def in_lab(picture, h):
    bgr = np.ascontiguousarray(picture[..., ::-1])
    return cv2.fastNlMeansDenoisingColored(bgr, None, h, h, 7, 21)[..., ::-1]


def white():
    rows = []
    for folder, sigma in WHITE_NOISE:
        cleans = list(images(f"{folder}/*.png").values())
        noisy = [add_noise(clean, sigma, seed) for seed, clean in enumerate(cleans)]
        getv = [denoise(each, Recipe(model="getv")) for each in noisy]
        large = [denoise(each, LARGE) for each in noisy]
        results = noisy, getv, peers.bm3d_of_each(noisy, sigma), map(denoise, noisy), large
        scores = [mean_psnr(each, cleans) for each in results]
        rows.append([f"{len(cleans)} {folder}", sigma, *scores])
    header = ["Pictures", "Noise", "Noisy", "`getv`", "BM3D", "`learned`", "`learned-large`"]
    publish("quality", "white", table(header, rows))


def camera_shots():
    return (list(images(f"camera/*_{kind}.*").values()) for kind in ("real", "mean"))


def camera():
    shots, means = camera_shots()
    rows = [["As shot", mean_psnr(shots, means)]]
    for space, method, strengths in (
        ("RGB", in_rgb, range(4, 10)),
        ("CIELAB", in_lab, range(2, 6)),
    ):
        tried = {h: mean_psnr([method(each, h) for each in shots], means) for h in strengths}
        best = max(tried, key=tried.get)
        rows.append([f"Non-local means in {space}, at its best h = {best}", tried[best]])
    rows.append(["BM3D with σ = 20", mean_psnr(peers.bm3d_of_each(shots, 20), means)])
    for model in ("getv", "learned", "learned-large"):
        rows.append([f"`{model}`", mean_psnr([denoise(x, model=model) for x in shots], means)])
    publish("quality", "camera", table([f"{len(shots)} high-ISO shots", "PSNR"], rows))


def clean():
    pictures = images("colour/*.png").values()
    scores = np.array([psnr(denoise(each), each) for each in pictures])
    row = [len(scores), int((scores > 100).sum()), float(scores.min())]
    publish("quality", "clean", table(["Pictures", "Unchanged", "Lowest PSNR"], [row]))


def mapped():
    publish("quality", "gamma", gamma.orders())
    picture, on_bars = bars()
    rows = []
    for sigma in (16, 20):
        for model in ("tv", "learned"):
            noisy = add_noise(picture, sigma)
            result = denoise(noisy, Recipe(model=model, samples=[(8, 8, 40, 40)]))
            left = (result.astype(float) - picture)[~on_bars]
            specks = f"{np.mean(np.abs(left).max(axis=1) > sigma):.2%}"
            rows.append(
                [sigma, f"`{model}`", rms(left), specks, rms(result[on_bars], noisy[on_bars])]
            )
    header = ["Noise", "Model", "Noise left in red", "Specks in red", "Change in white"]
    publish("quality", "targeted", table(header, rows))


def time():
    import bm3d

    rows = []
    for kind, name, theirs in (("grey", "boat", bm3d.bm3d), ("colour", "12084", bm3d.bm3d_rgb)):
        small = images(f"{kind}/{name}.png")[name]
        padding = [(0, 1024 - side) for side in small.shape[:2]] + [(0, 0)] * (small.ndim - 2)
        noisy, megapixels = add_noise(np.pad(small, padding, "symmetric"), 25), 1024**2 / 1e6
        ours = seconds(partial(denoise, noisy), 7) / megapixels
        large = seconds(partial(denoise, noisy, LARGE), 3) / megapixels
        means = seconds(partial(cv2.fastNlMeansDenoising, noisy, None, 20, 7, 21), 7) / megapixels
        slow = seconds(partial(theirs, noisy / 255, 25 / 255)) / megapixels
        rows.append([kind, ours, large, means, slow])
    header = ["Seconds per megapixel", "`learned`", "`learned-large`", "Non-local means", "BM3D"]
    publish("quality", "time", table(header, rows))


if __name__ == "__main__":
    parts = {each.__name__: each for each in (white, camera, clean, mapped, time)}
    for part in sys.argv[1:] or parts:
        parts[part]()
