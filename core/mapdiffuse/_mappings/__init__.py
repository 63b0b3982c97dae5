"""The mappings m, which say which values matter. Each is one module and one entry here."""

from mapdiffuse._analysis.analysis import Analysis
from mapdiffuse._mappings.area import Area
from mapdiffuse._mappings.base import Selection, ToneCurve
from mapdiffuse._mappings.brightness import Brightness
from mapdiffuse._mappings.coverage import Coverage
from mapdiffuse._mappings.gamma import Gamma
from mapdiffuse._mappings.levels import Levels
from mapdiffuse._mappings.picking.samples import Samples
from mapdiffuse._mappings.segments import Segments
from mapdiffuse._mappings.threshold import Threshold
from mapdiffuse._mappings.window import Window
from mapdiffuse._recipe.recipe import Recipe

TONE_CURVES: tuple[type[ToneCurve], ...] = (Brightness, Gamma, Levels, Window)
SELECTIONS: tuple[type[Selection], ...] = (Samples, Threshold, Segments)


def coverage_of(recipe: Recipe, analysis: Analysis) -> Coverage:
    source = analysis.source
    area = Area.build(recipe, source.bounds, source.index, source.picture.stack_shape)
    selections = tuple(filter(None, (kind.build(recipe, analysis) for kind in SELECTIONS)))
    if recipe.rest == 1 and not any(each.protect for each in recipe.samples):
        return Coverage(tuple(each for each in selections if not each.by_value))
    return Coverage(selections, area, recipe.rest)


def tone_curve(recipe: Recipe, analysis: Analysis) -> ToneCurve | None:
    return next(filter(None, (kind.build(recipe, analysis) for kind in TONE_CURVES)), None)
