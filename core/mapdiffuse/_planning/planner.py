"""The one place where plans are made."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from weakref import WeakKeyDictionary

from mapdiffuse._analysis import mean
from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.sensor.camera import settled
from mapdiffuse._analysis.stack.stack import StackedAnalysis
from mapdiffuse._base.errors import RecipeError
from mapdiffuse._base.geometry import rounded_up
from mapdiffuse._base.lru_cache import LruCache
from mapdiffuse._filling.filling import Filling
from mapdiffuse._image import light
from mapdiffuse._image.noise_profile import NoiseProfile
from mapdiffuse._image.spaces import Space
from mapdiffuse._mappings import coverage_of, tone_curve
from mapdiffuse._models import MODELS, projection
from mapdiffuse._models.base import Model
from mapdiffuse._models.blur import blur_of
from mapdiffuse._models.by_sub_grid import suited_to
from mapdiffuse._models.denoiser import Denoiser
from mapdiffuse._models.local.design import REACH as LOCAL_REACH
from mapdiffuse._models.neighbours import design as second_pass
from mapdiffuse._models.sensor.bare import OnBayer
from mapdiffuse._models.sensor.developing import Developing
from mapdiffuse._models.sensor.model import OnSensor
from mapdiffuse._planning.deconvolution import after_the_sensor, deconvolution_of, depth_margin
from mapdiffuse._planning.plan import SUM_REACH, Apart, Neighbours, Plan, Steps, Together
from mapdiffuse._planning.tiling import MANY_CHANNELS, SMALL_TILE, TILE, Tiling
from mapdiffuse._recipe.choices import DEFAULT_MODEL, LEARNED_MODELS
from mapdiffuse._recipe.components import SPECTRAL
from mapdiffuse._recipe.findings import Findings, Link
from mapdiffuse._recipe.parts import fit_of, has_selection, links_channels, undoes_blur, uses
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._recipe.setting import Stage

PILOT_GRID = 4
_PILOT_REACH = 8  # around a pixel; the networks' last stages cover that much beyond a tile
_UNCLIPPING_MARGIN = 8  # it magnifies the least difference between two tiles' shadows
_MEAN_MARGIN = 16  # for the local means that total variation keeps between planes
_TOGETHER = {
    "learned": Together.SECOND_PASS,
    "learned-large": Together.SECOND_PASS,
    "tv": Together.TOTAL_VARIATION,
}
_ALONE: WeakKeyDictionary[Analysis, LruCache[Recipe, Plan]] = WeakKeyDictionary()


def plan_for(analysis: Analysis, recipe: Recipe) -> Plan:
    """It measures what it needs. ``recipe`` must be resolved for this plane."""
    plan = _with_neighbours(analysis, recipe)
    if not (uses_repeats(recipe) and (repeats := analysis.repeats(recipe))):
        return plan
    steps, tiling = _steps(recipe, plan.steps.alone, more=1), plan.tiling
    if steps.stop_early:
        return replace(plan, steps=steps)
    margin = max(tiling.margin, rounded_up(projection.REACH + tiling.reach, tiling.grid))
    overlap = projection.REACH + tiling.reach + projection.MARGIN + plan.denoiser.model_margin
    beyond = max(tiling.beyond, overlap + plan.preparation.margin - margin)
    tiling = replace(tiling, margin=margin, beyond=beyond, may_grow=False)
    return replace(plan, steps=steps, tiling=tiling, repeats=repeats, apart=None)


def uses_repeats(recipe: Recipe) -> bool:
    """Whether it cleans their components, if there are any. Other recipes only read their noise."""
    return recipe.model in LEARNED_MODELS and recipe.weight is None and not undoes_blur(recipe)


def _with_neighbours(analysis: Analysis, recipe: Recipe) -> Plan:
    blur = blur_of(recipe)
    if blur is not None and blur.radii[0]:
        return _in_depth(analysis, recipe)
    is_stack = analysis.source.picture.axes.strip("C") and recipe.planes != "apart"
    if blur or not (is_stack and isinstance(analysis, StackedAnalysis)):
        is_linked = blur and analysis.links(recipe)
        return replace(_alone(analysis, recipe), apart=Apart.SHARPENED if is_linked else None)
    # Other threads may need this plane as a neighbour, and must not measure it at the same time.
    plan_alone(analysis.stack.plane(analysis.source.index), recipe)
    plan = _alone(analysis, recipe)
    # Linked or not, its tiles are those in which the planes of a stack share their work.
    plan = replace(plan, tiling=replace(plan.tiling, may_grow=False))
    if apart := _why_apart(analysis, plan):
        return replace(plan, apart=apart)
    plan = replace(plan, steps=_steps(recipe, plan.steps.alone, more=1))
    if plan.steps.stop_early:
        return replace(plan, apart=Apart.STOPPED)
    return _together(analysis, plan)


def plan_alone(plane: StackedAnalysis, recipe: Recipe) -> Plan:
    """For the part of the work that a plane does by itself. Any thread may ask."""
    return _ALONE.setdefault(plane, LruCache(1)).get(recipe, partial(_alone, plane))


def draft_for(analysis: Analysis, plan: Plan) -> Plan:
    """A quick stand-in, which sees no other planes."""
    recipe = settled(analysis.source.picture, plan.recipe)
    recipe = replace(recipe, model=plan.draft_model or recipe.model)
    return _alone(analysis, recipe, is_draft=True)


def _alone(analysis: Analysis, recipe: Recipe, is_draft: bool = False) -> Plan:
    preparation, tone = analysis.preparation(recipe), tone_curve(recipe, analysis)
    space, bounds = preparation.space, analysis.source.bounds
    model = _model(analysis, recipe, space)
    coverage = coverage_of(recipe, analysis)
    has_pilot = bool(coverage.selections) and links_channels(recipe)
    is_measured = recipe.weight is None or model.uses_noise or has_pilot or fit_of(recipe)
    noise = analysis.noise(recipe) if is_measured else NoiseProfile()
    rough = () if noise else (analysis.rough_noise,) * space.count(analysis.source.channels)
    is_local = model.takes_local_noise and not undoes_blur(recipe)
    local = analysis.local_noise(recipe) if is_local else None
    denoiser = Denoiser(model, space, noise, recipe, tone, rough, local)
    filling = _filling(analysis, recipe, is_draft) if uses(recipe, Stage.FILLING) else None
    brightens = tone is not None and tone.brightens_shadows
    unclips = brightens and recipe.weight is None and not (recipe.keep_sums or space.stabilises)
    unclips = unclips and not isinstance(model, OnSensor)  # which sees to that itself
    keeps_light = mean.keeps_light(analysis, recipe)  # which also unclips
    clipped_noise = analysis.clipped_noise(recipe) if unclips and not keeps_light else ()

    reach = space.reach + light.REACH * keeps_light + SUM_REACH * space.period * recipe.keep_sums
    margin = denoiser.model_margin + _PILOT_REACH if has_pilot else denoiser.margin
    margin += preparation.margin + reach + _UNCLIPPING_MARGIN * bool(clipped_noise)
    margin = max(margin, LOCAL_REACH) if local else margin
    # Rounded up, so that a small change of the settings finds the last solve's work fitting.
    margin = rounded_up(margin, max(model.grid, PILOT_GRID if has_pilot else 1))
    count, deconvolution = model.count_steps(denoiser.parameters), None
    if (blur := blur_of(recipe)) is not None:
        if space.period > 1:
            raise RecipeError(
                "a colour mosaic cannot be sharpened, since its neighbours are of other colours; "
                "develop it first, or overrule channels"
            )
        prior = after_the_sensor(denoiser) if isinstance(model, Developing) else denoiser
        deconvolution = deconvolution_of(blur, prior, prior.noise or analysis.noise(recipe))
        count = len(deconvolution.schedule)
        margin = rounded_up(margin + deconvolution.margin, model.grid)
    is_own_pilot = (
        has_pilot and coverage.is_by_value and model.is_own_pilot and recipe.weight is None
    )
    beyond = filling.reach if filling else 0
    # Where steps are long, large tiles could hardly be cancelled.
    may_grow = model.likes_large_tiles and not (beyond or deconvolution)
    side = SMALL_TILE if analysis.source.channels >= MANY_CHANNELS and not deconvolution else None
    return Plan(
        recipe,
        preparation,
        filling,
        denoiser,
        coverage,
        has_pilot,
        is_own_pilot,
        deconvolution,
        _steps(recipe, count),
        Tiling(bounds, model.grid, margin, reach, beyond + coverage.reach, may_grow, side),
        clipped_noise,
        tone,
        keeps_light,
    )


def _model(analysis: Analysis, recipe: Recipe, space: Space) -> Model:
    if (sensor := analysis.sensor(recipe)) is None:
        return suited_to(space, MODELS[recipe.model].build(recipe))
    (noise, bayer), is_large = sensor, recipe.model != DEFAULT_MODEL
    if bayer is not None:
        return OnBayer(noise, bayer, is_large)
    return Developing(analysis.source, space, noise, is_large, mends=recipe.outliers != "none")


def _steps(recipe: Recipe, alone: int, more: int = 0) -> Steps:
    return Steps(alone, alone + more, min(recipe.stop_at or alone + more, alone + more))


def _filling(analysis: Analysis, recipe: Recipe, is_draft: bool) -> Filling:
    unsampled, grain = replace(recipe, samples=()), NoiseProfile()
    if _keeps_noise(recipe) and (recipe.strokes or recipe.fill_gaps):
        grain = analysis.noise(replace(unsampled, noise=None))
    return Filling(analysis.preparation(recipe), recipe, analysis.noise(unsampled), grain, is_draft)


def _keeps_noise(recipe: Recipe) -> bool:
    """Whether it may leave noise anywhere. If not, noise in filled pixels only costs accuracy."""
    is_weak = recipe.strength * min(recipe.luminance, recipe.colour) < 1
    is_stated = recipe.noise is not None or recipe.weight is not None
    is_partial = has_selection(recipe) or recipe.segments or recipe.stop_at
    return bool(recipe.grain or recipe.keep_sums or is_weak or is_stated or is_partial)


def _why_apart(analysis: StackedAnalysis, plan: Plan) -> Apart | None:
    recipe = plan.recipe
    if recipe.model not in _TOGETHER:
        return Apart.MODEL
    if not analysis.links(recipe):
        return Apart.NOT_FITTED if fit_of(recipe) and recipe.planes == "auto" else Apart.UNLIKE
    return Apart.MOSAIC if recipe.model == "tv" and plan.space.period > 1 else None


def _together(analysis: StackedAnalysis, plan: Plan) -> Plan:
    recipe, tiling, period = plan.recipe, plan.tiling, plan.space.period
    method, links = _TOGETHER[recipe.model], analysis.links(recipe)
    if method is Together.TOTAL_VARIATION:  # along one axis, which is the depth if that is linked
        links = (min(links, key=lambda each: (each.lag, each.axis != "Z")),)
        tiling = replace(tiling, beyond=tiling.beyond + mean_margin(recipe))
    else:
        margin = (second_pass.REACH + second_pass.MARGIN) * period + tiling.reach
        tiling = replace(
            tiling,
            grid=max(tiling.grid, second_pass.GRID * period),
            margin=max(tiling.margin, margin),
            beyond=tiling.overlap,
        )
    return replace(plan, tiling=tiling, neighbours=Neighbours(method, analysis, links))


def _in_depth(analysis: Analysis, recipe: Recipe) -> Plan:
    axis = next((each for each in "ZI" if each in analysis.source.picture.axes), None)
    if not isinstance(analysis, StackedAnalysis) or axis is None:
        remedy = "leave out deblur_z" if recipe.deblur_z else "give a PSF of one plane"
        raise RecipeError(f"the blur reaches along Z, but this image has no depth; {remedy}")
    plan = _alone(analysis, recipe)
    return replace(
        plan,
        steps=_steps(recipe, plan.steps.alone, more=1),
        tiling=replace(plan.tiling, side=TILE),
        neighbours=Neighbours(Together.BLUR_IN_DEPTH, analysis, (Link(axis, 1, 0),)),
    )


def mean_margin(recipe: Recipe) -> int:
    return _MEAN_MARGIN * (recipe.weight is None)


def slab_size(recipe: Recipe) -> int:
    """The planes that total variation solves at once. As many on each side are solved with them."""
    return 8 if recipe.weight is None else 16


def plane_overlap(recipe: Recipe) -> int:
    """How many planes away a fitted recipe reads."""
    if (blur := blur_of(recipe)) is not None:
        return depth_margin(blur)
    found = recipe.found or Findings()
    is_on = recipe.repeats == "auto" and recipe.planes != "apart" and uses_repeats(recipe)
    if is_on and found.components and found.repeats and found.repeats.axis != SPECTRAL:
        return max(len(each.span) for each in found.components) - 1
    links = found.neighbours
    if recipe.planes == "apart" or recipe.model not in _TOGETHER or not links:
        return 0
    return slab_size(recipe) if recipe.model == "tv" else max(each.lag for each in links)
