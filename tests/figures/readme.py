"""Make the README's two comparisons: ``python -m tests.figures.readme``."""

import sys

import numpy as np
from PIL import Image
from skimage import data
from tests.figures.crops import GAP, ROOT

from mapdiffuse import denoise


def compare(name, picture, crop):
    noisy = np.rint(picture.clip(0, 1) * 255).astype(np.uint8)
    before, after = noisy[crop], denoise(noisy)[crop]
    sheet = np.hstack([before, np.full_like(before[:, :GAP], 255), after])
    Image.fromarray(sheet).save(ROOT / "docs" / "images" / f"{name}.png", optimize=True)


def main():
    sys.path.append(str(ROOT / "resources" / "training"))
    from simulate import camera

    cat = camera(np.random.default_rng(1), np.float32(data.chelsea() / 255))[1]
    compare("photograph", cat, np.s_[20:290, 40:440])
    cell = np.random.default_rng(0).poisson(data.cell() / 255 * 60) / 60
    compare("microscope", cell, np.s_[240:510, 150:550])


if __name__ == "__main__":
    main()
