"""Pictures of what steers a solve, as RGBA to lay over the image."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Floats, Pixels
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.tile_cache import NO_CACHE, TileCache
from mapdiffuse._image.filters import blurred
from mapdiffuse._mappings.base import Estimate, combined
from mapdiffuse._mappings.segments import Segments
from mapdiffuse._models.tensors import steering_tensor
from mapdiffuse._planning.plan import Plan
from mapdiffuse._solving.solver import Solver

Rgba = NDArray[np.uint8]

_MARGIN = 8
_TINT = (255, 60, 160)


def selected(plan: Plan, estimate: Estimate) -> Rgba:
    """A tint that is as strong as the smoothing, and absent where pixels are left alone."""
    # A model does much of its work at a small part of its weight, hence the root.
    share = np.sqrt(_selection(plan, estimate).mean(axis=0))
    return _rgba(np.array(_TINT)[:, None, None] / 255, 0.5 * share)


def mapping_image(plan: Plan, estimate: Estimate) -> Rgba:
    """m′(u(x)) from black to white. If the channels differ, the first three show as RGB."""
    slope = _selection(plan, estimate)
    if plan.tone is not None:
        slope = slope * plan.tone.slope(estimate.brightness)
    return _rgba(slope[:3] if len(slope) >= 3 else slope[:1], np.ones(slope.shape[1:]))


def segment_borders(plan: Plan, estimate: Estimate) -> Rgba:
    borders = np.zeros(estimate.working.shape[1:])
    for selection in plan.selections:
        if isinstance(selection, Segments):
            labels = selection.segmentation.labels(estimate.box)
            across = np.diff(labels, axis=1, append=labels[:, -1:]) != 0
            down = np.diff(labels, axis=0, append=labels[-1:]) != 0
            borders = 0.7 * (across | down)
    return _rgba(np.array([1.0, 0.9, 0.1])[:, None, None], borders)


def orientation(plan: Plan, estimate: Estimate) -> Rgba:
    """The steering tensor: its direction as hue, and how clear that direction is as brightness."""
    noise = np.array([max(each, 1e-3) for each in plan.denoiser.typical_noise], np.float32)
    planes = np.ones_like(estimate.working) * noise[:, None, None]
    kind = "structure" if plan.recipe.model in ("weickert", "ead") else plan.recipe.tensor
    xx, xy, yy = steering_tensor(kind, estimate.working, planes, 1.0)
    turns = np.arctan2(2 * xy, xx - yy) - 2 * math.pi / 3 * np.arange(3)[:, None, None]
    strength = np.sqrt(np.hypot(2 * xy, xx - yy))
    return _rgba((0.5 + 0.5 * np.cos(turns)) * strength / (strength + 0.35), np.ones_like(xx))


OVERLAYS: dict[str, Callable[[Plan, Estimate], Rgba]] = {
    "selected": selected,
    "mapping": mapping_image,
    "segments": segment_borders,
    "orientation": orientation,
}


def draw(kind: str, solver: Solver, box: Box, cache: TileCache = NO_CACHE) -> Rgba:
    padded = box.grown(_MARGIN).overlap(solver.plan.source.bounds)
    noisy = solver.prepared(padded, cache).working
    estimate = solver.estimate(noisy, padded, cache)
    return OVERLAYS[kind](solver.plan, estimate)[box.within(padded).slices]


def depends_on_values_alone(kind: str, plan: Plan) -> bool:
    """Whether it can be drawn from a reduced copy of the image."""
    return kind in ("selected", "mapping") and all(each.by_value for each in plan.selections)


def draw_reduced(kind: str, plan: Plan, pixels: Pixels) -> Rgba:
    """Averaging has already taken out much of the noise, so a blur will do for a pilot."""
    working = blurred(plan.space.forward(np.nan_to_num(plan.source.scaled(pixels))))
    return OVERLAYS[kind](plan, Estimate(working, plan.space, plan.source.bounds))


def _selection(plan: Plan, estimate: Estimate) -> Floats:
    return np.ones_like(estimate.working[:1]) * combined(x.slope(estimate) for x in plan.selections)


def _rgba(colour: Floats, opacity: Floats) -> Rgba:
    result = np.empty((*opacity.shape, 4), np.uint8)
    result[..., :3] = (255 * colour + 0.5).transpose(1, 2, 0)
    result[..., 3] = 255 * opacity + 0.5
    return result
