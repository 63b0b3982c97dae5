"""What dragging on m′ does to a recipe."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse import Recipe
from mapdiffuse._live import Curves, Report, SampleFacts
from mapdiffuse._settings import SETTINGS

Changes = dict[str, object]

_AT_ONE_SIGMA = math.exp(-0.5)
_AT_WINDOW_EDGE = 1 - math.tanh(1) ** 2
_NARROWEST = 1e-3  # of the plot's width


@dataclass(frozen=True)
class Handle:
    """A point on a curve, and the settings that change when it is dragged to another value.

    ``moved`` is also told whether the handle's channel is to move alone. It stays within ``reach``,
    or else within the plot.
    """

    x: float
    y: float
    channel: int | None
    moved: Callable[[float, bool], Changes]
    reach: tuple[float, float] | None = None
    swatch: str = ""
    """Its colour, where that is not its channel's."""


def handles_of(report: Report, selected: int | None) -> list[Handle]:
    """Centre and width of the selected sample, or of the threshold or the window."""
    recipe, curves = report.recipe, report.curves
    least = _NARROWEST * float(np.ptp(curves.values))
    if recipe.samples:
        index = (
            len(recipe.samples) - 1 if selected is None else min(selected, len(recipe.samples) - 1)
        )
        return list(_of_sample(recipe, index, report.samples[index], curves, least))
    if recipe.threshold is not None:
        return _of_threshold(recipe, *recipe.threshold, curves)
    if recipe.window is not None:
        centre, half = sum(recipe.window) / 2, (recipe.window[1] - recipe.window[0]) / 2

        def window(centre: float, half: float) -> Changes:
            half = max(abs(half), least)
            return {"window": (centre - half, centre + half)}

        return [
            Handle(centre, 1, None, lambda x, alone: window(x, half)),
            Handle(
                _beside(centre, half, curves),
                _AT_WINDOW_EDGE,
                None,
                lambda x, alone: window(centre, x - centre),
            ),
        ]
    return []


def _of_sample(
    recipe: Recipe, index: int, facts: SampleFacts, curves: Curves, least: float
) -> Iterator[Handle]:
    """A centre and a width for all its colours together. Unlinked channels each have their own."""
    sample = facts.sample
    fitted = np.array([(sample.mean, sample.spread), *sample.others])  # colour, kind, channel
    count, apart = fitted.shape[2], len(curves.slope) > 1 and recipe.per_channel

    def edited(
        channel: int | None, reach: float, is_centre: bool, x: float, alone: bool
    ) -> Changes:
        changed, moved = fitted.copy(), channel if alone and channel is not None else slice(None)
        offset = x - _centre(fitted, channel)
        if is_centre:
            changed[:, 0, moved] += offset
        elif recipe.shades:  # whose reach owes nothing to the spread
            low, high = SETTINGS["width"].kind.limits
            return {"width": round(min(max(recipe.width * abs(offset / reach), low), high), 2)}
        else:
            changed[:, 1, moved] *= max(abs(offset), least) / abs(reach)
        first, *others = changed.tolist()
        more: dict[str, Any] = {"others": others} if others else {}  # no field of a plain sample
        new = replace(sample, mean=first[0], spread=first[1], **more)
        return {"samples": (*recipe.samples[:index], new, *recipe.samples[index + 1 :])}

    swatch = "" if apart or count == 1 else "#" + bytes(facts.swatches[0]).hex()
    for channel in range(count) if apart else (None,):
        centre, row = _centre(fitted, channel), curves.slope[channel or 0]
        reach = _reach(curves, row, centre, least)
        for x, is_centre in ((centre, True), (centre + reach, False)):
            y = float(row[np.abs(curves.values - x).argmin()])
            yield Handle(x, y, channel, partial(edited, channel, reach, is_centre), swatch=swatch)


def _centre(fitted: NDArray[np.float64], channel: int | None) -> float:
    """Of the most common colour."""
    return float(fitted[0, 0].mean() if channel is None else fitted[0, 0, channel])


def _reach(curves: Curves, slope: NDArray[Any], centre: float, least: float) -> float:
    """From the centre to the curve's flank above it, or else to that below."""
    offsets = curves.values - centre
    flanks = offsets[np.abs(slope - slope[np.abs(offsets).argmin()]) > 1 - _AT_ONE_SIGMA]
    if (flanks > 0).any():
        return max(float(flanks[flanks > 0].min()), least)
    if flanks.size:
        return min(float(flanks.max()), -least)
    return _beside(centre, float(np.ptp(curves.values)) / 4, curves) - centre or least


def _beside(centre: float, reach: float, curves: Curves) -> float:
    """On whichever side is within the plot, or else at its end."""
    position = centre + reach if centre + reach < curves.values.max() else centre - reach
    return max(position, float(curves.values.min()))


def _of_threshold(recipe: Recipe, steepness: float, centre: float, curves: Curves) -> list[Handle]:
    way = -1 if recipe.invert else 1

    def centred(x: float, alone: bool) -> Changes:
        return {"threshold": (steepness, min(max(round(_level(curves, x), 2), -1), 2))}

    def widened(x: float, alone: bool) -> Changes:
        offset = _level(curves, x) - centre
        offset = math.copysign(max(abs(offset), 1e-3), offset)
        return {"threshold": (way * round(2 / offset), centre)}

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
