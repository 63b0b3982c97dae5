"""Perona and Malik's edge-stopping diffusion (1990)."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._image.filters import blurred
from mapdiffuse._models.base import DefaultWeight, Problem
from mapdiffuse._models.steered import IDENTITY, Steered, Steering
from mapdiffuse._models.tensors import forward_gradient


class PeronaMalik(Steered):
    """The flux is exp(−‖∇u‖² / k²) ∇u, with k following the noise.

    The gradient in the exponent is that of a slightly blurred u (Catté et al. 1992). Without the
    blur, the strongest noise counts as an edge and stays as specks.
    """

    default_weight = DefaultWeight(gain=2.3, chroma_gain=14, unit=0, growth=0.56, segment_gain=1.8)
    uses_noise = True
    renewals = (0, 3, 5, 7)
    contrast = 2.0
    """k² over the noise variance."""
    blur = 0.54

    def steer(self, u: Planes, problem: Problem) -> list[Steering]:
        assert problem.noise is not None
        slope = forward_gradient(blurred(u, self.blur)) / problem.noise
        exponent = np.minimum(np.square(slope).sum(axis=(0, 1)) / self.contrast, 30)
        root = IDENTITY * np.exp(-exponent / 2)
        return [(root, root)]
