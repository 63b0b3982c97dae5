"""The sample picture."""

from dataclasses import replace

import numpy as np

from mapdiffuse._files import read
from mapdiffuse_app.document import Image
from mapdiffuse_resources import SAMPLE

_NOISE = 18


def demo_image() -> Image:
    clean = read(SAMPLE)
    noisy = np.random.default_rng(0).normal(clean.pixels, _NOISE)
    pixels = np.clip(np.rint(noisy), 0, 255).astype(np.uint8)
    return Image(replace(clean, pixels=pixels), "Sample picture")
