"""Make the before-and-after figure: ``python -m tests.figures.crops``."""

import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from skimage import data

from mapdiffuse import denoise

ROOT = Path(__file__).resolve().parents[2]
SIDE, GAP = 240, 4


def noisy_pictures() -> list[tuple[NDArray[np.floating], int, int]]:
    """Each with the row and column of its crop."""
    sys.path.append(str(ROOT / "resources" / "training"))
    from simulate import camera

    random = np.random.default_rng(3)
    cat, man = (data.chelsea() / 255).astype(np.float32), data.camera() / 255
    return [
        (random.normal(data.astronaut() / 255, 25 / 255), 20, 105),
        (camera(np.random.default_rng(1), cat)[1], 50, 120),
        (random.poisson(data.cell() / 255 * 30) / 30, 250, 290),
        (man * random.gamma(30, 1 / 30, man.shape), 70, 150),
    ]


def main() -> None:
    pictures = noisy_pictures()
    sheet = Image.new("RGB", (len(pictures) * (SIDE + GAP) - GAP, 2 * SIDE + GAP), "white")
    for column, (picture, top, left) in enumerate(pictures):
        noisy = np.rint(picture.clip(0, 1) * 255).astype(np.uint8)
        for row, pixels in enumerate((noisy, denoise(noisy))):
            crop = Image.fromarray(pixels[top : top + SIDE, left : left + SIDE])
            sheet.paste(crop, (column * (SIDE + GAP), row * (SIDE + GAP)))
    sheet.save(ROOT / "docs" / "images" / "crops.png", optimize=True)


if __name__ == "__main__":
    main()
