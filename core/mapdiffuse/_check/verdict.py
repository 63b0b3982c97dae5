"""What a user is told of a solve."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mapdiffuse._image.holes import WIDEST

NOT_FOUND = "not found"
_SOME_PLANES = 0.2


@dataclass(frozen=True)
class Notice:
    """A remark on a ``topic``, and the ``setting`` to try: a key of the recipe, or ``depth``."""

    topic: str
    text: str
    setting: tuple[str, object] | None = None

    @property
    def removes(self) -> bool:
        """Whether its setting is to be switched off."""
        value = self.setting[1] if self.setting else True
        return value is None or value is False or value == ()

    def with_flag(self) -> str:
        if self.setting is None:
            return self.text
        key, value = self.setting
        flag = f"--{key.replace('_', '-')}"
        if key == "places":
            return f"{self.text}; try a recipe without places"
        if self.removes:
            return f"{self.text}; try it without {flag}"
        if isinstance(value, tuple):
            value = ",".join(f"{each:g}" for each in value)
        return f"{self.text}; try {flag}" + ("" if value is True else f" {value}")

    def with_keyword(self) -> str:
        if self.setting is None:
            return self.text
        key, value = self.setting
        if key == "depth":
            return f'{self.text}; pass an array of floats, or a Picture with depth="float"'
        return f"{self.text}; try {key}={value!r}"


@dataclass(frozen=True)
class Verdict:
    """``line`` says what was found, and is ``remarkable`` if that changed how it was cleaned.

    A warning means that the result may be wrong. An offer names a setting that may improve it.
    """

    line: str
    remarkable: bool = False
    warnings: tuple[Notice, ...] = ()
    offers: tuple[Notice, ...] = ()
    holes: tuple[int, int] | None = None
    """If gaps were to be filled: the pixels that were made up, and those that were left."""
    selected: float | None = None
    """The share of the picture that colours, values or a place select."""
    noise: float | None = None
    """The standard deviation in own units, if the line opens with it and its ``grade``."""
    grade: str = ""

    def plain(self, grade: str = "") -> str:
        """The line without that number, and with the ``grade`` that the noise has on screen."""
        if self.noise is None:
            return self.line
        rest = self.line.removeprefix(graded_noise(self.grade, self.noise))
        return graded_noise(grade or self.grade) + rest

    def with_holes(self, holes: tuple[int, int]) -> Verdict:
        """With these counts in the place of its own."""
        line = self.line.removesuffix(_about_holes(self.holes)) + _about_holes(holes)
        warnings = tuple(each for each in self.warnings if each.topic != "holes")
        if left := holes[1]:
            text = f"{_pixels(left)} not filled, in gaps more than {WIDEST} pixels across"
            warnings += (Notice("holes", text),)
        return replace(self, line=line, remarkable=True, warnings=warnings, holes=holes)


def graded_noise(grade: str, sigma: float | None = None) -> str:
    words = f"{grade} noise".strip().capitalize()
    return words if sigma is None else f"{words} (SD {two_digits(sigma)})"


def two_digits(value: float) -> str:
    if 10 <= value < 1e6:
        return f"{value:.0f}"
    if 1e-4 <= value < 10:
        return np.format_float_positional(value, 2, fractional=False, trim="-")
    return f"{value:.2g}"


def _about_holes(holes: tuple[int, int] | None) -> str:
    return f"; {_pixels(holes[0])} made up" if holes else ""


def _pixels(count: int) -> str:
    return "1 pixel was" if count == 1 else f"{count:,} pixels were"


def of_stack(planes: Sequence[Verdict], shown: Verdict) -> Verdict:
    """The line of the plane ``shown``, with the warnings that more than a few planes give."""
    counts = Counter(each.topic for plane in planes for each in plane.warnings)
    if counts[NOT_FOUND] < len(planes):  # a colour need not be in every plane
        counts[NOT_FOUND] = 0
    notices = {each.topic: each for plane in (*planes, shown) for each in plane.warnings}
    common = (
        each for topic, each in notices.items() if counts[topic] >= _SOME_PLANES * len(planes)
    )
    verdict = replace(shown, warnings=tuple(common))
    if not (holes := [each.holes for each in planes if each.holes]):
        return verdict
    return verdict.with_holes((sum(x for x, _ in holes), sum(x for _, x in holes)))
