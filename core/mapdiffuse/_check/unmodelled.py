"""Warnings of what is neither scene nor noise: patterns, and values that are no amounts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.inspection import values
from mapdiffuse._analysis.inspection.mosaic import QUAD
from mapdiffuse._analysis.inspection.periodic import Pattern, periodic_pattern
from mapdiffuse._analysis.patches import Patches
from mapdiffuse._analysis.preparation import Preparation
from mapdiffuse._base.arrays import Planes
from mapdiffuse._check.verdict import Notice, two_digits
from mapdiffuse._check.wording import percent
from mapdiffuse._planning.plan import Plan
from mapdiffuse._recipe.recipe import Recipe

_BUDGET = 2**15
_VISIBLE = 0.25  # of a pixel's noise: a fainter pattern mostly goes with it
_LINES_OF_PRINT = 6  # pixels; they lie farther apart than this
_KNOWN: WeakKeyDictionary[Preparation, tuple[Notice, ...]] = WeakKeyDictionary()


def about_pattern(plan: Plan, analysis: Analysis) -> Notice | None:
    """With the topic ``stripes`` if evening out the lines is enough."""
    recipe, picture = plan.recipe, plan.source.picture
    if not _is_meant_to_clean(recipe):
        return None
    if picture.mosaic > plan.space.period:  # Any but quad Bayer is here by the user's choice.
        is_open = picture.mosaic == QUAD and recipe.channels == "auto"
        text = f"A periodic pattern repeats every {QUAD} pixels, as in a quad Bayer mosaic"
        return Notice("pattern", text, ("channels", "mosaic")) if is_open else None
    unseen = 1 / 255 if plan.space.has_chroma else plan.source.quantum / 2
    least = max(_VISIBLE * analysis.pixel_noise(recipe), unseen)
    if (pattern := _pattern(plan.preparation, bool(recipe.stripes), least)) is None:
        return None
    if pattern.period > _LINES_OF_PRINT and pattern.is_one_way and analysis.is_print:
        return None
    text = f"A periodic pattern repeats every {two_digits(pattern.period)} pixels"
    if (lines := pattern.along) and not recipe.stripes:
        evened = analysis.preparation(replace(recipe, stripes=lines))
        if not _pattern(evened, True, least):
            return about_stripes(lines)
    return Notice(
        "pattern",
        f"{text}, as a halftone, a dither or interference does. It is not noise, and stays in "
        "whole or in part, so remove it first with a descreening or notch filter",
    )


def about_stripes(lines: str) -> Notice:
    return Notice("stripes", f"There are stripes along the {lines}", ("stripes", lines))


def _is_meant_to_clean(recipe: Recipe) -> bool:
    """A stated weight asks for the paper's energy, whatever the picture holds."""
    return recipe.weight is None and recipe.strength > 0


def _pattern(preparation: Preparation, is_evened: bool, least: float) -> Pattern | None:
    source = preparation.source

    def read(patches: Patches) -> Planes:
        values = source.scaled(patches.pixels)
        return values + preparation.evening(values, patches) if is_evened else values

    return periodic_pattern(source, preparation.space.period, least, read)


def about_values(plan: Plan, analysis: Analysis) -> tuple[Notice, ...]:
    """Where nothing is smoothed, no harm is done."""
    recipe, preparation = plan.recipe, plan.preparation
    if not _is_meant_to_clean(recipe) or analysis.pixel_noise(recipe) <= plan.source.quantum / 4:
        return ()
    if preparation not in _KNOWN:
        _KNOWN[preparation] = tuple(_about_values(preparation))
    # Whoever states a noise for a picture without any wants it smoothed.
    return tuple(x for x in _KNOWN[preparation] if x.topic != "labels" or recipe.noise is None)


def _about_values(preparation: Preparation) -> Iterator[Notice]:
    source = preparation.source
    patches = Patches.spread(source, source.bounds, _BUDGET, preparation.space.period)
    planes = source.scaled(patches.pixels)
    if min(planes.shape[1:]) < 16 or np.isnan(planes).all():
        return
    if values.are_labels(planes, source.quantum):
        text = (
            "The picture has exact values without shading, as labels, a mask or a dither have, "
            "and cleaning has mixed them"
        )
        yield Notice("labels", text, ("strength", 0))
    elif source.picture.colour in ("grey", "bands") and any(
        values.wraps_around(x, source.quantum) for x in planes
    ):
        text = (
            "The values wrap around, as angles do, and were averaged across that jump. "
            "Unwrap them first, or clean their sine and cosine"
        )
        yield Notice("wrapped", text)
    elif len(planes) == 1 and values.lone_value(planes[0]):
        data = preparation.prepare(patches).data
        if lone := values.lone_value(
            planes[0] if data is None else np.where(data, planes, np.nan)[0]
        ):
            stored = np.asarray(patches.pixels)[..., 0][planes[0] == lone[0]][0]
            slope, intercept = source.picture.rescale
            value = float(stored) * slope + intercept
            text = (
                f"{percent(lone[1])} of the pixels are exactly {value:.10g}, far from all others, "
                "and were cleaned as data though they may be holes"
            )
            yield Notice("lone value", text, ("nodata", int(value) if value % 1 == 0 else value))
