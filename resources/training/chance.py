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


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def normal(random: Generator, shape: tuple[int, ...]) -> Picture:
    return random.standard_normal(shape, np.float32)


def blurred(picture: Picture, sigma: float, across: float | None = None) -> Picture:
    result = cv2.GaussianBlur(picture, (0, 0), across or sigma, sigmaY=sigma)
    return np.asarray(result, np.float32).reshape(picture.shape)
