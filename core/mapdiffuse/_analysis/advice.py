"""Suggestions for someone who is choosing settings by hand."""

from __future__ import annotations

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.patches import Patches, spaced_runs
from mapdiffuse._analysis.samples import sample_planes, sample_values, shows_colour, valid_values
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.filters import block_means
from mapdiffuse._image.source import Source
from mapdiffuse._recipe.recipe import Sample

_FEW_PIXELS = 100
_MUCH_CLIPPED = 0.2
_PATCH = 32
_CANDIDATES = 24  # along each side


def sample_hint(sample: Sample, analysis: Analysis) -> str:
    """What is wrong with the place where a sample was drawn, if anything."""
    source = analysis.source
    if sample.box is None:
        return ""
    planes = sample_planes(sample, source)
    values = valid_values(planes)
    if not shows_colour(values, sample, source):
        return ""
    if values.shape[1] < _FEW_PIXELS:
        return "Too small: draw it larger"
    if _clipped(values) > _MUCH_CLIPPED:
        return "Clipped: pick a part that is not pure black or white"
    return ""


def differs_between(sample: Sample, one: Source, other: Source) -> bool:
    """Whether the means under its box in two planes lie further apart than its values spread."""
    here, there = sample_values(sample, one), sample_values(sample, other)
    if not (here.size and there.size):
        return False
    spread = np.minimum(here.std(axis=1), there.std(axis=1))
    return bool(np.any(np.abs(here.mean(axis=1) - there.mean(axis=1)) > spread))


def _clipped(values: Planes) -> float:
    return float(((np.abs(values) < 1e-7) | (np.abs(values - 1) < 1e-7)).mean(axis=1).max())


def flat_patch(analysis: Analysis) -> Box | None:
    """The place that shows the noise best: even, not clipped, and with noise in it."""
    source, bounds = analysis.source, analysis.source.bounds
    side = min(_PATCH, max(min(bounds.width, bounds.height) // 24 * 4, 12))
    if side > min(bounds.width, bounds.height):
        return None
    rows = spaced_runs(0, bounds.height, side, _CANDIDATES)
    columns = spaced_runs(0, bounds.width, side, _CANDIDATES)
    grid = Patches.of_runs(source, rows, columns)
    patches = np.moveaxis(grid.apart(source.scaled(grid.pixels)), 0, 2)
    grain = np.abs(np.diff(patches, axis=-1)).mean(axis=(2, 3, 4))
    unevenness = block_means(patches, 4).std(axis=(3, 4)).mean(axis=2)
    clipped = ((patches == 0) | (patches == 1)).mean(axis=(3, 4)).max(axis=2)
    usable = np.isfinite(unevenness) & (grain > 0)
    if not usable.any():
        return None
    # Fine texture is as even as noise is, so the less grainy of two even patches wins.
    score = (unevenness[usable] / np.sqrt(grain[usable])) * (1 + 50 * clipped[usable])
    row, column = np.argwhere(usable)[np.argmin(score)]
    return Box(int(columns[column, 0]), int(rows[row, 0]), side, side)
