"""The p-norm family, and isotropic diffusion as its simplest member."""

from __future__ import annotations

from dataclasses import astuple, dataclass, replace

import numpy as np

from mapdiffuse._base.arrays import Planes
from mapdiffuse._models.base import DefaultWeight, Problem
from mapdiffuse._models.steered import IDENTITY, Steered, Steering
from mapdiffuse._models.tv import TotalVariation


class Isotropic(Steered):
    """Minimises ½‖u − f‖² + λ ∫ ‖∇m(u)‖² / 2: the paper's ISOm, also called TIF and D3."""

    default_weight = DefaultWeight(gain=2.1, chroma_gain=4.5, unit=0, growth=1.6, segment_gain=1.8)

    def steer(self, u: Planes, problem: Problem) -> list[Steering]:
        return [(IDENTITY, IDENTITY)]


@dataclass
class PNorm(Isotropic):
    """Minimises ½‖u − f‖² + λ ∫ ‖∇m(u)‖^p / p. A lower power keeps sharper edges."""

    settings = ("power",)
    power: float

    def weight_rule(self) -> DefaultWeight:
        """Between the rules of total variation and of isotropic diffusion."""
        share = min(self.power - 1, 1)
        sharp, smooth = TotalVariation.default_weight, Isotropic.default_weight
        blend = (1 - share) * np.array(astuple(sharp)) + share * np.array(astuple(smooth))
        return replace(DefaultWeight(*blend.tolist()), unit=2 - self.power)
