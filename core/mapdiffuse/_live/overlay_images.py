"""Pictures of what steers a solve, as RGBA to lay over the image."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.arrays import Floats
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.tile_cache import NO_CACHE, TileCache
from mapdiffuse._mappings.base import Estimate, combined
from mapdiffuse._mappings.coverage import Shares
from mapdiffuse._mappings.segments import Segments
from mapdiffuse._models.tensors import steering_tensor
from mapdiffuse._planning.plan import Plan
from mapdiffuse._solving.solver import Solver

Rgba = NDArray[np.uint8]

_TINT, _TINTED, _VEILED = (0, 235, 255), 0.44, 0.5


def selected(plan: Plan, estimate: Estimate, shares: Shares) -> Rgba:
    """A tint on what is selected and a veil on what stays, so that one shows on any colour."""
    cleaned = shares.mean_cleaned(estimate)
    chosen = (
        cleaned if shares.selected is None else np.minimum(shares.selected.mean(axis=0), cleaned)
    )
    opacity = _TINTED * chosen + _VEILED * (1 - cleaned)
    colour = np.array(_TINT, np.float32)[:, None, None] / 255
    return _rgba(colour * (_TINTED * chosen / np.maximum(opacity, 1e-6)), opacity)


def mapping_image(plan: Plan, estimate: Estimate, shares: Shares) -> Rgba:
    """m′(u(x)) from black to white. If the channels differ, the first three show as RGB."""
    factors = (each for each in (shares.slope, shares.blend) if each is not None)
    slope: Floats = np.ones_like(estimate.working[:1]) * combined(factors)
    if plan.tone is not None:
        slope = slope * plan.tone.slope(estimate.brightness)
    return _rgba(slope[:3] if len(slope) >= 3 else slope[:1], np.ones(slope.shape[1:]))


def segment_borders(plan: Plan, estimate: Estimate, shares: Shares) -> Rgba:
    borders = np.zeros(estimate.working.shape[1:])
    for selection in plan.selections:
        if isinstance(selection, Segments):
            labels = selection.segmentation.labels(estimate.box)
            across = np.diff(labels, axis=1, append=labels[:, -1:]) != 0
            down = np.diff(labels, axis=0, append=labels[-1:]) != 0
            borders = 0.7 * (across | down)
    return _rgba(np.array([1.0, 0.9, 0.1])[:, None, None], borders)


def orientation(plan: Plan, estimate: Estimate, shares: Shares) -> Rgba:
    """The steering tensor: its direction as hue, and how clear that direction is as brightness."""
    noise = np.array([max(each, 1e-3) for each in plan.denoiser.typical_noise], np.float32)
    planes = np.ones_like(estimate.working) * noise[:, None, None]
    kind = "structure" if plan.recipe.model in ("weickert", "ead") else plan.recipe.tensor
    xx, xy, yy = steering_tensor(kind, estimate.working, planes, 1.0)
    turns = np.arctan2(2 * xy, xx - yy) - 2 * math.pi / 3 * np.arange(3)[:, None, None]
    strength = np.sqrt(np.hypot(2 * xy, xx - yy))
    return _rgba((0.5 + 0.5 * np.cos(turns)) * strength / (strength + 0.35), np.ones_like(xx))


OVERLAYS: dict[str, Callable[[Plan, Estimate, Shares], Rgba]] = {
    "selected": selected,
    "mapping": mapping_image,
    "segments": segment_borders,
    "orientation": orientation,
}


def draw(
    kind: str, solver: Solver, box: Box, cache: TileCache = NO_CACHE, rough: bool = False
) -> Rgba:
    """A ``rough`` one runs no network."""
    estimate, shares = solver.shares_around(box, cache, rough)
    return OVERLAYS[kind](solver.plan, estimate, shares)[box.within(estimate.box).slices]


def shows_shares(kind: str, plan: Plan) -> bool:
    """Whether it shows no more than what colours, values and places select."""
    return kind in ("selected", "mapping") and plan.coverage.is_by_value


def _rgba(colour: Floats, opacity: Floats) -> Rgba:
    result = np.empty((*opacity.shape, 4), np.uint8)
    result[..., :3] = (255 * colour + 0.5).transpose(1, 2, 0)
    result[..., 3] = 255 * opacity + 0.5
    return result
