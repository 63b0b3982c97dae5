"""The shape of the learned diffusion, which its training and its kernels share."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes

HIDDEN = 32
SOFTNESS = 0.2
"""A response e enters the gate as e / (1 + SOFTNESS e), which keeps any contrast in range."""

NOISE_BLUR = 2.0
"""The blur of the brightness at which the noise level is read."""


@dataclass(frozen=True)
class Stage:
    """One step of diffusion on the image halved ``scale`` times.

    Its ``filters`` cover ``taps`` × ``taps`` cells of 2×2 pixels, and are applied at every cell.
    ``guides`` more filters read the cleaned luminance, for the gate alone. A stage that is not
    ``shown`` makes one iterate with the next. Later stages have less to hand on, and so cover
    a narrower ``margin`` around the tile.
    """

    scale: int
    taps: int
    filters: int
    guides: int = 0
    shown: bool = True
    margin: int = 32

    @property
    def padding(self) -> tuple[int, int]:
        """The pixels that a filter covers before and after its own cell."""
        return (self.taps - 1) // 2 * 2, self.taps // 2 * 2


LUMA = (
    Stage(0, 4, 64),
    Stage(1, 4, 64, shown=False),
    Stage(2, 3, 32, shown=False),
    Stage(1, 3, 32),
    Stage(0, 4, 64, margin=20),
    Stage(0, 4, 64, margin=12),
    Stage(0, 3, 48, margin=8),
)
CHROMA = (
    Stage(0, 2, 32, 8),
    Stage(1, 3, 48, 16),
    Stage(2, 3, 48, 16),
    Stage(1, 3, 48, 16, margin=24),
    Stage(0, 3, 32, 16, margin=8),
)
NETWORKS = {"luma": LUMA, "chroma": CHROMA}

GRID = 16
"""The side of the coarsest cells that any stage works on."""


def inverse_noise(level: Planes) -> Planes:
    """One plane from each channel's local noise over its typical noise."""
    return 1 / np.maximum(level.mean(axis=0), np.float32(0.05))


def guide_unit(sigma: Floats) -> float:
    """What the luminance is divided by when it guides the chroma."""
    return float(max(sigma[0], 0.3 * sigma[1:].mean()))
