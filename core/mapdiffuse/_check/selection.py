"""Saying why next to nothing is selected, and what to try."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.samples import visible_box
from mapdiffuse._check.verdict import NOT_FOUND, Notice
from mapdiffuse._check.wording import percent
from mapdiffuse._image.names import plane_name
from mapdiffuse._mappings import coverage_of, pilot
from mapdiffuse._planning.plan import Plan
from mapdiffuse._recipe.parts import has_place
from mapdiffuse._recipe.recipe import Recipe

_LEAST = 0.001  # of the picture
_OF_BOX, _OF_PLACE = 0.25, 0.05  # a tiny area is what the user meant, if it was drawn so
_DIM = 0.45  # as labels and numbers on another scale are


def about_selection(plan: Plan, analysis: Analysis, share: float) -> Iterator[Notice]:
    recipe, bounds = plan.recipe, plan.source.bounds
    mask = plan.coverage.area and plan.coverage.area.mask
    if mask and not recipe.places and (most := mask.levels.max() / 255) < _DIM:
        text = f"The mask is nowhere brighter than {percent(most)} of white, so little was cleaned"
        yield Notice(NOT_FOUND, f"{text}; make it white where all is to be cleaned")
        return
    if share > _LEAST:
        return
    picks = [x for x in recipe.samples if not (x.protect or recipe.invert)]
    boxes = [visible_box(x, plan.source) for x in picks if x.box and analysis.is_drawn_here(x)]
    meant = [_OF_BOX * each.area / bounds.area for each in boxes]
    place = plan.coverage.place(bounds, math.ceil(math.sqrt(bounds.area / 2**20)))
    if place is not None:
        meant.append(_OF_PLACE * float(place.mean()))
    if any(share > each for each in meant):
        return
    is_empty = place is not None and not place.any()
    cause, setting = _cause(recipe, analysis, is_empty)
    outcome = "all was cleaned as the rest" if recipe.rest else "next to nothing was cleaned"
    if setting == ("connected", False):  # Unlike a missing colour, this matters in single planes.
        picture = plan.source.picture
        where = f" in some {plane_name(picture)}s" * bool(picture.stack_shape)
        yield Notice("apart", f"{cause}{where}, so {outcome}{' there' * bool(where)}", setting)
        return
    remedy = "" if setting else "; remove the protection, or draw both samples on this picture"
    yield Notice(NOT_FOUND, f"{cause}, so {outcome}{remedy}", setting)


def _cause(
    recipe: Recipe, analysis: Analysis, is_empty: bool
) -> tuple[str, tuple[str, object] | None]:
    """That of the first limit without which something would be selected."""
    grey = analysis.source.channels == 1
    picked, lies = ("The picked values", "lie") if grey else ("The picked colour", "lies")
    picks = tuple(each for each in recipe.samples if not each.protect)
    unplaced = ("places", ()) if recipe.places else ("mask", None)
    if is_empty:
        return "The place is empty", unplaced
    is_picked = bool(picks) and not recipe.invert
    if has_place(recipe) and _selects(recipe := replace(recipe, mask=None, places=()), analysis):
        what = f"{picked} {lies}" if is_picked else "All that is selected lies"
        return f"{what} outside the {'place' if unplaced[0] == 'places' else 'mask'}", unplaced
    if recipe.connected and _selects(recipe := replace(recipe, connected=False), analysis):
        return f"{picked} {lies} apart from the box", ("connected", False)
    has_both = recipe.samples and recipe.threshold
    if has_both and _selects(recipe := replace(recipe, threshold=None), analysis):
        return "The threshold leaves out what the samples select", ("threshold", None)
    if recipe.samples and not is_picked:
        narrower = "width", round(max(recipe.width / 2, 0.1), 2)
        return "Nothing is selected: the spared colours fill the picture", narrower
    if len(picks) < len(recipe.samples) and _selects(replace(recipe, samples=picks), analysis):
        return f"{picked} {'are' if grey else 'is'} also protected", None
    if not picks:
        return "Nothing is selected: no value lies beyond the threshold", ("threshold", None)
    wider = ("width", min(2 * recipe.width, 20)) if grey or recipe.shades else ("shades", True)
    return f"{picked} {'were' if grey else 'was'} not found", wider


def _selects(recipe: Recipe, analysis: Analysis) -> bool:
    coverage = coverage_of(replace(recipe, rest=0), analysis).only_by_value()
    choices = coverage.choices(pilot.of_whole(analysis, recipe))
    selected = coverage.shares(choices, None).selected
    return selected is None or bool(np.mean(selected) > _LEAST)
