"""The channels of a stack, each of which may have settings of its own."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._base.errors import RecipeError
from mapdiffuse._image.channels import channel_count, in_channel
from mapdiffuse._recipe.by_channel import for_channel, with_channel
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._solving.auto_tone import settled
from mapdiffuse._solving.stack.stack import StackedAnalysis


def each_channel(analysis: Analysis) -> Iterator[tuple[int | None, Analysis]]:
    """The same plane in every channel, or this one with None if there is no such axis."""
    picture, index = analysis.source.picture, analysis.source.index
    if not (isinstance(analysis, StackedAnalysis) and channel_count(picture)):
        yield None, analysis
        return
    for channel in range(channel_count(picture)):
        yield channel, analysis.stack.held(in_channel(picture, index, channel))


def all_settled(analysis: Analysis, recipe: Recipe) -> Recipe:
    """With numbers for every channel's samples and tones. Shared boxes are read in this plane."""
    count, wanted = channel_count(analysis.source.picture), len(recipe.by_channel)
    if wanted > count:
        raise RecipeError(
            f"the recipe has settings for {wanted} separate channel(s), but this image has "
            f"{count or 'none'}; use a recipe made for this kind of image, or empty by_channel"
        )
    if not (count and (wanted or recipe.auto_tone)):
        return settled(analysis, recipe)
    recipe = analysis.fitted(recipe)
    result = replace(recipe, auto_tone=False)
    for channel, plane in each_channel(analysis):
        result = with_channel(result, channel, settled(plane, for_channel(recipe, channel)))
    return result
