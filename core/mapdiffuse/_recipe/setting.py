"""What a field of the recipe declares: its values, its help, its scope and what it invalidates."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from mapdiffuse._recipe import checks as check


class Group(Enum):
    """What a setting is about. Each has one, which heads it in the command line's help.

    A change in `TONES` or `SELECTION` reuses the networks' work where it can.
    """

    SMOOTHING = "how much to smooth"
    SELECTION = "what to clean"
    BLUR = "blur"
    DEFECTS = "defects and measurements"
    DECISIONS = "overruling the analysis"
    TONES = "tones"
    VALUES = "what the values mean"
    STORED = "only in a recipe"


class Stage(Enum):
    """Work that is kept until one of the settings that name it changes.

    Any setting invalidates the solve. The first three stages are given only their own settings, so
    one that is left undeclared has no effect on them, and cannot leave them stale.
    """

    READING = auto()
    """The picture's gaps, alpha and range."""
    INSPECTION = auto()
    """The decisions about a plane."""
    PREPARATION = auto()
    """The working space, and the removal of defects."""
    FILLING = auto()
    """The values that are made up for gaps, strokes and defects."""
    FIT = auto()
    """The noise that a fitted recipe holds."""


class Scope(Enum):
    """Where a setting holds, and what becomes of it on another picture."""

    CHANNEL = auto()
    """It may differ between the channels of a stack."""
    PRESET = auto()
    """A built-in preset sets it."""
    OWN_UNITS = auto()
    """It is rescaled for a picture of another depth."""
    DRAWN = auto()
    """It marks parts of one picture, and stays with that."""
    MEASURED = auto()
    """It was measured on one picture, and presets and pasted settings leave it behind."""


Tag = Group | Stage | Scope


@dataclass(frozen=True)
class Kind:
    """The values that a setting takes. ``check`` makes one plain, or says what is wrong with it.

    ``form`` names the numbers of a flag, and is empty if they cannot be typed as one.
    """

    check: Callable[[str, Any], object]
    form: str = ""
    limits: tuple[float, float] = (-math.inf, math.inf)
    choices: Mapping[str, str] = field(default_factory=dict)
    is_whole: bool = False

    def in_words(self) -> str:
        low, high = self.limits
        if math.isfinite(low):
            return f"{low:g} to {high:g}" if high < 2**31 else f"{low:g} or more"
        return ", ".join(f"`{each}`" for each in self.choices)


SWITCH = Kind(check.flag)


def number(form: str, low: float = -math.inf, high: float = math.inf) -> Kind:
    return Kind(lambda name, value: check.number(name, value, low, high), form, (low, high))


def whole(form: str, low: float, high: float = 2**31) -> Kind:
    return Kind(lambda name, x: check.whole(name, x, low, high), form, (low, high), is_whole=True)


def interval(form: str) -> Kind:
    return Kind(check.interval, form)


def choice(labels: Mapping[str, str]) -> Kind:
    return Kind(lambda name, value: check.choice(name, value, labels), choices=labels)


def list_of(item: Callable[[Any], object]) -> Kind:
    return Kind(lambda name, value: tuple(map(item, check.items(name, value))))


class Setting:
    """One whose default is None may also be set to None."""

    def __init__(self, default: Any, kind: Kind, *tags: Tag) -> None:
        self.default, self.kind, self.tags, self.help = default, kind, frozenset(tags), ""

    def field(self, help: str, **options: Any) -> Any:
        """Its field of the recipe, with any ``options``. ``help`` quotes keys in backticks."""
        self.help = help
        return field(default=self.default, metadata={"setting": self}, **options)

    def checked(self, name: str, value: object) -> object:
        return value if value is self.default else self.kind.check(name, value)
