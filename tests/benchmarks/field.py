"""The default on images from instruments: ``python -m tests.benchmarks.field [PART...]``.

The parts are conditions and pairs.
"""

import sys
import warnings

import numpy as np
from scipy import ndimage
from skimage.restoration import denoise_tv_chambolle
from tests.benchmarks.common import DATA, table
from tests.benchmarks.page import publish
from tests.conditions import CONDITIONS, Case, score

from mapdiffuse import denoise, read

SCENES = (
    "grey/boat.png",
    "field/pairs/microscope/Confocal_MICE_1_mean.png",
    "field/pairs/microscope/TwoPhoton_BPAE_R_1_mean.png",
    "colour/12084.png",
)
PAIRS = {
    "microscope": "Microscope frames (FMD)",
    "microscope-scaled": "Short exposures (W2S, Hagen)",
    "ct": "Quarter-dose CT",
    "oct": "OCT",
    "phone": "Phone (SIDD)",
}


def pixels(path):
    return read(path).pixels.squeeze()


def scene_of(name):
    scene = np.atleast_3d(pixels(DATA / name)).mean(axis=2)
    top, left = (size // 2 - 128 for size in scene.shape)
    scene = scene[top : top + 256, left : left + 256]
    return ((scene - scene.min()) / (np.percentile(scene, 99.9) - scene.min())).clip(0, 1)


def simple(case):
    """The best of a Gaussian, a median and total variation, each tuned on the truth."""
    noisy = np.asarray(case.noisy, float).clip(-1e5, 1e5)
    rest, channels = (0,) * (noisy.ndim - 2), 2 if noisy.ndim == 3 else None
    sigma = 10 ** (-score(case, noisy) / 20)
    results = [ndimage.gaussian_filter(noisy, (s, s, *rest)) for s in np.geomspace(0.5, 8, 13)]
    results += [ndimage.median_filter(noisy, side, axes=(0, 1)) for side in (3, 5, 7)]
    results += [
        denoise_tv_chambolle(noisy, weight * sigma, eps=1e-4, channel_axis=channels)
        for weight in np.geomspace(0.4, 4, 7)
    ]
    return max(score(case, each) for each in results)


def conditions():
    rows = []
    for name, make in CONDITIONS.items():
        cases = (make(scene_of(x), 1, np.random.default_rng([k, 10])) for k, x in enumerate(SCENES))
        scores = [[simple(x), score(x, x.informed()), score(x, denoise(x.noisy))] for x in cases]
        rows.append([name, *np.mean(scores, axis=0)])
    header = ["Condition", "Simple", "Informed", "Default"]
    publish("quality", "conditions", table(header, rows))


def pair_cases(group):
    """Each frame as it is stored, with its reference, and how to bring both to a peak of 1."""
    for path in sorted((DATA / "field" / "pairs" / group).glob("*_real.*")):
        real, mean = pixels(path), pixels(str(path).replace("_real", "_mean")).astype(float)
        gain, offset = 1 if group == "ct" else 1 / 255, 0
        if group == "microscope-scaled":
            slope, level = np.polyfit(mean.ravel(), real.ravel(), 1)
            gain, offset = 1 / (slope * np.ptp(mean)), -level / (slope * np.ptp(mean))
            mean = slope * mean + level
        yield real, Case(gain * mean + offset, gain * real + offset, None), gain, offset


def pairs():
    rows = []
    for group, name in PAIRS.items():
        scores = [
            [score(case, case.noisy), simple(case), score(case, gain * denoise(real) + offset)]
            for real, case, gain, offset in pair_cases(group)
        ]
        rows.append([name, len(scores), *np.mean(scores, axis=0)])
    publish("quality", "pairs", table(["Pairs", "Count", "As taken", "Simple", "Default"], rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {each.__name__: each for each in (conditions, pairs)}
    for part in sys.argv[1:] or parts:
        parts[part]()
