"""The mapping that evens out noise which follows a power of the signal."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from mapdiffuse._base.arrays import Floats, Mask, Planes
from mapdiffuse._image.filters import blurred
from mapdiffuse._image.spaces import Curved

_SCALE = 8.0  # as for the logarithm
_MEAN_BLUR = 3.0


@dataclass(frozen=True)
class PowerLaw(Curved):
    """m′ = s^−power for a signal s from ``low`` to ``high``, and level beyond them.

    So m is the logarithm at a power of 1, and the inverse at 2. It acts on each channel of
    ``inner``. The signal is ``(u − zero) · sign``.
    """

    zero: float
    sign: float
    power: float
    low: float
    high: float

    stabilises = True
    reach = math.ceil(2.5 * _MEAN_BLUR)

    def forward(self, planes: Planes) -> Planes:
        signal = self._signal(self.inner.forward(planes).astype(np.float64))
        held = signal.clip(1, self._top)
        curved = self._curve(held) + (signal - held) * held**-self.power
        return np.asarray(curved / _SCALE, np.float32)

    def inverse(self, working: Planes) -> Planes:
        return self.inner.inverse(self.brightness(working))

    def change(self, solved: Planes, original: Planes) -> Planes:
        return self.inner.change(self.brightness(solved), self.brightness(original))

    def brightness(self, guides: Floats, channel: int | None = None) -> Floats:
        values = self._uncurved(guides)[0] * (self.low * self.sign) + self.zero
        return np.asarray(values, np.result_type(guides, np.float32))

    def slope(self, channel: int, levels: Floats) -> Floats:
        return self._signal(levels).clip(1, self._top) ** -self.power / (_SCALE * self.low)

    def unbiased(self, solved: Planes, original: Planes, counted: Mask | None) -> Planes:
        """The curve bends down, so its mean is too low: by half its bend times the variance."""
        removed = (original - solved) * _SCALE
        signal, held = self._uncurved(solved)
        bend = np.where(signal == held, self.power * held ** (self.power - 1), 0)
        # Bounded, so that a spike that was removed does not light up its surroundings.
        gap = np.minimum(np.square(bend * removed) / 2, 1).astype(np.float32)
        gap = blurred(gap if counted is None else gap * counted, _MEAN_BLUR)
        raised = (removed != 0) * gap / (self.power * held ** (self.power - 1) * _SCALE)
        return np.asarray(solved + raised, np.float32)

    @property
    def _top(self) -> float:
        return self.high / self.low

    def _signal(self, values: Floats) -> Floats:
        """In units of ``low``."""
        return (values - self.zero) * (self.sign / self.low)

    def _curve(self, held: Floats) -> Floats:
        fall = self.power - 1
        return -np.expm1(-fall * np.log(held)) / fall if fall else np.log(held)

    def _uncurved(self, working: Floats) -> tuple[Floats, Floats]:
        """The signal, and the same held between the ends of the curve."""
        fall, curved = self.power - 1, np.asarray(working, np.float64) * _SCALE
        inside = curved.clip(0, self._curve(np.array(self._top)))
        held = np.exp(-np.log1p(-fall * inside) / fall if fall else inside)
        return held + (curved - inside) * held**self.power, held
