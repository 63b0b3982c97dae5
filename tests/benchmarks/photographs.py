"""The default on real photographs: ``python -m tests.benchmarks.photographs [shots] [texture]``."""

import sys
import warnings

import numpy as np
from PIL import Image
from tests.benchmarks.common import DATA, images, table
from tests.benchmarks.page import publish
from tests.benchmarks.quality import in_rgb
from tests.scenes import add_noise, psnr

from mapdiffuse import denoise, describe, read

SHOTS = {"Whole frames": "frames", "Phone crops": "phone", "JPEG crops": "jpeg"}


def shots():
    rows = []
    for name, folder in SHOTS.items():
        pictures = map(read, sorted((DATA / "photographs" / folder).glob("*_real.*")))
        means = images(f"photographs/{folder}/*_mean.*").values()
        scores = [
            [psnr(each, mean) for each in (x.pixels, in_rgb(x.pixels, 7), denoise(x).pixels)]
            for x, mean in zip(pictures, means, strict=True)
        ]
        rows.append([f"{name} ({len(scores)})", *np.mean(scores, axis=0)])
    header = ["Pictures", "As shot", "Non-local means", "mapdiffuse"]
    publish("quality", "shots", table(header, rows))


def grey_pictures(photograph):
    grey = Image.fromarray(photograph).convert("L")
    left, top = ((side - 256) // 2 for side in grey.size)
    yield np.array(grey.crop((left, top, left + 256, top + 256)))
    yield np.array(grey.resize((grey.width // 2, grey.height // 2), Image.LANCZOS))


def texture():
    """The local estimate was designed on every second picture."""
    rows, photographs = [], list(images("colour/*.png").values())
    for first, name in enumerate((", used in the design", " others")):
        cleans = [x for each in photographs[first::2] for x in grey_pictures(each)]
        gains, warned = [], 0
        for seed, (clean, sigma) in enumerate((x, y) for x in cleans for y in (2, 5)):
            noisy = add_noise(clean, sigma, seed)
            gains.append(psnr(denoise(noisy), clean) - psnr(noisy, clean))
            warned += bool(describe(noisy).warnings)
        rows.append([f"{len(gains)}{name}", np.mean(gains), min(gains), warned])
    publish("quality", "texture", table(["Pictures", "Mean gain", "Worst gain", "Warned"], rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {each.__name__: each for each in (shots, texture)}
    for part in sys.argv[1:] or parts:
        parts[part]()
