"""The working spaces in which colour is filtered."""

from __future__ import annotations

import math

import numpy as np

from mapdiffuse._arrays import Planes


class Space:
    """The image's own channels, each filtered by itself. Also the base of the other spaces."""

    label = "Separate channels"
    has_chroma = False
    """Whether channel 0 is brightness, and the others are colour differences."""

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


class Opponent(Space):
    """Brightness, red-blue and green-magenta. Being a rotation, it keeps white noise as it is."""

    label = "Opponent colours"
    has_chroma = True
    _ROTATION = (np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])).astype(
        np.float32
    )

    def forward(self, planes: Planes) -> Planes:
        return _mix(self._ROTATION, planes)

    def inverse(self, working: Planes) -> Planes:
        return _mix(self._ROTATION.T, working)

    def guides(self, working: Planes) -> Planes:
        return working[:1] * np.float32(1 / math.sqrt(3))


def _mix(matrix: Planes, planes: Planes) -> Planes:
    # Not a matrix product: BLAS would start threads of its own inside ours.
    return np.einsum("ij,j...->i...", matrix, planes)


SPACES: dict[str, Space] = {"opponent": Opponent(), "channels": Space()}
