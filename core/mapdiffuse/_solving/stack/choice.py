"""The solver that suits a plane."""

from __future__ import annotations

from dataclasses import replace

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._image.channels import channel_of
from mapdiffuse._models.blur import Blur, blur_of
from mapdiffuse._recipe.by_channel import for_channel
from mapdiffuse._recipe.choices import MODELS
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.deblurring import Deblurring
from mapdiffuse._solving.result import ResultForm
from mapdiffuse._solving.solver import Solver
from mapdiffuse._solving.stack.deblurring import DeblurringInDepth, depth_margin
from mapdiffuse._solving.stack.learned import LearnedTogether
from mapdiffuse._solving.stack.stack import StackedAnalysis
from mapdiffuse._solving.stack.tv import TvTogether, plane_margin

_TOGETHER: dict[str, type[LearnedTogether | TvTogether]] = {
    "learned": LearnedTogether,
    "learned-large": LearnedTogether,
    "tv": TvTogether,
}


def solver_for(analysis: Analysis, recipe: Recipe, form: ResultForm | None = None) -> Solver:
    recipe = for_channel(recipe, channel_of(analysis.source.picture, analysis.source.index))
    if (blur := blur_of(recipe)) is not None:
        return _deblurring(analysis, recipe, form, blur)
    is_stack = isinstance(analysis, StackedAnalysis) and analysis.source.picture.axes.strip("C")
    if not is_stack or recipe.planes == "apart":
        return Solver(analysis, recipe, form)
    assert isinstance(analysis, StackedAnalysis)
    recipe = analysis.fitted(recipe)
    alone = analysis.stack.plane(analysis.source.index).alone(recipe)
    reason = _why_alone(analysis, alone)
    if reason is None and (recipe.stop_at is None or recipe.stop_at > alone.all_steps):
        return _TOGETHER[recipe.model](analysis, recipe, form)
    solver = Solver(analysis, recipe, form)
    if reason is None:
        solver.all_steps += 1
    solver.remark = f"cleaned plane by plane, since {reason or 'it was stopped early'}"
    return solver


def draft_for(analysis: Analysis, solver: Solver) -> Solver:
    """A quick stand-in, which sees no other planes."""
    kind = Deblurring if isinstance(solver, Deblurring) else Solver
    draft = kind(analysis, replace(solver.recipe, model=solver.draft_model or solver.recipe.model))
    if draft.filling is not None:
        draft.filling.is_rough = True
    return draft


def _deblurring(analysis: Analysis, recipe: Recipe, form: ResultForm | None, blur: Blur) -> Solver:
    if blur.radii[0]:
        return DeblurringInDepth(analysis, recipe, form)
    solver = Deblurring(analysis, recipe, form)
    if analysis.links(recipe):
        solver.remark = "cleaned plane by plane, since it is sharpened in each"
    return solver


def _why_alone(analysis: StackedAnalysis, alone: Solver) -> str | None:
    recipe = alone.recipe
    if recipe.model not in _TOGETHER:
        return f"{MODELS[recipe.model]} sees no neighbours"
    if not analysis.links(recipe):
        if recipe.noise_profile is not None and recipe.planes == "auto":
            return "the recipe was not fitted to a stack like this"
        return "the planes are not alike or have the same noise"
    if recipe.model == "tv" and alone.space.period > 1:
        return f"{MODELS['tv']} sees no neighbours in a mosaic"
    return None


def plane_overlap(recipe: Recipe) -> int:
    """How many planes away a fitted recipe reads."""
    if (blur := blur_of(recipe)) is not None:
        return depth_margin(blur)
    links = recipe.found.neighbours if recipe.found else ()
    if recipe.planes == "apart" or recipe.model not in _TOGETHER or not links:
        return 0
    return plane_margin(recipe) if recipe.model == "tv" else max(each.lag for each in links)
