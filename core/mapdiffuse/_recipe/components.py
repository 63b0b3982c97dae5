"""How repeats of one scene turn into their principal components, as a fit stores it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from mapdiffuse._base.arrays import Floats
from mapdiffuse._base.errors import RecipeError
from mapdiffuse._image.noise_profile import BANDS, DIRECTIONS
from mapdiffuse._recipe import checks as check

SPECTRAL = "C"
"""The letter for bands, whether they are a picture's channels or the planes along its axis C."""
PRIVATE = 0.75
"""The leverage from which a band shows what the others do not."""
_FAR = 1e15


class Along(NamedTuple):
    """The axis that repeats a scene, and how often it does."""

    axis: str
    length: int


@dataclass(frozen=True, kw_only=True)
class Components:
    """Those of one run of repeats, which starts at ``start`` along the axis.

    They are of one working channel, or of the three of a colour picture. ``channel`` is the first
    of those, counted on through the planes along an axis C.

    Attributes
    ----------
    offsets, scales
        ``(repeats, channels)`` and ``(repeats,)``. Less its offset and over its scale, each repeat
        has the same noise. That is the noise which the other attributes describe.
    basis
        ``(components, repeats)``, orthonormal, the strongest first.
    sigma, directions
        ``(channels, BANDS)`` and ``(channels, BANDS, DIRECTIONS)``, as in a `ChannelNoise`.
    totals
        ``(components, channels, BANDS)``: the ``total`` of each component.
    grain, skew
        For each channel: the share of the noise's variance that lies in its finest detail, and its
        third moment over its variance.
    unlike
        From 0 for a film, whose frames are like their neighbours, to 1 for bands or contrasts.
    """

    start: int
    channel: int
    offsets: tuple[Any, ...]
    scales: tuple[float, ...]
    basis: tuple[Any, ...]
    sigma: tuple[Any, ...]
    directions: tuple[Any, ...]
    totals: tuple[Any, ...]
    grain: tuple[float, ...]
    skew: tuple[float, ...]
    unlike: float

    def __post_init__(self) -> None:
        count, size, channels = len(self.basis), len(self.scales), len(self.grain)
        shapes = {
            "offsets": (size, channels),
            "scales": (size,),
            "basis": (count, size),
            "sigma": (channels, BANDS),
            "directions": (channels, BANDS, DIRECTIONS),
            "totals": (count, channels, BANDS),
            "grain": (channels,),
            "skew": (channels,),
            "unlike": (),
        }
        arrays = {name: np.array(getattr(self, name), float) for name in shapes}
        sizes = np.concatenate([arrays[x].ravel() for x in ("scales", "sigma", "grain")])
        if not (
            all(x.shape == shapes[name] and np.abs(x).max() < _FAR for name, x in arrays.items())
            and 0 < count < size
            and channels in (1, 3)
            and sizes.min() > 1 / _FAR
            and min(arrays[x].min() for x in ("directions", "totals", "skew", "unlike")) >= 0
            and arrays["unlike"] <= 1
            and np.allclose(np.square(arrays["basis"]).sum(axis=1), 1, atol=0.01)
        ):
            raise ValueError("these are no components")
        check.store(self, **{name: _nested(each.tolist()) for name, each in arrays.items()})
        check.store(self, **{x: check.whole(x, getattr(self, x), 0) for x in ("start", "channel")})

    def __hash__(self) -> int:
        return hash((self.start, self.channel, self.scales))

    @property
    def span(self) -> range:
        return range(self.start, self.start + len(self.scales))

    @cached_property
    def loadings(self) -> Floats:
        """``(repeats, components)``."""
        return np.transpose(self.basis)

    def of_the_mean(self, span: range) -> Components:
        """For other repeats with the same noise, of which only their mean is sure to help."""
        count = len(span)
        return replace(
            self,
            start=span.start,
            offsets=(np.mean(self.offsets, axis=0),) * count,
            scales=(float(np.mean(self.scales)),) * count,
            basis=((count**-0.5,) * count,),
            totals=self.totals[:1],
            unlike=0,
        )


def checked_components(given: Any) -> Components:
    with suppress(TypeError, ValueError, OverflowError):
        return given if isinstance(given, Components) else Components(**given)
    raise RecipeError("the components are damaged; remove noise_profile, or fit the recipe again")


def checked_along(given: object) -> Along:
    axis, length = check.items("the repeats found", given, 2)
    return Along(
        check.choice("the axis of the repeats", axis, ("z", "t", "i", "c")).upper(),
        check.whole("the number of repeats", length, 1),
    )


def _nested(items: Any) -> Any:
    return tuple(map(_nested, items)) if isinstance(items, list) else items
