"""Whether a picture's mean is kept in light, and not in its values."""

from __future__ import annotations

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._image.highlights import Highlights
from mapdiffuse._image.kinds import has_measured_numbers, is_photograph
from mapdiffuse._recipe.parts import fit_of, undoes_blur
from mapdiffuse._recipe.recipe import Recipe


def keeps_light(analysis: Analysis, recipe: Recipe) -> bool:
    """A measurement's never is."""
    picture, space = analysis.source.picture, analysis.space(recipe)
    is_light = space.stabilises or space.period > 1 or isinstance(space, Highlights)
    is_spared = recipe.keep_sums or undoes_blur(recipe) or analysis.is_on_sensor(recipe)
    if is_spared or is_light or has_measured_numbers(picture, analysis.source.range):
        return False
    if recipe.mean != "auto":
        return recipe.mean == "light"
    is_stated = recipe.noise is not None or recipe.weight is not None
    if is_stated or not (space.has_chroma and is_photograph(picture)):
        return False
    if fit := fit_of(recipe):
        return fit.findings.mean == "light"
    judgement = analysis.judgement(recipe)
    return judgement is not None and judgement.is_better and judgement.in_light
