"""Reading an image, or a sample drawn on it, for its noise."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from mapdiffuse._analysis.noise.blind import estimate
from mapdiffuse._analysis.noise.blocks import measure_blocks
from mapdiffuse._analysis.patches import read_grid, spaced_runs
from mapdiffuse._analysis.samples import blank_outside, visible_box
from mapdiffuse._base.arrays import Planes
from mapdiffuse._base.geometry import Box
from mapdiffuse._image.noise_profile import Profile
from mapdiffuse._image.source import Source
from mapdiffuse._image.spaces import Space
from mapdiffuse._recipe.recipe import Sample

_BUDGET = 2**20  # pixels read from a large image
_SAMPLE_BUDGET = 2**16
_PATCH = 32
_PRIOR = 6  # coefficients that a sample's band needs to count as much as the blind estimate


def measure(source: Source, space: Space) -> Profile:
    """The blind estimate."""
    groups = _groups(space, _patches(source, source.bounds, _BUDGET))
    return tuple(channel for patches, guide in groups for channel in estimate(patches, guide))


def with_sample(profile: Profile, source: Source, space: Space, sample: Sample) -> Profile:
    """Let the noise inside ``sample`` override ``profile`` at the brightnesses found there."""
    result = list(profile)
    first = 0
    for patches, guide in _groups(
        space, _patches(source, visible_box(sample, source), _SAMPLE_BUDGET, sample)
    ):
        blocks = measure_blocks(patches, guide)
        if blocks is not None and len(blocks):
            reading = blocks.flattest(0.5)
            trust, reach = reading.counts / (reading.counts + _PRIOR), float(np.nanstd(guide))
            for channel, sigma in enumerate(np.sqrt(reading.energy), first):
                result[channel] = result[channel].overridden(reading.level, reach, sigma, trust)
        first += len(patches)
    return tuple(result)


def as_white(profile: Profile, space: Space, sigma: float) -> Profile:
    """Replace the measured noise by white noise of a stated size in the image's own channels."""
    return tuple(
        replace(each, sigma=np.ones_like(each.sigma) * sigma * space.noise_gain(c, each.levels))
        for c, each in enumerate(profile)
    )


def _groups(space: Space, patches: Planes) -> list[tuple[Planes, Planes]]:
    """The working channels, gathered with the brightness that they share."""
    working = space.forward(patches)
    guides = space.guides(working)
    return list(zip(np.split(working, len(guides)), guides, strict=True))


def _patches(source: Source, box: Box, budget: int, sample: Sample | None = None) -> Planes:
    """``(channels, patches, rows, columns)``: all of a small box, an even spread of a large one."""
    if box.area <= budget:
        planes = source.read(box)
        if sample is not None:
            blank_outside(sample, planes, *(np.arange(s.start, s.stop) for s in box.slices))
        return planes[:, None]
    height, width = min(_PATCH, box.height), min(_PATCH, box.width)
    wanted = budget // (height * width)
    down = int(np.clip(math.sqrt(wanted * box.height / box.width), 1, box.height // height))
    across = int(np.clip(wanted // down, 1, box.width // width))
    rows = spaced_runs(box.y, box.height, height, down)
    columns = spaced_runs(box.x, box.width, width, across)
    return read_grid(source, rows, columns, sample).reshape(-1, down * across, height, width)
