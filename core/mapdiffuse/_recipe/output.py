"""How an export presents its result, beyond the file's format and depth."""

from __future__ import annotations

from dataclasses import dataclass

from mapdiffuse._base.errors import RecipeError
from mapdiffuse._recipe import checks as check

GAMMA_LIMITS = (0.2, 5.0)


@dataclass(frozen=True, kw_only=True)
class Output:
    """The defaults give the data of every plane in their own units.

    Attributes
    ----------
    shown
        Write the picture as the window shows it.
    stretch
        The window's black and white in own units, and its gamma. None chooses them as the window
        does. A tone curve takes their place.
    windows
        For each channel of a stack, its own black and white in the place of ``stretch``, or None.
    composite
        With ``shown``, add up the channels in these colours. None leaves a channel out.
    plane
        Write only the plane at this index of the stack, counting from 0.
    dither
        Mix the rounding, so that smooth gradients show no bands.
    image
        Of a file with several images, take the one with this name, or this number from 1 on.
    """

    shown: bool = False
    stretch: tuple[float, float, float] | None = None
    plane: tuple[int, ...] | None = None
    dither: bool = False
    image: int | str | None = None
    windows: tuple[tuple[float, float] | None, ...] = ()
    composite: tuple[tuple[int, int, int] | None, ...] = ()

    def __post_init__(self) -> None:
        check.store(
            self, shown=check.flag("shown", self.shown), dither=check.flag("dither", self.dither)
        )
        if self.stretch is not None:
            *ends, gamma = check.items("stretch", self.stretch, 3)
            gamma = check.number("the stretch's gamma", gamma, *GAMMA_LIMITS)
            check.store(self, stretch=(*check.interval("stretch", ends), gamma))
        if self.plane is not None:
            index = check.items("plane", self.plane)
            check.store(self, plane=tuple(check.whole("plane", each, low=0) for each in index))
        if isinstance(self.image, str) and self.image.strip().isdecimal():
            check.store(self, image=int(self.image))
        if not isinstance(self.image, str | None):
            check.store(self, image=check.whole("image", self.image, low=1))
        listed = check.items("windows", self.windows)
        windows = tuple(x if x is None else check.interval("each of windows", x) for x in listed)
        tints = tuple(map(_tint, check.items("composite", self.composite)))
        check.store(self, windows=windows, composite=tints)
        if tints and not (self.shown and any(tints)):
            raise RecipeError("a composite needs shown, and the colour of at least one channel")


def _tint(colour: object) -> tuple[int, ...] | None:
    name = "a colour of the composite"
    if colour is None:
        return None
    return tuple(check.whole(name, each, 0, 255) for each in check.items(name, colour, 3))
