"""The shape of the learned diffusion, which its training and its kernels share."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mapdiffuse._base.arrays import Floats, Planes

SOFTNESS = 0.2
"""A response e enters the gate as e / (1 + SOFTNESS e), which keeps any contrast in range."""

RECALL = 0.5
"""The share of a scale's hidden features that the next stage on it starts from."""

NOISE_BLUR = 2.0
"""The blur of the brightness at which the noise level is read."""


@dataclass(frozen=True)
class Stage:
    """One step of diffusion on the image halved ``scale`` times.

    Its ``filters`` cover ``taps`` × ``taps`` cells of 2×2 pixels, and are applied at every cell.
    ``guides`` more filters read the cleaned luminance, for the gate alone. The gate also looks
    around itself, through ``context`` layers of 3×3 cells that are twice as large. A ``tinted``
    stage diffuses only what the luminance does not explain. A stage that is not ``shown`` makes
    one iterate with the next. Later stages have less to hand on, and so cover a narrower
    ``margin`` around the tile.
    """

    scale: int
    taps: int
    filters: int
    guides: int = 0
    context: int = 0
    tinted: bool = False
    shown: bool = True
    margin: int = 32

    @property
    def padding(self) -> tuple[int, int]:
        """The pixels that a filter covers before and after its own cell."""
        return (self.taps - 1) // 2 * 2, self.taps // 2 * 2


@dataclass(frozen=True)
class Design:
    """``widths`` counts the hidden features of a cell, at each scale.

    Unless it ``keeps_mean``, its stages may add light. Demosaicing must: along an edge, a colour's
    photosites have another mean than the scene, and the difference would spread as a halo.
    """

    channels: int
    widths: tuple[int, ...]
    stages: tuple[Stage, ...]
    keeps_mean: bool = True

    @property
    def iterates(self) -> int:
        return sum(each.shown for each in self.stages)

    def looks_around(self, number: int) -> bool:
        """Whether this stage or an earlier one has left features at the next coarser scale."""
        coarser = self.stages[number].scale + 1
        known = self.stages[: number + 1]
        return any(coarser in (each.scale, each.scale + bool(each.context)) for each in known)

    def vectors(self, number: int) -> dict[str, int]:
        """The lengths of the scales and biases that the kind of noise sets for a stage."""
        stage = self.stages[number]
        fine, coarse = self.widths[stage.scale : stage.scale + 2]
        lengths = dict.fromkeys(("scale", "gate", "direct"), stage.filters)
        lengths |= {"guide_scale": stage.guides, "mix": fine, "reaction": 1}
        lengths |= {"down": coarse * bool(stage.context), "up": fine * self.looks_around(number)}
        lengths |= {f"context{layer}": coarse for layer in range(stage.context)}
        return {name: length for name, length in lengths.items() if length}

    @cached_property
    def slices(self) -> list[dict[str, slice]]:
        """Where each stage finds those in the one vector that holds them all."""
        slices, end = [], 0
        for number in range(len(self.stages)):
            lengths = self.vectors(number).items()
            slices.append({name: slice(end, end := end + length) for name, length in lengths})
        return slices


LUMA = (
    Stage(0, 4, 64, context=1),
    Stage(1, 4, 64, context=1, shown=False),
    Stage(2, 3, 32),
    Stage(1, 3, 32, margin=24),
    Stage(0, 4, 64, context=1, margin=16),
    Stage(0, 3, 48, context=1, margin=12),
)
CHROMA = (
    Stage(0, 2, 16),
    Stage(1, 3, 48, 16, context=1),
    Stage(2, 3, 48, 16, context=1),
    Stage(1, 3, 48, 16, tinted=True, margin=24),
    Stage(0, 3, 32, 16, tinted=True, margin=8),
)
LARGE_LUMA = (
    Stage(0, 4, 96, context=1, margin=64),
    Stage(1, 4, 64, context=2, shown=False, margin=64),
    Stage(2, 3, 32, context=1, margin=64),
    Stage(1, 3, 32, shown=False, margin=56),
    Stage(0, 4, 96, context=2, margin=56),
    Stage(1, 4, 64, context=1, shown=False, margin=48),
    Stage(0, 4, 96, context=2, margin=40),
    Stage(0, 4, 96, context=2, shown=False, margin=32),
    Stage(0, 3, 64, context=1, shown=False, margin=24),
    Stage(0, 3, 48, context=1, margin=16),
)
LARGE_CHROMA = (
    Stage(0, 2, 16, margin=64),
    Stage(1, 3, 64, 32, context=1, margin=64),
    Stage(2, 3, 48, 16, context=1, margin=64),
    Stage(1, 3, 64, 32, context=1, tinted=True, shown=False, margin=48),
    Stage(1, 3, 64, 32, tinted=True, margin=32),
    Stage(0, 3, 48, 16, context=1, tinted=True, margin=16),
)
SENSOR = (
    Stage(0, 3, 64, context=1, margin=48),
    Stage(1, 3, 64, context=1, shown=False, margin=48),
    Stage(2, 4, 64, context=1, margin=48),
    Stage(2, 3, 48, shown=False, margin=48),
    Stage(1, 3, 64, context=1, margin=32),
    Stage(0, 3, 96, context=1, margin=16),
    Stage(0, 3, 64, context=1, margin=8),
)
NETWORKS = {
    "luma": Design(1, (32, 48, 64, 64), LUMA),
    "chroma": Design(2, (32, 32, 48, 48), CHROMA),
    "large_luma": Design(1, (48, 64, 64, 64), LARGE_LUMA),
    "large_chroma": Design(2, (32, 48, 48, 48), LARGE_CHROMA),
    "bayer": Design(3, (48, 48, 64, 64), SENSOR, keeps_mean=False),
    "x_trans": Design(3, (48, 48, 64, 64), SENSOR, keeps_mean=False),
}

GRID = 16
"""The side of the coarsest cells that any stage works on."""


def inverse_noise(level: Planes) -> Planes:
    """One plane from each channel's local noise over its typical noise."""
    return 1 / np.maximum(level.mean(axis=0), np.float32(0.05))


def guide_unit(sigma: Floats) -> float:
    """What the luminance is divided by when it guides the chroma."""
    return float(max(sigma[0], 0.3 * sigma[1:].mean()))


def mirrored_to_grid(planes: Planes) -> Planes:
    """With sides that every scale can halve."""
    extra = [(0, -size % GRID) for size in planes.shape[1:]]
    return np.pad(planes, [(0, 0), *extra], "symmetric") if np.any(extra) else planes
