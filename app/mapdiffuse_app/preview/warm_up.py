"""Compiling or loading the kernels before they are needed."""

from collections.abc import Iterator

import numpy as np

from mapdiffuse import Recipe, Sample, denoise
from mapdiffuse._models import DEFAULT_MODEL, MODELS


def warm_up() -> Iterator[None]:
    """Pause after each model, the default first, so that real work can come in between."""
    image = np.random.default_rng(0).integers(0, 256, (32, 32, 3), np.uint8)
    for model in dict.fromkeys([DEFAULT_MODEL, *MODELS]):
        denoise(image, Recipe(model=model, samples=(Sample((0, 0, 32, 32)),)))
        yield
