"""The mapping of a solve, and the values that it acts on, as curves for plotting."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.samples import sample_values
from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._planning.plan import Plan

_POINTS = 512
_BINS = 128


@dataclass(frozen=True, eq=False)
class Curves:
    """Everything is given at ``values``, in the image's own units, with one row for each channel.

    Attributes
    ----------
    levels
        The same values on the 0-1 scale.
    mapping, slope
        m from 0 to 1, and m′ scaled to at most 1. They have a single row if all channels agree.
    tone
        The exported tone curve, where it differs from m because a selection or the
        logarithm of speckle acts too.
    edges, histogram
        The values of the segment, else the samples, else the image, scaled to a peak of 1.
    overall
        Likewise, always of the image.
    fits
        The samples' fitted Gaussians, before any widening. None without samples.
    """

    levels: Floats
    values: Floats
    mapping: Floats
    slope: Floats
    tone: Floats | None
    edges: Floats
    histogram: Floats
    overall: Floats
    fits: Floats | None


def curves_of(
    plan: Plan, analysis: Analysis, span: tuple[float, float], point: tuple[int, int]
) -> Curves:
    """The curves over ``span`` of the 0-1 scale, as they hold for the pixel ``(x, y)``."""
    source, samples = plan.source, plan.recipe.samples
    levels = np.linspace(*span, _POINTS)
    slope: Floats = np.ones((1, _POINTS))
    # Times the slope of a tone curve, a colour that is fully cleaned would look barely selected.
    for each in plan.selections or filter(None, (plan.tone,)):
        slope = slope * each.curves(levels, point)
    tone = levels if plan.tone is None else plan.tone.apply(levels.copy())
    mapping = tone[None]
    if plan.space.stabilises:
        # Held level in the darkest few pixels, whose steep slope would flatten all the rest.
        darkest = np.percentile(analysis.overview, 5) if analysis.overview.size else 0
        steep = np.array([plan.space.slope(c, levels) for c in range(plan.channels)])
        most = np.array([[plan.space.slope(c, np.array(darkest))] for c in range(len(steep))])
        slope = slope * np.minimum(steep / most, 1)
    steers = bool(plan.selections) or plan.space.stabilises
    if steers:
        area = np.cumsum(slope, axis=1)
        mapping = area / np.maximum(area[:, -1:], 1e-12)
    edges = _bin_edges(span, analysis)
    drawn = [values for sample in samples if (values := sample_values(sample, source)).size]
    if plan.recipe.segments:
        drawn = [analysis.segmentation(plan.recipe).members(point)]
    groups = drawn or [analysis.overview]
    histogram = np.max([_histogram(values, edges) for values in groups], axis=0)
    fits = [
        np.exp(-0.5 * ((levels - mean[:, None]) / spread[:, None]) ** 2)
        for sample in samples
        for mean, spread in analysis.colours(sample)
    ]
    return Curves(
        levels=levels,
        values=source.to_own(levels),
        mapping=mapping,
        slope=slope,
        tone=tone if plan.tone and steers else None,
        edges=source.to_own(edges),
        histogram=histogram,
        overall=_histogram(analysis.overview, edges),
        fits=np.max(fits, axis=0) if fits else None,
    )


def _bin_edges(span: tuple[float, float], analysis: Analysis) -> Floats:
    """Bins that each hold equally many whole values, or a histogram of integers grows a comb."""
    low, high = span
    source = analysis.source
    if source.pixels.dtype.kind == "f":
        return np.linspace(low, high, _BINS + 1)
    step = 1 / (source.range[1] - source.range[0])
    width = step * np.ceil((high - low) / step / _BINS)
    return np.arange((np.floor(low / step) - 0.5) * step, high + width, width)


def _histogram(values: Planes, edges: Floats) -> Floats:
    counts = np.array([np.histogram(channel, edges)[0] for channel in values], np.float64)
    # Clipped values pile up in the end bins, and would flatten all the rest.
    inner = counts[:, 1:-1].max(axis=1, keepdims=True, initial=0)
    peak = np.maximum(inner, np.maximum(counts.max(axis=1, keepdims=True) / 20, 1))
    return np.minimum(counts / peak, 1)
