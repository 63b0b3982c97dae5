"""Volumes and films beside BM4D: ``python -m tests.benchmarks.stacks [PART...]``.

The parts are quality, harm and memory. ``harm`` only prints its table.
"""

import os
import resource
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cv2
import numpy as np
import tifffile
from tests.benchmarks.common import DATA, images, peak_of, table
from tests.benchmarks.page import publish
from tests.scenes import psnr
from tests.stacks import gains, noisy

from mapdiffuse import Recipe, denoise

FOLDER = DATA / "field" / "stacks"
SHAPE = 32, 128, 128
SIGMA, PHOTONS = 0.1, 30


def film(name, first, shrink=1):
    video, frames = cv2.VideoCapture(str(FOLDER / name)), []
    while len(frames) < first + SHAPE[0]:
        grey = cv2.cvtColor(video.read()[1], cv2.COLOR_BGR2GRAY) / 255
        frames.append(cv2.resize(grey, None, None, 1 / shrink, 1 / shrink, cv2.INTER_AREA))
    return np.array(frames[first:])


def middle(stack):
    starts = ((size - wanted) // 2 for size, wanted in zip(stack.shape, SHAPE, strict=True))
    part = stack[tuple(slice(x, x + wanted) for x, wanted in zip(starts, SHAPE, strict=True))]
    return np.float32(part / part.max())


def scenes():
    import nibabel

    return {
        "MR brain": middle(nibabel.load(FOLDER / "mni152_t1.nii.gz").get_fdata().T),
        "Nuclei, z-stack": middle(tifffile.imread(FOLDER / "cells3d_nuclei.tif")),
        "Film, little motion": middle(film("carphone_pristine.mp4", 0)),
        "Film, much motion": middle(film("bikes.mp4", 40, 2)),
    }


def by_bm4d(given, photons):
    import bm4d

    profile = bm4d.BM4DProfile()
    profile.num_threads = 1
    if not photons:
        return bm4d.bm4d(given, SIGMA, profile)
    # Anscombe's transform, and Mäkitalo and Foi's closed form of its unbiased inverse.
    d = bm4d.bm4d(2 * np.sqrt(PHOTONS * given + 3 / 8), 1.0, profile).clip(1.225)
    root = np.sqrt(1.5)
    return (d**2 / 4 + root / 4 / d - 11 / 8 / d**2 + 5 / 8 * root / d**3 - 1 / 8) / PHOTONS


def measured(case):
    """The PSNR of each method, and then its processor time."""
    clean, axes, photons = case
    os.environ["MAPDIFFUSE_THREADS"] = "1"
    warnings.simplefilter("ignore")
    counts = np.random.default_rng(0).poisson(PHOTONS * clean)
    given = np.float32(counts / PHOTONS) if photons else noisy(clean, SIGMA)
    denoise(given[:4], axes=axes)
    scores, times = [], []
    for method in (
        lambda: denoise(given, Recipe(planes="apart"), axes=axes),
        lambda: denoise(given, axes=axes),
        lambda: by_bm4d(given, photons),
    ):
        start = time.process_time()
        scores.append(psnr(method(), clean, 1))
        times.append(time.process_time() - start)
    return scores + times


def quality():
    """Each cell is under white noise, and in brackets under that of photons."""
    named, found = scenes(), []
    for photons in (False, True):
        with ProcessPoolExecutor(2) as pool:
            cases = [(x, "TYX" if "Film" in name else "ZYX", photons) for name, x in named.items()]
            found.append(list(pool.map(measured, cases)))
    rows = [
        [name, *map("{:.2f} ({:.2f})".format, white[:3], counted[:3])]
        for name, white, counted in zip(named, *found, strict=True)
    ]
    rows.append(["Processor time, s", *np.mean(found, axis=(0, 1))[3:]])
    header = ["Stack", "`--planes apart`", "Default", "BM4D"]
    publish("stacks", "quality", table(header, rows))


def harm():
    """The gain over ``planes="apart"``, where other planes could mislead."""
    brain, nuclei, car, bikes = scenes().values()
    white = noisy(np.zeros(SHAPE), SIGMA)
    photos = np.float32([each[64:192, 64:192] / 255 for each in images("grey/*.png").values()])
    cases = {
        "Unrelated pages": (photos, white[: len(photos)]),
        "Two cuts": (np.concatenate([car[:10], bikes[:12], nuclei[:10]]), white),
        "Every sixth slice": (brain[::6], white[:6]),
        "Every fifth frame, much motion": (bikes[::5], white[:7]),
        "Overlapping slices": (brain, (white + np.roll(white, 1, axis=0)) / np.sqrt(2)),
        "Half the noise is a fixed pattern": (car, (white + white[0, ::-1]) / np.sqrt(2)),
        "All of it is": (car, white[[0] * 32]),
        "Each frame twice": (car.repeat(2, axis=0)[:32], white.repeat(2, axis=0)[:32]),
    }
    rows = []
    for name, (clean, noise) in cases.items():
        gained = gains(clean, np.float32(clean + noise), "ZYX" if "slice" in name else "TYX")
        rows.append([name, f"{gained.mean():+.2f}", f"{gained.min():+.2f}"])
    print(table(["Stack", "Mean gain, dB", "Worst plane"], rows))


def memory(count=512, side=1024):
    """The command line on 4 GB, in a process that may have 1 GB of writable memory."""
    frames = film("bikes.mp4", 40)

    def planes():
        random = np.random.default_rng(0)
        for number in range(count):
            frame = cv2.resize(frames[abs(number % 62 - 31)], (side, side))
            yield random.normal(frame, 0.03)

    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "in.tif")
        tifffile.imwrite(source, planes(), shape=(count, side, side), dtype="f8", bigtiff=True)
        start = time.perf_counter()
        peak = peak_of(
            ["denoise", source, "-o", f"{folder}/out.tif"],
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9)),
        )
        size, minutes = source.stat().st_size / 1e9, (time.perf_counter() - start) / 60
    row = [f"{count} × {side} × {side}", size, peak, minutes]
    publish(
        "stacks", "memory", table(["Planes of 64-bit floats", "GB", "Peak MB", "Minutes"], [row])
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {each.__name__: each for each in (quality, harm, memory)}
    for part in sys.argv[1:] or parts:
        parts[part]()
