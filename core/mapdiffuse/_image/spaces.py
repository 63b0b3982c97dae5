"""The working spaces in which colour is filtered."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mapdiffuse._base.arrays import Floats, Mask, Planes


class Space:
    """The image's own channels, each filtered by itself. Also the base of the other spaces."""

    has_chroma = False
    """Whether channel 0 is brightness, and the others are colour differences."""
    stabilises = False
    """Whether the values pass through a curve that evens out their noise."""
    period = 1
    """Pixels this far apart are neighbours."""
    reach = 0
    """How far :meth:`unbiased` reads around a pixel."""

    def count(self, channels: int) -> int:
        """The working channels of an image with this many."""
        return channels

    def forward(self, planes: Planes) -> Planes:
        return planes

    def inverse(self, working: Planes) -> Planes:
        return working

    def change(self, solved: Planes, original: Planes) -> Planes:
        """``solved - original`` in the image's channels: exactly zero where they are equal."""
        return self.inverse(solved - original)

    def guides(self, working: Planes) -> Planes:
        """The brightness that noise and tone depend on: one plane, or one for each channel."""
        return working

    def brightness(self, guides: Floats, channel: int | None = None) -> Floats:
        """``guides``, or the levels of one ``channel``, on the 0-1 scale."""
        return guides

    def slope(self, channel: int, levels: Floats) -> Floats:
        """The slope of the stabilising curve, at levels on the 0-1 scale."""
        return np.ones_like(levels)

    def linear(self, channel: int, levels: Floats, sigma: Floats) -> Floats:
        """Noise at working ``levels``, as it is on the 0-1 scale."""
        return sigma / self.slope(channel, self.brightness(levels, channel))

    def unbiased(self, solved: Planes, original: Planes, counted: Mask | None) -> Planes:
        """``solved``, moved so that its inverse has the mean of the ``counted`` pixels."""
        return solved

    def noise_gain(self, channel: int, levels: Floats) -> Floats:
        """How much of the image's white noise reaches a working channel, at each brightness."""
        return self.slope(channel, self.brightness(levels, channel))


@dataclass(frozen=True)
class Mosaic(Space):
    """One channel whose pixels lie behind a repeating pattern of colour filters."""

    period: int


@dataclass(frozen=True)
class Tinted(Space):
    """One signal in three channels. Each has its offset and slope against the strongest."""

    tint: tuple[tuple[float, ...], ...]

    def count(self, channels: int) -> int:
        return 1

    def forward(self, planes: Planes) -> Planes:
        return planes[None, np.argmax([slope for _, slope in self.tint])].copy()

    def inverse(self, working: Planes) -> Planes:
        return np.concatenate([offset + slope * working for offset, slope in self.tint])

    def change(self, solved: Planes, original: Planes) -> Planes:
        change = solved - original
        return np.concatenate([slope * change for _, slope in self.tint])


@dataclass(frozen=True)
class Curved(Space):
    """A curve on the values, together with an ``inner`` space that decides the channels."""

    inner: Space

    def __post_init__(self) -> None:
        object.__setattr__(self, "has_chroma", self.inner.has_chroma)

    def count(self, channels: int) -> int:
        return self.inner.count(channels)

    def guides(self, working: Planes) -> Planes:
        return self.inner.guides(working)


@dataclass(frozen=True)
class Opponent(Space):
    """Brightness, red-blue and green-magenta. The brightness has these ``shares`` of R, G and B.

    With equal shares it is a rotation, and keeps white noise as it is.
    """

    shares: tuple[float, ...] = (1 / 3,) * 3

    has_chroma = True

    @cached_property
    def _axes(self) -> Floats:
        axes = [3 * np.array(self.shares) / sum(self.shares), [1, 0, -1], [1, -2, 1]]
        return np.asarray(axes / np.sqrt([[3], [2], [6]]))

    @cached_property
    def _back(self) -> Floats:
        return np.linalg.inv(self._axes).round(15)

    def forward(self, planes: Planes) -> Planes:
        return mixed(self._axes, planes)

    def inverse(self, working: Planes) -> Planes:
        return mixed(self._back, working)

    def guides(self, working: Planes) -> Planes:
        return working[:1] * np.float32(1 / math.sqrt(3))


class Lab(Space):
    """CIELAB under D65, taking the values as sRGB. Values outside 0-1 are carried through."""

    has_chroma = True
    # From linear sRGB to X/Xn, Y/Yn and Z/Zn.
    _TO_XYZ = np.array(
        [[0.43395, 0.37621, 0.18984], [0.21267, 0.71516, 0.07217], [0.01776, 0.10947, 0.87277]],
        np.float32,
    )
    # Scaled so that grey runs over the same range as in the opponent space.
    _SCALE = math.sqrt(3)
    _TO_LAB = _SCALE * np.array([[0, 1.16, 0], [5, -5, 0], [0, 2, -2]], np.float32)
    _KNEE = 6 / 29

    def forward(self, planes: Planes) -> Planes:
        curved = ((np.maximum(planes, 0) + 0.055) / 1.055) ** 2.4
        xyz = mixed(self._TO_XYZ, np.where(planes > 0.04045, curved, planes / 12.92))
        roots = np.where(xyz > self._KNEE**3, np.cbrt(xyz) - 4 / 29, xyz / (3 * self._KNEE**2))
        return mixed(self._TO_LAB, roots)

    def inverse(self, working: Planes) -> Planes:
        roots = mixed(np.linalg.inv(self._TO_LAB), working)
        xyz = np.where(roots > 2 / 29, (roots + 4 / 29) ** 3, roots * (3 * self._KNEE**2))
        linear = mixed(np.linalg.inv(self._TO_XYZ), xyz)
        curved = 1.055 * np.maximum(linear, 0) ** (1 / 2.4) - 0.055
        return np.where(linear > 0.04045 / 12.92, curved, linear * 12.92)

    def change(self, solved: Planes, original: Planes) -> Planes:
        return self.inverse(solved) - self.inverse(original)

    def guides(self, working: Planes) -> Planes:
        return working[:1] * np.float32(1 / self._SCALE)

    def noise_gain(self, channel: int, levels: Floats) -> Floats:
        greys = np.broadcast_to(levels, (3, len(levels))).astype(np.float32)
        nudges = 0.005 * np.eye(3, dtype=np.float32)[:, :, None]
        slopes = [self.forward(greys + each) - self.forward(greys - each) for each in nudges]
        return np.linalg.norm(slopes, axis=0)[channel] / 0.01


def mixed(matrix: Floats, planes: Planes) -> Planes:
    """Three planes, times a matrix."""
    from mapdiffuse._image.pixel_kernels import mix

    flat = np.ascontiguousarray(planes, np.float32).reshape(3, -1)
    result = np.empty_like(flat)  # NumPy asks the system for large pages, and numba does not
    mix(np.ascontiguousarray(matrix, np.float32), flat, result)
    return result.reshape(planes.shape)


SPACES: dict[str, Space] = {"opponent": Opponent(), "lab": Lab(), "channels": Space()}
