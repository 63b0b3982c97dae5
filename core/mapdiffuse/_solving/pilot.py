"""First guesses at the clean image. A noisy pixel's own value says little of its colour."""

import math

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._models.base import Parameters, Problem
from mapdiffuse._models.tv import TotalVariation

_EVENED = 5


def rounded(noise: tuple[float, ...]) -> tuple[float, ...]:
    """In half octaves, which is exact enough and lets one pilot serve many samples."""
    return tuple(2 ** (round(2 * math.log2(sigma)) / 2) if sigma > 0 else 0.0 for sigma in noise)


def pilot(noisy: Planes, noise: tuple[float, ...], has_chroma: bool) -> Planes:
    """A total variation solve, which keeps the edges between colours sharp."""
    weight = tuple(sigma * (1.5 if has_chroma and c else 1.0) for c, sigma in enumerate(noise))
    rows = np.empty((len(noisy), 1, noisy.shape[2]), np.float32)
    rows[...] = np.array(weight)[:, None, None]
    # Tuned as if for heavier noise, which takes fewer iterations: a pilot need not converge.
    problem = Problem(
        noisy,
        rows,
        Parameters(weight, tuple(2 * each for each in weight), has_chroma),
        watched=False,
    )
    *_, last = TotalVariation().iterate(problem)
    return np.stack([_evened(*each) for each in zip(last, noise, strict=True)])


def _evened(plane: Planes, sigma: float) -> Planes:
    """Smooth away the specks and terraces that total variation leaves, as a guided filter does.

    Where a colour drifts out of a selection, each would stand out as a spot of noise.
    """
    import cv2

    def mean(values: Planes) -> Planes:
        return np.asarray(cv2.blur(values, (_EVENED, _EVENED)), np.float32)

    offset = plane[len(plane) // 2, plane.shape[1] // 2]  # keeps the squares exact
    scaled = np.clip((plane - offset) / np.float32(sigma + 1e-9), -1e9, 1e9)
    centre = mean(scaled)
    variance = np.clip(mean(scaled * scaled) - centre * centre, 0, 1e6)
    kept = np.square(variance) / (np.square(variance) + np.float32(0.25))
    moved = mean((1 - kept) * centre) - (1 - mean(kept)) * scaled
    return np.asarray(plane + moved * np.float32(sigma))
