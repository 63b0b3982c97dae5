"""Fitting a sample's Gaussians to an image, and carrying them to another."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._arrays import Planes
from mapdiffuse._geometry import Box
from mapdiffuse._recipe import Sample
from mapdiffuse._source import Source
from mapdiffuse.errors import RecipeError

_MOST = 2**18  # pixels read from a large box
_PRIOR = 4  # pixels' worth of say that the image's noise has in the spread of a tiny sample

Gaussians = tuple[NDArray[np.float64], NDArray[np.float64]]
"""Mean and spread of each channel, on the 0-1 scale."""


def visible_box(sample: Sample, source: Source) -> Box:
    """The part of the sample's box that lies on the image."""
    return Box(*sample.box or (0, 0, 0, 0)).overlap(source.bounds)


def sample_values(sample: Sample, source: Source) -> Planes:
    """``(channels, count)``: the valid pixels under the sample, never interpolated."""
    box = visible_box(sample, source)
    planes = source.read(box, step=math.ceil(math.sqrt(box.area / _MOST)) or 1)
    return planes[:, np.isfinite(planes).all(axis=0)]


def fit_sample(sample: Sample, source: Source, noise: float, least_spread: float) -> Sample:
    values = sample_values(sample, source).astype(np.float64)
    count = values.shape[1]
    if not count:
        raise RecipeError(_why_empty(sample, source))
    variance = (count * values.var(axis=1) + _PRIOR * noise**2) / (count - 1 + _PRIOR)
    variance *= 1 + _PRIOR / count  # the mean of a few pixels is itself uncertain
    low, high = sorted(source.to_own([0, 1]).tolist())
    return replace(
        sample,
        mean=tuple(source.to_own(values.mean(axis=1))),
        spread=tuple(np.maximum(np.sqrt(variance), least_spread) * source.unit),
        dtype=source.pixels.dtype.name,
        range=(low, high),
    )


def _why_empty(sample: Sample, source: Source) -> str:
    name = "the sample " + ",".join(map(str, sample.box or ()))
    if visible_box(sample, source).area:
        return f"{name} covers only transparent or missing pixels; move it onto the picture"
    width, height = source.bounds.width, source.bounds.height
    return f"{name} lies outside the {width}×{height} image; give X,Y,W,H of a box inside it"


def gaussians(sample: Sample, source: Source) -> Gaussians:
    """A fitted sample's colour, on the scale of ``source``."""
    mean, spread = np.array(sample.mean, np.float64), np.array(sample.spread, np.float64)
    if len(mean) != source.channels:
        raise RecipeError(
            f"a sample was fitted to {len(mean)} channel(s) but this image has {source.channels}; "
            "draw the sample again on an image of this kind"
        )
    if sample.range is not None and sample.dtype not in (None, source.pixels.dtype.name):
        low, high = sample.range
        factor = source.unit / (high - low)
        mean, spread = (mean - low) * factor + source.to_own([0, 1]).min(), spread * factor
    return np.clip(source.from_own(mean), -1e9, 1e9), np.clip(spread / source.unit, 1e-7, 1e9)


def still_holds(sample: Sample, source: Source) -> bool:
    """Whether the box shows the fitted colour here, as it need not in another image."""
    values = sample_values(sample, source)
    if not values.size:
        return False
    mean, spread = gaussians(sample, source)
    same_colour = np.abs(values.mean(axis=1) - mean) <= spread / 2
    return bool(np.all(same_colour & (values.std(axis=1) <= 1.25 * spread)))
