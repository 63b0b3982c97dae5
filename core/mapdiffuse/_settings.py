"""What a form or a command line needs to offer a recipe: choices, limits and what has an effect."""

from mapdiffuse import _models
from mapdiffuse._image import spaces
from mapdiffuse._image.holes import WIDEST as WIDEST_GAP
from mapdiffuse._recipe.by_channel import for_all, for_channel, with_channel
from mapdiffuse._recipe.choices import (
    DECISIONS,
    DEFAULT_MODEL,
    MODELS,
    SEGMENTERS,
    SPACES,
    STRIPES,
    TENSORS,
)
from mapdiffuse._recipe.file import load as load_recipe
from mapdiffuse._recipe.output import GAMMA_LIMITS, Output
from mapdiffuse._recipe.overrides import NO_TONES
from mapdiffuse._recipe.psf import MOST_SIGMA, MOST_SIGMA_Z
from mapdiffuse._recipe.recipe import (
    MAX_STRENGTH,
    POWER_LIMITS,
    SEGMENT_LIMITS,
    WIDTH_LIMITS,
    Recipe,
    has_tone_curve,
    without_tone_curve,
)

__all__ = [
    "DECISIONS",
    "DEFAULT_MODEL",
    "GAMMA_LIMITS",
    "MAX_STRENGTH",
    "MODELS",
    "MOST_SIGMA",
    "MOST_SIGMA_Z",
    "NO_TONES",
    "POWER_LIMITS",
    "SEGMENTERS",
    "SEGMENT_LIMITS",
    "SPACES",
    "STRIPES",
    "TENSORS",
    "WIDEST_GAP",
    "WIDTH_LIMITS",
    "Output",
    "for_all",
    "for_channel",
    "has_tone_curve",
    "load_recipe",
    "model_settings",
    "separates_colour",
    "with_channel",
    "without_tone_curve",
]


def model_settings(recipe: Recipe) -> tuple[str, ...]:
    """The settings that the recipe's model takes and others ignore, such as ``power``."""
    return _models.MODELS[recipe.model].settings


def separates_colour(recipe: Recipe) -> bool:
    """Whether ``luminance`` and ``colour`` act on different channels of an RGB image."""
    return spaces.SPACES[recipe.space].has_chroma and not recipe.per_channel
