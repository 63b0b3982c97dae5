"""The arguments that all solving functions share, checked and made a picture and a recipe."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from mapdiffuse._analysis.advice import differs_between
from mapdiffuse._analysis.planes import analyse, other_plane
from mapdiffuse._api.dimensions import ChannelAxis
from mapdiffuse._api.inputs import accept
from mapdiffuse._base.errors import MapdiffuseWarning, RecipeError
from mapdiffuse._check.verdict import NOT_FOUND, Notice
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
        recipe = replace(overridden(recipe or Recipe(), plain), output=None)
        self.given = accept(image, axes, recipe, channel_axis)
        self.picture, layout = self.given.picture, self.given.layout
        if "mask" in settings:
            plain["mask"] = layout.mask(settings["mask"])
        if "samples" in settings:
            listed = () if settings["samples"] is None else as_list(settings["samples"])
            plain["samples"] = list(map(layout.sample, listed))
        self.recipe = replace(overridden(recipe, plain), output=None)

    def doubts(self) -> Iterator[Notice]:
        """Where the arguments may not mean what was intended."""
        yield from self.given.doubts()
        picture, recipe = self.picture, self.recipe
        bare = [each for each in recipe.samples if each.mean is None and each.plane is None]
        if not (bare and picture.axes.strip("C")):
            return
        first = analyse(picture, recipe)
        sizes = zip(picture.axes, picture.stack_shape, first.source.index, strict=True)
        middle = tuple(own if axis == "C" else size // 2 for axis, size, own in sizes)
        if any(differs_between(x, first.source, other_plane(first, middle).source) for x in bare):
            read, other = (x[0] if len(x) == 1 else x for x in (first.source.index, middle))
            text = f"A sample was read in plane {read}, but shows other values in plane {other}"
            yield Notice("plane", f"{text}; name its plane, as in Sample(box, plane={other})")

    def worth_telling(self, notices: Iterable[Notice]) -> list[Notice]:
        # A fitted recipe meets the blocks of an image, and most may lack a picked colour.
        return [x for x in notices if x.topic != NOT_FOUND or not fit_of(self.recipe)]

    def warn(self, notices: Iterable[Notice]) -> None:
        """At the line that has called the caller."""
        for each in self.worth_telling(notices):
            warnings.warn(each.with_keyword(), MapdiffuseWarning, stacklevel=3)
