"""What the analysis concluded about an image."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._image.sensor_noise import KNOTS
from mapdiffuse._recipe import checks as check
from mapdiffuse._recipe.choices import ALPHAS, CHANNELS, MEANS, NOISE_MAPS, NOISE_SHAPES
from mapdiffuse._recipe.components import Along, Components, checked_along, checked_components

_FAR = 1e9
_MOST_LINKS = 3


class Link(NamedTuple):
    """The planes ``lag`` steps either way along ``axis``, whose noise correlates by ``shared``."""

    axis: str
    lag: int
    shared: float


@dataclass(frozen=True, kw_only=True)
class Findings:
    """The defaults describe an ordinary photograph. A word means what it does in a recipe.

    Attributes
    ----------
    fills
        Stored values far from the data, which mark gaps wherever they stand.
    flat_areas
        Stored values that mark gaps where they cover an area.
    outliers
        ``none``, single ``pixels``, or the longer tracks of cosmic ``rays``.
    tint
        If the channels hold a ``single`` signal: the offset and the slope of each against the
        strongest, on the 0-1 scale.
    speckle_floors
        For each channel, the value on the 0-1 scale below which the logarithm flattens.
    noise_law
        If such noise is no true speckle: the power of the signal that it follows, and the signals
        on the 0-1 scale between which it does.
    positive
        No value is negative, so none may become so.
    clipped_noise
        For each channel, the noise at black before it was clipped. Only a fit records it.
    noise_floor
        How far from zero a cleaned black may lie, on the 0-1 scale. Only a fit records it.
    square_root
        If the shadows are cleaned as their square root: the darkest value on the 0-1 scale, and
        what is added under the root, as in √(u − darkest + offset).
    neighbours
        The planes of a stack with which each one is cleaned.
    size
        The height and width of the image, from which Dask's blocks learn where they lie. Only a fit
        records it.
    shares
        Of red, green and blue in the brightness, unless they are equal.
    local_noise
        If the ``noise_map`` is ``local``: the white noise that is assumed in the brightness and in
        the colour of a typical place, and the gain and offset under which the picture is judged:
        the estimate sees gain × value + offset. All are on the 0-1 scale.
    sensor_noise, bayer
        If a sensor's data are cleaned: their `SensorNoise`, and of a bare mosaic its `Bayer`.
    repeats, components
        The axis that repeats the scene, if one does. Only a fit records the components.
    """

    fills: tuple[float, ...] = ()
    flat_areas: tuple[float, ...] = ()
    outliers: str = "none"
    alpha: str = "opacity"
    channels: str = "colour"
    tint: tuple[tuple[float, ...], ...] = ()
    noise_shape: str = "additive"
    speckle_floors: tuple[float, ...] = ()
    noise_law: tuple[float, ...] = ()
    noise_map: str = "even"
    positive: bool = False
    clipped_noise: tuple[float, ...] = ()
    neighbours: tuple[Link, ...] = ()
    noise_floor: float = 0.0
    square_root: tuple[float, ...] = ()
    size: tuple[int, ...] = ()
    shares: tuple[float, ...] = ()
    local_noise: tuple[float, ...] = ()
    mean: str = "values"
    sensor_noise: tuple[float, ...] = ()
    bayer: tuple[float, ...] = ()
    repeats: Along | None = None
    components: tuple[Components, ...] = ()

    def __post_init__(self) -> None:
        tint = (check.items("a tint", each, 2) for each in check.items("tint", self.tint))
        floors = check.items("speckle_floors", self.speckle_floors)
        clipped = check.items("clipped_noise", self.clipped_noise)
        size = check.items("size", self.size) and check.items("size", self.size, 2)
        check.store(
            self,
            fills=check.numbers("the fills found", self.fills),
            flat_areas=check.numbers("flat_areas", self.flat_areas),
            outliers=check.choice("the outliers found", self.outliers, ("none", "pixels", "rays")),
            alpha=check.choice("the alpha found", self.alpha, _decided(ALPHAS)),
            channels=check.choice("the channels found", self.channels, _decided(CHANNELS)),
            tint=tuple(tuple(check.number("a tint", x, -_FAR, _FAR) for x in t) for t in tint),
            noise_shape=check.choice("the shape found", self.noise_shape, _decided(NOISE_SHAPES)),
            speckle_floors=tuple(check.number("a speckle floor", x, 1e-20, _FAR) for x in floors),
            noise_law=_noise_law(self.noise_law),
            noise_map=check.choice("the noise_map found", self.noise_map, _decided(NOISE_MAPS)),
            positive=check.flag("positive", self.positive),
            clipped_noise=tuple(check.number("clipped_noise", x, 0, _FAR) for x in clipped),
            neighbours=tuple(map(_link, check.items("neighbours", self.neighbours))),
            noise_floor=check.number("noise_floor", self.noise_floor, 0, _FAR),
            square_root=_square_root(self.square_root),
            size=tuple(check.whole("the size found", x, low=1) for x in size),
            shares=_shares(self.shares),
            local_noise=_local_noise(self.local_noise),
            mean=check.choice("the mean found", self.mean, _decided(MEANS)),
            sensor_noise=_sensor_noise(self.sensor_noise),
            bayer=_bayer(self.bayer),
            repeats=None if self.repeats is None else checked_along(self.repeats),
            components=tuple(map(checked_components, check.items("components", self.components))),
        )
        if len(self.neighbours) > _MOST_LINKS:
            raise RecipeError(f"neighbours may list at most {_MOST_LINKS}; remove the others")


def _noise_law(value: object) -> tuple[float, ...]:
    if not check.items("noise_law", value):
        return ()
    power, low, high = check.items("noise_law", value, 3)
    power = check.number("the power of noise_law", power, 1, 4)
    low = check.number("the low end of noise_law", low, 1e-20, 1e20)
    # Beyond that, the curve would be too flat to be undone.
    most = low * _FAR ** (1 / max(power - 1, 0.5))
    return power, low, check.number("the high end of noise_law", high, low, most)


def _square_root(value: object) -> tuple[float, ...]:
    if not check.items("square_root", value):
        return ()
    darkest, offset = check.items("square_root", value, 2)
    return (
        check.number("the darkest value of square_root", darkest, -_FAR, _FAR),
        check.number("the offset of square_root", offset, 1e-20, _FAR),
    )


def _shares(value: object) -> tuple[float, ...]:
    given = check.items("shares", value) and check.items("shares", value, 3)
    return tuple(check.number("each of the shares", each, 0.01, 1) for each in given)


def _local_noise(value: object) -> tuple[float, ...]:
    if not check.items("local_noise", value):
        return ()
    *sizes, offset = check.items("local_noise", value, 4)
    return (
        *(check.number("a size in local_noise", each, 1e-20, 1e20) for each in sizes),
        check.number("the offset of local_noise", offset, -1e20, 1e20),
    )


def _sensor_noise(value: object) -> tuple[float, ...]:
    if not (given := check.items("sensor_noise", value)):
        return ()
    count = 4 + len(KNOTS) * (len(given) > 4)
    shot, read, bright, lowest, *times = check.items("sensor_noise", value, count)
    return (
        *(check.number("a variance in sensor_noise", each, 0, _FAR) for each in (shot, read)),
        check.number("the bright light of sensor_noise", bright, 1 / _FAR, _FAR),
        check.number("the lowest light of sensor_noise", lowest, -_FAR, 0.01),
        *(check.number("a factor in sensor_noise", each, 0.01, 100) for each in times),
    )


def _bayer(value: object) -> tuple[float, ...]:
    if not check.items("bayer", value):
        return ()
    first, black, *factors = check.items("bayer", value, 7)
    return (
        check.whole("the first red of bayer", first, 0, 1),
        check.number("the black of bayer", black, -_FAR, _FAR),
        *(check.number("a factor in bayer", each, 1, 1000) for each in factors),
    )


def _link(value: object) -> Link:
    axis, lag, shared = check.items("a neighbour", value, 3)
    return Link(
        check.choice("a neighbour's axis", axis, ("z", "t", "i")).upper(),
        check.whole("a neighbour's distance", lag, 1, _MOST_LINKS),
        check.number("a neighbour's shared noise", shared, -1, 1),
    )


def _decided(choices: dict[str, str]) -> list[str]:
    return [word for word in choices if word != "auto"]
