"""What the learned diffusion is told of a picture whose noise is judged place by place."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._image.noise_profile import ChannelNoise, NoiseProfile
from mapdiffuse._image.spaces import Opponent, Space, mixed
from mapdiffuse._models.learned.design import mirrored_to_grid
from mapdiffuse._models.local.design import AXES, BRIGHTEST

if TYPE_CHECKING:
    from mapdiffuse._base.int16 import Int16s


class Scale(NamedTuple):
    """The network sees ``gain × value + offset``."""

    gain: float = 1.0
    offset: float = 0.0

    def cells(self, working: Planes, space: Space) -> Int16s:
        """The features of each cell, whatever curve or axes the planes are in."""
        from mapdiffuse._models.local.network import cells_of

        if isinstance(space, Opponent):  # whose inverse is a matrix too
            planes, axes = working, AXES @ space.inverse(np.eye(3, dtype=np.float32))
        elif space.has_chroma:
            planes, axes = space.inverse(working), AXES
        else:
            planes, axes = (
                np.asarray(space.brightness(working, 0), np.float32),
                np.eye(1, dtype="f"),
            )
        seen = mixed(self.gain * axes, planes) if len(axes) > 1 else planes * np.float32(self.gain)
        if self.offset:
            seen[0] += np.float32(self.offset)
        return cells_of(mirrored_to_grid(np.clip(seen, -BRIGHTEST, BRIGHTEST, out=seen)))

    def unit(self, space: Space) -> float:
        """What the network's sizes are multiplied by, to be those of the working channels."""
        return float(np.sqrt(3 if space.has_chroma else 1)) / self.gain


class LocalNoise(NamedTuple):
    """White noise of about these sizes on the 0-1 scale, with a factor for each place."""

    brightness: float
    colour: float
    gain: float
    offset: float

    def told(self, measured: NoiseProfile, space: Space) -> NoiseProfile:
        """Before those factors, at the levels of what was ``measured``."""

        def white(noise: ChannelNoise, channel: int) -> ChannelNoise:
            size = self.colour if channel else self.brightness
            sigma = np.ones_like(noise.sigma) * size * space.noise_gain(channel, noise.levels)
            return ChannelNoise(noise.levels, sigma, noise.shares, noise.detail)

        return measured.changed(white, range(len(measured)))

    def factors(self, working: Planes, space: Space) -> Planes:
        """``(2, rows, columns)`` of cells: for the brightness and for the colour."""
        from mapdiffuse._models.local.network import by_place

        scale = Scale(self.gain, self.offset)
        told: Floats = np.array([self.brightness, self.colour]) / scale.unit(space)
        return np.ascontiguousarray(by_place(scale.cells(working, space), told).transpose(2, 0, 1))


def enlarged(cells: Planes, count: int, times: int) -> Planes:
    """The factors for ``count`` working planes, interpolated to so many ``times`` their sides."""
    import cv2

    result = np.empty((count, times * cells.shape[1], times * cells.shape[2]), np.float32)
    for channel, plane in enumerate(result):
        cv2.resize(cells[min(channel, 1)], plane.shape[::-1], plane)
    return result
