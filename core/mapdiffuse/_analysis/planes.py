"""Where an analysis starts: that of any plane of a picture."""

from __future__ import annotations

from collections.abc import Iterator

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.inspection.picture import interpreted, reading_of
from mapdiffuse._analysis.repeats.redundancy import repeating_axes
from mapdiffuse._analysis.samples import plane_of
from mapdiffuse._analysis.stack.stack import Stack, StackedAnalysis
from mapdiffuse._base.stopping import Progress
from mapdiffuse._image.channels import channel_count, in_channel
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import Index
from mapdiffuse._image.ranges import check_magnitude, is_workable
from mapdiffuse._image.source import Source, stored_range
from mapdiffuse._recipe.components import SPECTRAL, Along, Components
from mapdiffuse._recipe.mask import StackMask
from mapdiffuse._recipe.recipe import Recipe


def analyse(
    picture: Picture, recipe: Recipe, index: Index | None = None, progress: Progress | None = None
) -> Analysis:
    """That of one plane, by default the leading one. ``progress`` follows a streamed range."""
    reading = Recipe(**reading_of(picture, recipe))
    picture = interpreted(picture, reading)
    value_range = stored_range(picture, reading.range, progress)
    if reading.range is None or not is_workable(*reading.range):
        check_magnitude(picture, value_range)
    if not picture.stack_shape:
        return Analysis(Source(picture, value_range))
    return Stack(picture, value_range).held(index or _leading_plane(picture, recipe))


def _leading_plane(picture: Picture, recipe: Recipe) -> Index:
    """The first, unless a sample names another or the mask differs from plane to plane."""
    first = (0,) * len(picture.axes)
    if named := next(filter(None, (plane_of(each, picture) for each in recipe.samples)), None):
        return named
    if not isinstance(recipe.mask, StackMask):
        return first
    recipe.mask.of_plane(first, picture.stack_shape)  # It refuses another shape.
    return recipe.mask.fullest


def other_plane(analysis: Analysis, index: Index) -> Analysis:
    """That of any plane of the same picture, which shares the work that is done."""
    return analysis.stack.held(index) if isinstance(analysis, StackedAnalysis) else analysis


def middle_plane(analysis: Analysis) -> Analysis:
    """That of the same channel."""
    picture = analysis.source.picture
    sizes = zip(picture.axes, picture.stack_shape, analysis.source.index, strict=True)
    return other_plane(analysis, tuple(own if x == "C" else size // 2 for x, size, own in sizes))


def all_components(analysis: Analysis, recipe: Recipe) -> tuple[Along | None, list[Components]]:
    """Along the first axis that has any, those of every run in every channel."""
    redundancy = analysis.redundancy
    for along in repeating_axes(analysis.source.picture, recipe):
        planes = [analysis] if along.axis == SPECTRAL else [x for _, x in each_channel(analysis)]
        runs = (
            redundancy.of_all_runs(x.example(recipe, along), recipe, along, x.source.index)
            for x in planes
        )
        if found := [each for run in runs for each in run]:
            return along, found
    return None, []


def each_channel(analysis: Analysis) -> Iterator[tuple[int | None, Analysis]]:
    """The same plane in every channel, or this one with None if there is no such axis."""
    picture, index = analysis.source.picture, analysis.source.index
    if not (count := channel_count(picture)):
        yield None, analysis
    for channel in range(count):
        yield channel, other_plane(analysis, in_channel(picture, index, channel))
