"""The mapping of a solve, and the values that it acts on, as curves for plotting."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.arrays import Floats, Planes
from mapdiffuse._planning.census import Census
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
        The values of the segment or the image, or under a selection the image's brightness, scaled
        to a peak of 1.
    overall
        Likewise, always of the image.
    cleaned
        Under a selection, the part of the ``histogram`` that is cleaned.
    """

    levels: Floats
    values: Floats
    mapping: Floats
    slope: Floats
    tone: Floats | None
    edges: Floats
    histogram: Floats
    overall: Floats
    cleaned: Floats | None


def curves_of(
    plan: Plan,
    analysis: Analysis,
    span: tuple[float, float],
    point: tuple[int, int],
    census: Census | None = None,
    points: int = _POINTS,
) -> Curves:
    """The curves over ``span`` of the 0-1 scale, as they hold for the pixel ``(x, y)``."""
    source = plan.source
    levels = np.linspace(*span, points)
    slope: Floats = np.ones((1, points))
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
        # A selection's m rises only as far as it selects, so one of nothing stays level.
        area = np.cumsum(slope, axis=1)
        mapping = area / (points if plan.selections else np.maximum(area[:, -1:], 1e-12))
        if census is not None and plan.selections and census.cleaned.max() < 0.01:
            mapping = np.zeros_like(mapping)
    edges, cleaned = _bin_edges(span, analysis), None
    histogram = overall = _histogram(analysis.overview, edges)
    if plan.recipe.segments:
        histogram = _histogram(analysis.segmentation(plan.recipe).members(point), edges)
    elif census is not None:
        histogram = _histogram(census.brightness.reshape(1, -1), edges)
        counts, part = (
            np.histogram(census.brightness, edges, weights=x)[0] for x in (None, census.cleaned)
        )
        cleaned = histogram * part / np.maximum(counts, 1)
    return Curves(
        levels=levels,
        values=source.to_own(levels),
        mapping=mapping,
        slope=slope,
        tone=tone if plan.tone and steers else None,
        edges=source.to_own(edges),
        histogram=histogram,
        overall=overall,
        cleaned=cleaned,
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
