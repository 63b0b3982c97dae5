"""Gradient energy total variation, in a convex form and as the paper has it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.filters import blurred
from mapdiffuse._models.anisotropic import Weickert
from mapdiffuse._models.base import DefaultWeight, Problem
from mapdiffuse._models.steered import IDENTITY, Steering
from mapdiffuse._models.tensors import (
    CENTRE_SHARE,
    PAPER_CONTRAST,
    Diffusivity,
    diagonal,
    forward_gradient,
    laplacian_gradient,
)

# Below this share of the noise a slope has no direction. Rounding would pick one, and the
# non-convex iteration would amplify the choice until it depended on the tiling.
_FLAT = 0.03


@dataclass
class GradientEnergy(Weickert):
    """Minimises ½‖u − f‖² + λ ∫ m′ ‖D^½ ∇u‖, with D = exp(−GET⁺ / k²) renewed from the iterate.

    Unlike the paper's energy, this is convex for every fixed D. With ``tensor="structure"`` the
    structure tensor takes the place of GET.
    """

    default_weight = DefaultWeight(
        gain=1.0, chroma_gain=1.6, unit=1, growth=0.17, segment_gain=1.05, segment_root=0.15
    )
    settings = ("tensor",)
    power = 1.0
    renewals: ClassVar[tuple[int, ...]] = (0, 4, 7)
    contrast = 0.06 * PAPER_CONTRAST
    blur = 1.1
    least = 0.31
    """The least eigenvalue of D^½. Without it, edges and fine texture keep all their noise."""

    tensor: str = "energy"


@dataclass
class PaperGradientEnergy(GradientEnergy):
    """The paper's GETVm: the flux is M ∇u / ‖∇u‖, from the energy ∇uᵀ D ∇u / ‖∇u‖.

    The energy is not convex, so the iteration is not sure to converge, but its flux is bounded.
    """

    default_weight = DefaultWeight(gain=1.0, chroma_gain=1.0, unit=1, growth=0.2, segment_gain=1.15)
    renewals = (0, 2, 4, 6, 8)
    # The paper's own constants. Fitted ones only bring D close to I, and the model to plain TV.
    contrast = PAPER_CONTRAST
    blur = 1.0

    def steer(self, u: Planes, problem: Problem) -> list[Steering]:
        assert problem.noise is not None
        field = Diffusivity.of(self._tensor(u, problem), self.contrast)
        slopes = forward_gradient(u) / problem.noise
        if self.tensor == "energy":
            partners = -0.5 * laplacian_gradient(u, self.blur) / problem.noise
        else:
            partners = CENTRE_SHARE * forward_gradient(blurred(u, self.blur)) / problem.noise
        return [
            (IDENTITY, np.clip(full_tensor(field, slopes[:, c], partners[:, c], _FLAT), -2, 2))
            for c in range(len(u))
        ]


def full_tensor(field: Diffusivity, slope: Floats, partner: Floats, flat: float = 1e-6) -> Floats:
    """M = 2D − ξξᵀD + D_s, where ξ is the direction of ``slope``.

    A change ds of the slope changes the tensor inside D by ds vᵀ + v dsᵀ, with v the ``partner``.
    The term D_s is arranged as a diagonal matrix, which gives the same flux as the paper's.
    """
    s, v = field.into_basis(slope), field.into_basis(partner)
    direction = s / np.sqrt(np.square(s).sum(axis=0) + flat**2)
    along = direction[:, None] * (direction * field.values)[None]
    derivative = diagonal(2 * (field.rates * (s * v)[None]).sum(axis=1))
    return field.from_basis(2 * diagonal(field.values) - along + derivative)
