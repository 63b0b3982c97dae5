"""The crops from which the diffusion learns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import simulate
from numpy.typing import NDArray
from sources import Sources
from truth import measured

from mapdiffuse._image.filters import blurred
from mapdiffuse._models.learned.condition import Condition
from mapdiffuse._models.learned.design import NOISE_BLUR

CROP = 144
_SHARES = {
    "white": 0.44,
    "camera": 0.2,
    "grain": 0.05,
    "counts": 0.15,
    "speckle": 0.07,
    "smeared": 0.04,
    "reconstructed": 0.05,
}


@dataclass
class Example:
    """``planes`` is clean, noisy and the noise level, each ``(channels, CROP, CROP)``, over σ."""

    kind: str
    planes: NDArray[np.float16]
    sigma: NDArray[np.float64]
    conditions: list[Condition]
    guide: NDArray[np.float16] | None = None
    is_taught: bool = False


def example(random: np.random.Generator, sources: Sources, kind: str = "") -> Example | None:
    """A crop, since what is said of a whole picture fits a part only roughly."""
    kind = kind or str(random.choice(list(_SHARES), p=list(_SHARES.values())))
    found = measured(simulate.draw(random, sources, int(random.integers(190, 330)), kind, 0.08))
    if found is None or min(found.gain.shape) < CROP:
        return None
    sigma = np.array(found.truth.typical)
    if sigma[0] < 1 / 255:
        return None
    sigma = np.maximum(sigma, 1e-4)
    # A map of the noise is known only to within a block or so.
    gain = blurred(found.gain[None], 6.0)
    level = found.truth.effective_at(blurred(found.guide, NOISE_BLUR)) * gain
    mean = found.noisy.mean(axis=(1, 2), keepdims=True)
    planes = np.stack([found.clean - mean, found.noisy - mean, level]) / sigma[:, None, None]
    top, left = (random.integers(size - CROP + 1) for size in found.gain.shape)
    crop = planes[..., top : top + CROP, left : left + CROP].astype(np.float16)
    return Example(kind, crop, sigma, [Condition.of(noise) for noise in found.truth])
