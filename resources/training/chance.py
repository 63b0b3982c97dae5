"""The types and random draws that the scenes and the simulations share."""

from __future__ import annotations

from typing import Any

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Picture = NDArray[Any]
"""``(rows, columns, channels)``, mostly from 0 to 1."""
Pair = tuple[Picture, Picture]

YCC = np.array([[0.299, 0.587, 0.114], [-0.169, -0.331, 0.5], [0.5, -0.419, -0.081]], np.float32)


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def normal(random: Generator, shape: tuple[int, ...]) -> Picture:
    return random.standard_normal(shape, np.float32)


def blurred(picture: Picture, sigma: float, across: float | None = None) -> Picture:
    result = cv2.GaussianBlur(picture, (0, 0), across or sigma, sigmaY=sigma)
    return np.asarray(result, np.float32).reshape(picture.shape)


def busyness(picture: Picture, calmest: float = 15) -> float:
    """How much texture there is at this percentile of the picture, counted from the ``calmest``."""
    steps = cv2.blur(np.abs(np.diff(picture[..., 1], axis=0)), (12, 12))
    return float(np.percentile(steps[::6, ::6], calmest))
