import numpy as np
import pytest

from mapdiffuse import Recipe
from mapdiffuse._analysis.analysis import PLAIN
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._image.from_array import picture_of_array


def analysis_for(recipe):
    image = np.random.default_rng(0).normal(0.5, 0.05, (64, 64))
    return analyse(picture_of_array(image), recipe)


@pytest.mark.parametrize("name", ["noise", "weight"])
def test_a_drag_of_a_stated_value_keeps_its_inspection(name):
    analysis = analysis_for(Recipe())
    unstated, zero, more = (analysis.inspection(Recipe(**{name: x})) for x in (None, 0, 0.1))
    assert zero is more
    assert zero is not unstated


def test_a_no_data_value_costs_no_second_estimate_of_the_noise():
    recipe = Recipe(nodata=-9)
    analysis = analysis_for(recipe)
    assert analysis.blind_noise(recipe) is analysis.blind_noise(PLAIN)
