"""How much of the picture, and which of its values, a selection takes."""

from __future__ import annotations

from typing import NamedTuple

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.arrays import Planes
from mapdiffuse._mappings import pilot
from mapdiffuse._mappings.picking.samples import Samples
from mapdiffuse._planning.plan import Plan
from mapdiffuse._recipe.parts import has_selection


class Census(NamedTuple):
    """Of a reduced picture: each pixel's brightness, and how much it is cleaned.

    ``samples`` has each sample's share of the picture, unless all is cleaned whatever they say.
    """

    brightness: Planes
    cleaned: Planes
    samples: list[float]


def census_of(plan: Plan, analysis: Analysis) -> Census | None:
    if not has_selection(plan.recipe):
        return None
    estimate, coverage = pilot.of_whole(analysis, plan.recipe), plan.coverage.only_by_value()
    choices = coverage.choices(estimate)
    shares = coverage.shares(choices, coverage.place(estimate.box, estimate.step))
    brightness, samples = estimate.values.mean(axis=0), []
    for selection, choice in zip(coverage.selections, choices, strict=True):
        if isinstance(selection, Samples) and shares.selected is not None:
            samples = selection.shares(estimate, choice, shares.selected)
    return Census(brightness, shares.mean_cleaned(estimate), samples)
