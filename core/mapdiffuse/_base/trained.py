"""The trained weights that ship with the package."""

from functools import cache

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse_resources import WEIGHTS

UNIT = ".unit"
"""An array of whole numbers comes with one of this suffix, by which it is multiplied."""


@cache
def trained(part: str) -> dict[str, Planes]:
    with np.load(WEIGHTS / f"{part}.npz") as arrays:
        stored = {name: each.astype(np.float32) for name, each in arrays.items()}
    return {k: v * stored.get(k + UNIT, 1) for k, v in stored.items() if not k.endswith(UNIT)}
