"""Pictures of what steers a solve, as RGBA to lay over the image."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._arrays import Floats
from mapdiffuse._geometry import Box
from mapdiffuse._mappings.base import Estimate
from mapdiffuse._mappings.segments import Segments
from mapdiffuse._models.tensors import steering_tensor
from mapdiffuse._solver import Solver

Rgba = NDArray[np.uint8]

_MARGIN = 12
_TINT = (255, 60, 160)


def selected(solver: Solver, box: Box) -> Rgba:
    """A tint that is as strong as the smoothing, and absent where pixels are left alone."""
    return _rgba(np.array(_TINT)[:, None, None] / 255, 0.55 * _slope(solver, box).mean(axis=0))


def mapping_image(solver: Solver, box: Box) -> Rgba:
    """m′(u(x)) from black to white. If the channels differ, the first three show as RGB."""
    slope = _slope(solver, box)
    return _rgba(slope[:3] if len(slope) >= 3 else slope[:1], np.ones(slope.shape[1:]))


def segment_borders(solver: Solver, box: Box) -> Rgba:
    borders = np.zeros((box.height, box.width))
    for selection in solver.selections:
        if isinstance(selection, Segments):
            padded = box.grown(1).overlap(solver.source.bounds)
            labels = selection.segmentation.labels(padded)
            across = np.diff(labels, axis=1, append=labels[:, -1:]) != 0
            down = np.diff(labels, axis=0, append=labels[-1:]) != 0
            borders = 0.7 * (across | down)[box.within(padded).slices]
    return _rgba(np.array([1.0, 0.9, 0.1])[:, None, None], borders)


def orientation(solver: Solver, box: Box) -> Rgba:
    """The steering tensor: its direction as hue, and how clear that direction is as brightness."""
    estimate, inner = _estimate(solver, box)
    noise = np.array([max(each, 1e-3) for each in solver.typical_noise], np.float32)
    planes = np.ones_like(estimate.working) * noise[:, None, None]
    kind = "structure" if solver.recipe.model in ("weickert", "ead") else solver.recipe.tensor
    xx, xy, yy = steering_tensor(kind, estimate.working, planes, 1.0)[inner]
    turns = np.arctan2(2 * xy, xx - yy) - 2 * math.pi / 3 * np.arange(3)[:, None, None]
    strength = np.sqrt(np.hypot(2 * xy, xx - yy))
    return _rgba((0.5 + 0.5 * np.cos(turns)) * strength / (strength + 0.35), np.ones_like(xx))


OVERLAYS: dict[str, Callable[[Solver, Box], Rgba]] = {
    "selected": selected,
    "mapping": mapping_image,
    "segments": segment_borders,
    "orientation": orientation,
}


def _estimate(solver: Solver, box: Box) -> tuple[Estimate, tuple[slice, ...]]:
    padded = box.grown(_MARGIN).overlap(solver.source.bounds)
    estimate = solver.estimate(solver.source.working(padded, solver.space), padded)
    return estimate, (slice(None), *box.within(padded).slices)


def _slope(solver: Solver, box: Box) -> Floats:
    estimate, inner = _estimate(solver, box)
    slope: Floats = np.ones_like(estimate.working[:1])
    for selection in solver.selections:
        slope = slope * selection.slope(estimate)
    if solver.tone is not None:
        slope = slope * solver.tone.slope(estimate.brightness)
    return slope[inner]


def _rgba(colour: Floats, opacity: Floats) -> Rgba:
    result = np.empty((*opacity.shape, 4), np.uint8)
    result[..., :3] = (255 * colour + 0.5).transpose(1, 2, 0)
    result[..., 3] = 255 * opacity + 0.5
    return result
