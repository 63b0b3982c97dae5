"""Diffusion along the structures that the structure tensor finds."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.filters import blurred
from mapdiffuse._models.base import DefaultWeight, Problem
from mapdiffuse._models.steered import Steered, Steering
from mapdiffuse._models.tensors import (
    CENTRE_SHARE,
    Diffusivity,
    diagonal,
    forward_gradient,
    steering_tensor,
)


class Weickert(Steered):
    """The flux is D(T) ∇u, with D = exp(−T / k²) and T the structure tensor (Weickert 1998)."""

    default_weight = DefaultWeight(gain=2.8, chroma_gain=20, unit=0, growth=0.31, segment_gain=1.5)
    uses_noise = True
    renewals: ClassVar[tuple[int, ...]] = (0, 3, 5, 7)
    contrast = 0.22
    """k² over the noise variance."""
    blur = 0.63
    tensor = "structure"
    least = 0.0

    def steer(self, u: Planes, problem: Problem) -> list[Steering]:
        from mapdiffuse._models.tensor_kernels import diffusion_root

        root = diffusion_root(self._tensor(u, problem), self.contrast, self.least)
        return [(root.reshape(2, 2, *u.shape[1:]),) * 2]

    def _tensor(self, u: Planes, problem: Problem) -> Planes:
        assert problem.noise is not None
        return steering_tensor(self.tensor, u, problem.noise, self.blur)


class ExtendedAnisotropic(Weickert):
    """EAD (Åström, Baravdish and Felsberg 2012): the flux is (W + Wᵀ + W_s) ∇u / 2 for W = D(T).

    W_s is the change of W with the pixel's own gradient, which Weickert's flux leaves out. It can
    turn the diffusion backwards across an edge, which is ill-posed, so it is held at zero there.
    """

    default_weight = DefaultWeight(gain=2.8, chroma_gain=20, unit=0, growth=0.15, segment_gain=1.5)
    contrast = 0.25
    blur = 0.83

    def steer(self, u: Planes, problem: Problem) -> list[Steering]:
        assert problem.noise is not None
        field = Diffusivity.of(self._tensor(u, problem), self.contrast)
        slopes = forward_gradient(blurred(u, self.blur)) / problem.noise
        values = extended_values(field, field.into_basis(slopes))
        root = field.from_basis(diagonal(np.sqrt(np.maximum(values, 0))))
        return [(root, root)]


def extended_values(field: Diffusivity, slopes: Floats) -> Floats:
    """The eigenvalues of (W + Wᵀ + W_s) / 2, from slopes ``(2, channels, ...)`` in W's basis."""
    squares = np.square(slopes).sum(axis=1)
    return field.values + CENTRE_SHARE * (field.rates * squares[None]).sum(axis=1)
