"""The arguments that all solving functions share, checked and made a picture and a recipe."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from mapdiffuse._analysis.advice import differs_between
from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._analysis.planes import middle_plane
from mapdiffuse._api.dimensions import ChannelAxis
from mapdiffuse._api.inputs import accept
from mapdiffuse._api.regions import Layout
from mapdiffuse._base.errors import ImageError, MapdiffuseWarning, RecipeError
from mapdiffuse._check.verdict import NOT_FOUND, Notice
from mapdiffuse._recipe.by_channel import with_each_sample
from mapdiffuse._recipe.overriding import overridden
from mapdiffuse._recipe.parts import fit_of
from mapdiffuse._recipe.recipe import Recipe
from mapdiffuse._recipe.sample import as_list
from mapdiffuse._recipe.stored import check_keywords

_REGIONS = "mask", "samples"


class Request:
    """What ``function`` was called with. ``given`` has the picture, and shapes the result."""

    def __init__(
        self,
        function: Callable[..., Any],
        image: Any,
        recipe: Recipe | None,
        axes: str | None,
        channel_axis: ChannelAxis,
        settings: Mapping[str, Any],
    ) -> None:
        check_keywords(settings, inspect.signature(function).parameters, function.__name__)
        if not isinstance(recipe, Recipe | None):
            raise RecipeError(
                f"the recipe must be a Recipe(...), not a {type(recipe).__name__}; give single "
                "settings by name, as in strength=1.5"
            )
        plain = {name: x for name, x in settings.items() if name not in _REGIONS}
        recipe = overridden(recipe or Recipe(), plain)
        self.given = accept(image, axes, recipe, channel_axis)
        self.picture = self.given.picture
        try:
            self.recipe = _with_regions(recipe, settings, self.given.layout)
        except RecipeError:
            for doubt in self.given.doubts():  # the likelier cause
                raise ImageError(doubt.text) from None
            raise

    def about_planes(self, leading: Analysis) -> Iterator[Notice]:
        """If it matters that a sample without a plane is read in the ``leading`` one."""
        bare = [each for each in self.recipe.samples if each.mean is None and each.plane is None]
        if not (bare and self.picture.axes.strip("C")):
            return
        sources = leading.source, middle_plane(leading).source
        if any(differs_between(each, *sources) for each in bare):
            read, other = (x.index[0] if len(x.index) == 1 else x.index for x in sources)
            text = f"A sample was read in plane {read}, but shows other values in plane {other}"
            yield Notice("plane", f"{text}; name its plane, as in Sample(box, plane={other})")

    def worth_telling(self, notices: Iterable[Notice]) -> list[Notice]:
        # A fitted recipe meets the blocks of an image, and most may lack a picked colour.
        return [x for x in notices if x.topic != NOT_FOUND or not fit_of(self.recipe)]

    def warn(self, notices: Iterable[Notice]) -> None:
        """At the line that has called the caller."""
        for each in self.worth_telling(notices):
            warnings.warn(each.with_keyword(), MapdiffuseWarning, stacklevel=3)


def _with_regions(recipe: Recipe, settings: Mapping[str, Any], layout: Layout) -> Recipe:
    regions = {name: settings[name] for name in _REGIONS if name in settings}
    if "mask" in regions:
        regions["mask"] = layout.mask(regions["mask"])
    if "samples" in regions:
        listed = () if regions["samples"] is None else as_list(regions["samples"])
        regions["samples"] = list(map(layout.sample, listed))
    # The other keywords are given again, lest a region displace one of them.
    checked = {name: getattr(recipe, name) for name in settings}
    recipe = overridden(recipe, {**checked, **regions, "output": None})
    return with_each_sample(recipe, layout.sample)
