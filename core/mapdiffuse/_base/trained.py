"""The trained weights that ship with the package."""

from functools import cache

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse_resources import WEIGHTS


@cache
def trained(part: str) -> dict[str, Planes]:
    with np.load(WEIGHTS / f"{part}.npz") as arrays:
        return {name: each.astype(np.float32) for name, each in arrays.items()}
