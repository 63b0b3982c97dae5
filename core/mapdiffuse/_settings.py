"""What a form or a command line needs to offer a recipe: its settings, and what has an effect."""

from mapdiffuse import _models
from mapdiffuse._image import spaces
from mapdiffuse._image.holes import WIDEST as WIDEST_GAP
from mapdiffuse._recipe.by_channel import for_all, for_channel, with_channel, with_each_sample
from mapdiffuse._recipe.file import load as load_recipe
from mapdiffuse._recipe.output import Output
from mapdiffuse._recipe.overriding import overridden
from mapdiffuse._recipe.parts import (
    defaults,
    fit_of,
    has_place,
    has_selection,
    has_tone_curve,
    names,
    outdates_fit,
    part_of,
    uses,
    without,
)
from mapdiffuse._recipe.place import WIDEST_BRUSH, Place
from mapdiffuse._recipe.recipe import SETTINGS, Recipe
from mapdiffuse._recipe.sample import colour_only
from mapdiffuse._recipe.setting import SWITCH, Group, Scope, Setting


def model_settings(recipe: Recipe) -> tuple[str, ...]:
    """The settings that the recipe's model takes and others ignore, such as ``power``."""
    return _models.MODELS[recipe.model].settings


def separates_colour(recipe: Recipe) -> bool:
    """Whether ``luminance`` and ``colour`` act on different channels of an RGB image."""
    return spaces.SPACES[recipe.space].has_chroma and not recipe.per_channel
