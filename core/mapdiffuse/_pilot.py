"""First guesses at the clean image. A noisy pixel's own value is a poor witness of its colour."""

import numpy as np

from mapdiffuse._arrays import Planes
from mapdiffuse._models.base import Problem, Tuning
from mapdiffuse._models.tv import TotalVariation

BLUR_MARGIN = 2
PILOT_MARGIN = 6


def blurred(planes: Planes) -> Planes:
    """Good enough for what changes slowly with brightness, such as the noise."""
    import cv2

    size = 2 * BLUR_MARGIN + 1
    return np.stack([cv2.GaussianBlur(plane, (size, size), 0.8) for plane in planes])


def pilot(noisy: Planes, noise: tuple[float, ...], has_chroma: bool) -> Planes:
    """A total variation solve, which keeps the edges between colours sharp."""
    weight = tuple(sigma * (1.5 if has_chroma and c else 1.0) for c, sigma in enumerate(noise))
    rows = np.empty((len(noisy), 1, noisy.shape[2]), np.float32)
    rows[...] = np.array(weight)[:, None, None]
    # Tuned as if for heavier noise, which takes fewer iterations: a pilot need not converge.
    problem = Problem(noisy, rows, Tuning(weight, tuple(2 * each for each in weight), False, has_chroma), watched=False)
    *_, last = TotalVariation().iterate(problem)
    return np.ascontiguousarray(last)
