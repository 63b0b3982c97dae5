"""Spreading samples over the whole range of their type."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray


def full_range(pixels: NDArray[Any], white: int) -> NDArray[Any]:
    """Unsigned samples scaled so that `white` becomes the type's largest. No two levels merge."""
    largest = np.iinfo(pixels.dtype).max
    if white == largest:
        return pixels
    levels = np.minimum(np.rint(np.arange(largest + 1) * (largest / white)), largest)
    return levels.astype(pixels.dtype)[pixels]
