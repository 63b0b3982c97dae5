"""Black, white and gamma as the screen has them: from the tone curve, or else from the stretch."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mapdiffuse import Picture, Recipe
from mapdiffuse._live import Report, has_colour, is_photograph, with_toe
from mapdiffuse._settings import has_tone_curve
from mapdiffuse_app.document import ViewState

Stretch = tuple[float, float, float]


@dataclass(frozen=True)
class Tones:
    """In the image's own units. In a negative, ``black`` is the higher value."""

    black: float
    white: float
    gamma: float
    has_toe: bool = False

    @property
    def middle(self) -> float:
        """The value that comes out as middle grey."""
        return self.black + (self.white - self.black) * 0.5**self.gamma

    def curve(self, values: NDArray[np.floating]) -> NDArray[np.floating]:
        shares = np.clip((values - self.black) / (self.white - self.black), 0, 1)
        return with_toe(shares, self.gamma) if self.has_toe else shares ** (1 / self.gamma)


def stretch_of(state: ViewState, report: Report) -> Stretch:
    """The low end, the high end and the gamma of the screen while there is no tone curve."""
    if not state.stretch:
        return (*report.value_range, 1.0)
    return report.stretch if state.window is None else (*state.window, report.stretch[2])


def is_stretched(state: ViewState, report: Report) -> bool:
    return stretch_of(state, report) != (*report.value_range, 1.0)


def tones_of(
    recipe: Recipe, state: ViewState, report: Report, coloured: bool = False, raw: bool = False
) -> Tones | None:
    """None under a window, which has no black and white."""
    if recipe.window is not None:
        return None
    low, high, gamma = stretch_of(state, report)
    if has_tone_curve(recipe):
        (low, high), gamma = recipe.levels or report.value_range, recipe.gamma
    negative = report.curves.values[0] > report.curves.values[-1]
    is_first = raw and recipe.keep_colour is not False
    has_toe = coloured and (bool(recipe.keep_colour) if has_tone_curve(recipe) else is_first)
    return Tones(*((high, low) if negative else (low, high)), gamma, has_toe)


def keeps_colour(recipe: Recipe, picture: Picture) -> bool:
    """Whether the tone curve does, or else the one that a first touch would start."""
    if recipe.keep_colour is not None:
        return recipe.keep_colour
    is_first = is_photograph(picture) and not has_tone_curve(recipe)
    return has_colour(picture) and (recipe.auto_tone or is_first)


def tone_settings(tones: Tones, state: ViewState, report: Report) -> dict[str, object]:
    """The edit of a recipe after which the screen has ``tones``."""
    ends = min(tones.black, tones.white), max(tones.black, tones.white)
    # Deep data need levels: to fill their type, and lest the stretch return at a gamma of 1.
    needless = ends == report.value_range == (0, 255) and not is_stretched(state, report)
    return {"levels": None if needless else ends, "gamma": tones.gamma, "auto_tone": False}
