"""What dragging on the curves does to a recipe."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mapdiffuse import Recipe, Sample
from mapdiffuse._curves import Curves
from mapdiffuse._recipe import GAMMA_LIMITS
from mapdiffuse_app.preview.messages import Report

_AT_ONE_SIGMA = math.exp(-0.5)
_AT_WINDOW_EDGE = 1 - math.tanh(1) ** 2
_NARROWEST = 1e-3  # of the plot's width


@dataclass(frozen=True)
class Handle:
    """A point on m′, and the recipe that results from dragging it to another value."""

    x: float
    y: float
    channel: int | None
    moved: Callable[[float], Recipe]


def handles_of(report: Report, selected: int | None) -> list[Handle]:
    """The centre and the width of the selected sample, or else of the threshold or the window."""
    recipe, curves = report.recipe, report.curves
    least = _NARROWEST * float(np.ptp(curves.values))
    if recipe.samples:
        index = (
            len(recipe.samples) - 1 if selected is None else min(selected, len(recipe.samples) - 1)
        )
        return list(_of_sample(recipe, index, report.samples[index].sample, curves, least))
    if recipe.threshold is not None:
        return _of_threshold(recipe, *recipe.threshold, curves)
    if recipe.window is not None:
        centre, half = sum(recipe.window) / 2, (recipe.window[1] - recipe.window[0]) / 2

        def window(centre: float, half: float) -> Recipe:
            half = max(abs(half), least)
            return replace(recipe, window=(centre - half, centre + half))

        return [
            Handle(centre, 1, None, lambda x: window(x, half)),
            Handle(centre + half, _AT_WINDOW_EDGE, None, lambda x: window(centre, x - centre)),
        ]
    return []


def gamma_through(curves: Curves, value: float, toned: float) -> float:
    """The gamma whose curve passes through a point of the plot of m."""
    level, toned = (min(max(each, 0.005), 0.995) for each in (_level(curves, value), toned))
    return round(min(max(math.log(level) / math.log(toned), GAMMA_LIMITS[0]), GAMMA_LIMITS[1]), 2)


def _of_sample(
    recipe: Recipe, index: int, sample: Sample, curves: Curves, least: float
) -> Iterator[Handle]:
    means, spreads = sample.mean or (), sample.spread or ()

    def edited(channel: int, is_centre: bool, x: float) -> Recipe:
        mean, spread = list(means), list(spreads)
        if is_centre:
            mean[channel] = x
        else:
            spread[channel] = max(abs(x - mean[channel]), least) / recipe.width
        new = replace(sample, mean=tuple(mean), spread=tuple(spread))
        return replace(recipe, samples=(*recipe.samples[:index], new, *recipe.samples[index + 1 :]))

    for channel, (mean, spread) in enumerate(zip(means, spreads, strict=True)):
        reach = spread * recipe.width
        edge = mean + reach if mean + reach < curves.values.max() else mean - reach
        yield Handle(mean, 1, channel, partial(edited, channel, True))
        yield Handle(edge, _AT_ONE_SIGMA, channel, partial(edited, channel, False))


def _of_threshold(recipe: Recipe, steepness: float, centre: float, curves: Curves) -> list[Handle]:
    way = -1 if recipe.invert else 1

    def centred(x: float) -> Recipe:
        return replace(recipe, threshold=(steepness, min(max(round(_level(curves, x), 2), -1), 2)))

    def widened(x: float) -> Recipe:
        offset = _level(curves, x) - centre
        return replace(
            recipe,
            threshold=(way * round(2 / math.copysign(max(abs(offset), 1e-3), offset)), centre),
        )

    shoulder = centre + way * 2 / (steepness or 1)
    return [
        Handle(_value(curves, centre), 0.5, None, centred),
        Handle(_value(curves, shoulder), 1 / (1 + math.exp(-2)), None, widened),
    ]


def _level(curves: Curves, value: float) -> float:
    return _along(value, curves.values[[0, -1]].tolist(), curves.levels[[0, -1]].tolist())


def _value(curves: Curves, level: float) -> float:
    return _along(level, curves.levels[[0, -1]].tolist(), curves.values[[0, -1]].tolist())


def _along(x: float, old: list[float], new: list[float]) -> float:
    return new[0] + (x - old[0]) * (new[1] - new[0]) / (old[1] - old[0])
