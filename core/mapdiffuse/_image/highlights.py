"""The mapping that keeps light far above white from outweighing the rest of a picture."""

from __future__ import annotations

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.spaces import Curved


class Highlights(Curved):
    """m(u) = 1 + log u above white and u below it, of each channel before ``inner``."""

    def forward(self, planes: Planes) -> Planes:
        return self.inner.forward(np.minimum(planes, 1) + np.log(np.maximum(planes, 1)))

    def inverse(self, working: Planes) -> Planes:
        return self.brightness(self.inner.inverse(working))

    def change(self, solved: Planes, original: Planes) -> Planes:
        change, before = self.inner.change(solved, original), self.inner.inverse(original)
        change += _excess(before + change) - _excess(before)
        return change

    def brightness(self, guides: Floats, channel: int | None = None) -> Floats:
        return guides + _excess(guides)

    def slope(self, channel: int, levels: Floats) -> Floats:
        return 1 / np.maximum(levels, 1)

    def noise_gain(self, channel: int, levels: Floats) -> Floats:
        return self.inner.noise_gain(channel, levels) * super().noise_gain(channel, levels)


def _excess(values: Floats) -> Floats:
    """What undoing the logarithm adds."""
    above = np.clip(values - 1, 0, 40)
    return np.expm1(above) - above
