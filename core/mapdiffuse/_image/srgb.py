"""The sRGB curve."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def encoded(light: NDArray[Any]) -> NDArray[Any]:
    """Under the sRGB curve, which is carried on past both ends."""
    bright = 1.055 * np.maximum(light, 0.0031308) ** (1 / 2.4) - 0.055
    return np.where(light <= 0.0031308, 12.92 * light, bright)


def decoded(values: NDArray[Any]) -> NDArray[Any]:
    bright = ((np.maximum(values, 0.04045) + 0.055) / 1.055) ** 2.4
    return np.where(values <= 0.04045, values / 12.92, bright)
