"""The default on real photographs: ``python -m tests.benchmarks.photographs [shots] [texture]``."""

import sys
import warnings
from dataclasses import replace

import numpy as np
from PIL import Image
from tests.benchmarks.common import DATA, images, table
from tests.benchmarks.page import publish
from tests.benchmarks.quality import in_rgb
from tests.scenes import add_noise, psnr

from mapdiffuse import Recipe, read
from mapdiffuse._base.geometry import Box, tiles
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._pipeline.picture import process

BLOCKS = Recipe(noise_map="even", mean="values")
CROP = 512
# Each folder, and the first of every second picture on which the design was chosen.
SHOTS = {
    "Whole frames": ("photographs/frames", 1),
    "Phone crops": ("photographs/phone", 0),
    "JPEG crops": ("photographs/jpeg", 0),
    "Camera crops": ("camera", 0),
}


def solved(picture, recipe=None):
    """The result, and whether it was warned of."""
    outcome = process(picture, recipe or Recipe())
    return np.squeeze(outcome.picture.pixels), bool(outcome.verdict.warnings)


def by_crops(picture):
    result = np.empty_like(picture.pixels)
    for box in tiles(Box(0, 0, picture.width, picture.height), CROP, CROP):
        result[box.slices] = solved(replace(picture, pixels=picture.pixels[box.slices].copy()))[0]
    return result


def shots():
    rows, frames = [], []
    for name, (folder, first) in SHOTS.items():
        found, paths = [], sorted((DATA / folder).glob("*_real.*"))
        for path, mean in zip(paths, images(f"{folder}/*_mean.*").values(), strict=True):
            picture = read(path)
            result, is_warned = solved(picture)
            others = (solved(picture, each)[0] for each in (Recipe(noise=10), BLOCKS))
            results = picture.pixels, in_rgb(picture.pixels, 7), *others, result
            found.append([*(psnr(each, mean) for each in results), is_warned])
            if picture.width > 2 * CROP:
                crops = psnr(by_crops(picture), mean)
                frames.append([path.stem.removesuffix("_real"), found[-1][0], found[-1][4], crops])
        scores = np.array(found)
        gain = scores[:, 4] - scores[:, 3]
        halves = (f"{gain[each::2].mean():+.2f}" for each in (first, 1 - first))
        warned = int(scores[:, 5].sum())
        rows.append([f"{name} ({len(paths)})", *scores[:, :5].mean(axis=0), *halves, warned])
    header = ["Pictures", "As shot", "Non-local means", "`--noise 10`", "Blocks", "Default"]
    publish("quality", "shots", table([*header, "Lead, seen", "Lead, unseen", "Warned"], rows))
    publish("quality", "frames", table(["Frame", "As shot", "Whole", "In crops"], frames))


def grey_pictures(photograph):
    grey = Image.fromarray(photograph).convert("L")
    left, top = ((side - 256) // 2 for side in grey.size)
    yield np.array(grey.crop((left, top, left + 256, top + 256)))
    yield np.array(grey.resize((grey.width // 2, grey.height // 2), Image.LANCZOS))


def texture():
    rows, photographs = [], list(images("colour/*.png").values())
    for name, recipe in ("Blocks", BLOCKS), ("Default", None):
        for half, first in ("seen", 0), ("unseen", 1):
            cleans = [x for each in photographs[first::2] for x in grey_pictures(each)]
            found = []
            for seed, (clean, sigma) in enumerate((x, y) for x in cleans for y in (2, 5)):
                noisy = add_noise(clean, sigma, seed)
                result, is_warned = solved(picture_of_array(noisy), recipe)
                found.append([psnr(result, clean) - psnr(noisy, clean), is_warned])
            gains, warned = np.array(found).T
            harmed = gains < -0.5
            counts = harmed.sum(), warned[harmed].sum(), warned[~harmed].sum()
            rows.append(
                [f"{name}, {len(gains)} {half}", gains.mean(), gains.min(), *map(int, counts)]
            )
    header = ["Pictures", "Mean gain", "Worst", "Lose 0.5 dB", "Of those, warned", "Others warned"]
    publish("quality", "texture", table(header, rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {each.__name__: each for each in (shots, texture)}
    for part in sys.argv[1:] or parts:
        parts[part]()
