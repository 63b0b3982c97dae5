"""Between what a user asks for and what a plan needs: numbers for samples and tones."""

from __future__ import annotations

from dataclasses import replace

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.mean import keeps_light
from mapdiffuse._analysis.planes import each_channel
from mapdiffuse._analysis.repeats.redundancy import may_repeat
from mapdiffuse._analysis.sensor.balance import balance_for, takes_balance
from mapdiffuse._base.errors import RecipeError
from mapdiffuse._image.channels import channel_count, channel_of
from mapdiffuse._pipeline.auto_tone import with_chosen_tones
from mapdiffuse._recipe.by_channel import for_channel, with_channel
from mapdiffuse._recipe.findings import Findings
from mapdiffuse._recipe.parts import fit_of
from mapdiffuse._recipe.recipe import Recipe


def resolved(analysis: Analysis, recipe: Recipe) -> Recipe:
    """The plain recipe of this plane's channel, with numbers for its samples and its tones."""
    source = analysis.source
    recipe = analysis.fitted(for_channel(recipe, channel_of(source.picture, source.index)))
    if recipe.white_balance and takes_balance(source.picture):
        recipe = replace(recipe, white_balance=balance_for(source.picture, recipe.white_balance))
    return with_chosen_tones(source, recipe) if recipe.auto_tone else recipe


def resolved_for_all(analysis: Analysis, recipe: Recipe) -> Recipe:
    """The same for every channel, so that all planes take the colours under a box in this one."""
    count, wanted = channel_count(analysis.source.picture), len(recipe.by_channel)
    if wanted > count:
        raise RecipeError(
            f"the recipe has settings for {wanted} separate channel(s), but this image has "
            f"{count or 'none'}; use a recipe made for this kind of image, or empty by_channel"
        )
    if not (count and (wanted or recipe.auto_tone)):
        return resolved(analysis, recipe)
    recipe = analysis.fitted(recipe)
    result = replace(recipe, auto_tone=False)
    for channel, plane in each_channel(analysis):
        result = with_channel(result, channel, resolved(plane, recipe))
    return result


def recorded(recipe: Recipe, analysis: Analysis) -> Recipe:
    """``recipe`` with what the analysis found."""
    if fit_of(recipe):
        return recipe
    picture, local = analysis.source.picture, analysis.local_noise(recipe)
    varies = recipe.weight is None and analysis.noise(recipe).maps
    sensor_noise, bayer = analysis.sensor(recipe) or (None, None)
    found = replace(
        analysis.findings(recipe),
        neighbours=analysis.links(recipe),
        fills=picture.fills[picture.stated_fills :],
        alpha="data" if picture.alpha_is_data else "opacity",
        noise_map="local" if local else "varying" if varies else "even",
        local_noise=local or (),
        mean="light" if keeps_light(analysis, recipe) else "values",
        sensor_noise=sensor_noise.numbers if sensor_noise else (),
        bayer=tuple(bayer or ()),
        repeats=repeats.along if (repeats := analysis.repeats(recipe)) else None,
    )
    return replace(recipe, found=found)


def decisions(recipe: Recipe, analysis: Analysis) -> dict[str, str]:
    """The word that each decision comes to, of those that this kind of picture needs."""
    found, picture = recorded(recipe, analysis).found or Findings(), analysis.source.picture
    words = {
        "channels": found.channels if picture.channels > 1 or found.channels == "mosaic" else "",
        "alpha": found.alpha if picture.alpha != "none" or picture.alpha_is_data else "",
        "noise_shape": found.noise_shape,
        "noise_map": found.noise_map,
        "mean": found.mean,
        "fills": "auto" if found.fills or found.flat_areas else "none",
        "outliers": "none" if found.outliers == "none" else "spare",
    }
    if picture.axes.strip("C"):
        words["planes"] = "together" if found.neighbours or found.repeats else "apart"
    if may_repeat(picture):
        words["repeats"] = "auto" if found.repeats else "off"
    if picture.raw or found.channels == "mosaic":
        words["sensor"] = "auto" if found.sensor_noise else "off"
    return {name: word for name, word in words.items() if word}
