"""Mapping-based image diffusion: denoise the values that matter, and tone them in one solve.

The names below are the whole public interface. Modules that start with an underscore may change.
"""

from mapdiffuse._base import limits as _limits  # noqa: F401

# isort: split
from mapdiffuse._api.describing import Description, describe
from mapdiffuse._api.files import read, write
from mapdiffuse._api.solving import Fitted, Step, denoise, fit, iterate
from mapdiffuse._base.errors import ImageError, MapdiffuseError, MapdiffuseWarning, RecipeError
from mapdiffuse._image.picture import Picture
from mapdiffuse._recipe.recipe import Recipe, Sample

__version__ = "0.3.0"

__all__ = [
    "Description",
    "Fitted",
    "ImageError",
    "MapdiffuseError",
    "MapdiffuseWarning",
    "Picture",
    "Recipe",
    "RecipeError",
    "Sample",
    "Step",
    "denoise",
    "describe",
    "fit",
    "iterate",
    "read",
    "write",
]
