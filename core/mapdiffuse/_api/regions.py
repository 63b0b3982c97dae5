"""Masks and samples that are laid out as the array is, brought into the picture's order."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._image.picture import Picture
from mapdiffuse._recipe.mask import StackMask
from mapdiffuse._recipe.region import fields_of, is_array, is_slices
from mapdiffuse._recipe.sample import Sample, region_of


@dataclass(frozen=True)
class Layout:
    """The axes of what was given, and those among them that are the picture's ``stack``."""

    names: str
    shape: tuple[int, ...]
    stack: str
    labelled: Any = None
    """The image, if it is an xarray."""

    def mask(self, given: Any) -> Any:
        """As a recipe takes it. What is no array is left for the recipe to explain."""
        is_image = is_array(given) or isinstance(given, Picture)
        if not (is_image and np.size(given) and np.ndim(given) <= len(self.names) + 1):
            return given
        values = self._arranged(given, "the mask")
        if values.size == np.prod(values.shape[-2:]) or values.dtype.kind not in "buif":
            return values[(0,) * len(self.stack)]
        return StackMask.of(values)

    def sample(self, given: Any) -> Any:
        """One whose fields no longer depend on the layout. Anything else is left to the recipe."""
        is_bare = isinstance(given, Sample) and given.mean is None
        region = region_of(given) if is_bare else given
        if is_slices(region):
            placed = fields_of(self._slices(region))
        elif is_array(region) and region.dtype == bool:
            placed = fields_of(self._marked(region))
        else:
            return given
        if is_bare and given.plane != fields_of(region).get("plane"):  # named beside the region
            placed["plane"] = given.plane
        return Sample(**placed, protect=is_bare and given.protect)

    def _marked(self, given: Any) -> NDArray[Any]:
        marked = self._arranged(given, "a sample's array")
        sizes = dict(zip(self.names, self.shape, strict=True))
        wanted = tuple(sizes.get(name, 1) for name in self.stack + "YX")
        suits = all(n in (1, each) for n, each in zip(marked.shape, wanted, strict=True))
        if not suits or marked.shape[-2:] != wanted[-2:]:
            raise RecipeError(
                f"a sample's array has the shape {given.shape}, but the image has {self.shape}; "
                "give it the shape of the image or of one plane"
            )
        return marked.reshape(wanted[-2:]) if marked.size == np.prod(wanted[-2:]) else marked

    def without_channels(self, planes: NDArray[Any]) -> NDArray[Any]:
        """From the shape ``(*stack, rows, columns)`` to that of what was given."""
        own = self.stack + "YX"
        kept = [name for name in self.names if name in own or name not in "CS"]
        ordered = planes.transpose([own.index(name) for name in kept if name in own])
        return ordered.reshape([self.shape[self.names.index(name)] for name in kept])

    def _named(self, count: int, what: str) -> str:
        """With fewer axes than the image, it lacks the channels, and then the first axes."""
        names = self.names
        for spared in ("S", "C", *(name for name in names if name not in "YX")):
            names = names.replace(spared, "") if len(names) > count else names
        if len(names) != count:
            raise RecipeError(
                f"{what} has {count} axes, but the image has {len(self.names)} ({self.names}); "
                "give those, or only the rows and the columns"
            )
        return names

    def _of_dims(self, given: Any, what: str) -> str | None:
        """An xarray's axes are those of the same names in the image, if that has any."""
        dims, image = getattr(given, "dims", ()), self.labelled
        if not (dims and set(dims) <= set(getattr(image, "dims", ()))):
            return None
        own, theirs = (getattr(each, "indexes", {}) for each in (given, image))
        if unlike := [x for x in dims if x in own and x in theirs and not own[x].equals(theirs[x])]:
            raise RecipeError(
                f"{what} has other coordinates along {unlike[0]!r} than the image; align it with "
                "reindex_like"
            )
        return "".join(self.names[image.dims.index(each)] for each in dims)

    def _arranged(self, given: Any, what: str) -> NDArray[Any]:
        """In the shape ``(*stack, rows, columns)``, where an axis that it lacks has length 1."""
        if isinstance(given, Picture):
            values, names = given.to_array()
        else:
            values = np.ma.filled(np.asanyarray(given), 0)
            if values.ndim == len(self.names) + 1 and values.shape[-1] == 1:
                values = values[..., 0]
            names = self._of_dims(given, what) or self._named(values.ndim, what)
        own = self.stack + "YX"
        for axis, name in reversed(list(enumerate(names))):
            if name not in own:
                if (values != values.take([0], axis)).any():
                    raise RecipeError(
                        f"{what} differs along the axis {name}, where one must hold for all; "
                        f"reduce it, as with .max(axis={axis})"
                    )
                values, names = values.take(0, axis), names.replace(name, "")
        lacking = "".join(name for name in own if name not in names)
        values = values[(None,) * len(lacking)]
        return values.transpose([(lacking + names).index(name) for name in own])

    def _slices(self, index: tuple[Any, ...]) -> tuple[Any, ...]:
        if (at := next((k for k, part in enumerate(index) if part is ...), None)) is not None:
            whole = [slice(None)] * (len(self.names) - len(index) + 1)
            index = (*index[:at], *whole, *index[at + 1 :])
        names, spans = self._named(len(index), "a sample's index"), {}
        for name, part in zip(names, index, strict=True):
            if name in "YX" and not isinstance(part, slice):
                raise RecipeError("a sample needs a slice for the rows and one for the columns")
            length = self.shape[self.names.index(name)]
            try:
                span = range(length)[part]
            except (IndexError, TypeError, ValueError):
                span = range(0)
            spans[name] = range(span, span + 1) if isinstance(span, int) else span
            if not spans[name]:
                raise RecipeError(
                    f"a sample's {part} selects nothing along the axis {name}, whose length is "
                    f"{length}; give slices as you would to cut the region out of the image"
                )
        is_placed = any(name in spans for name in self.stack)
        planes = (spans.get(name, range(1)) for name in self.stack * is_placed)
        inside = (slice(min(spans[name]), max(spans[name]) + 1) for name in "YX")
        return (*(each[len(each) // 2] for each in planes), *inside)
