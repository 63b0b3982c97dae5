"""What one step of training hands to a diffusion."""

from __future__ import annotations

from typing import NamedTuple

from mapdiffuse._base.arrays import Planes
from mapdiffuse._models.learned.condition import Condition


class Patch(NamedTuple):
    """The planes are over their typical noise, which is of this ``kind``.

    ``inverse_noise`` is the typical noise over the local one, for each pixel. ``shown`` has
    a matrix for each pixel, by which its error is multiplied before it is charged for.
    """

    noisy: Planes
    guide: Planes
    inverse_noise: Planes
    condition: Condition
    target: Planes
    kind: str
    shown: Planes | None = None
