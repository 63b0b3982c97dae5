"""The benchmark's conditions, on a scene of its own."""

import warnings

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from tests.conditions import CONDITIONS, score
from tests.scenes import grey_photo

from mapdiffuse import Recipe, denoise, fit
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._pipeline.picture import process

each_condition = pytest.mark.parametrize("name", CONDITIONS)


def case_of(name):
    return CONDITIONS[name](grey_photo(256) / 255, 1.2, np.random.default_rng(7))


@pytest.mark.slow
@each_condition
def test_the_default_is_level_with_the_informed_model_and_beats_a_blur(name):
    case = case_of(name)
    ours = score(case, denoise(case.noisy))
    with warnings.catch_warnings(action="ignore"):
        assert ours > score(case, case.informed()) - 1
    blurs = (gaussian_filter(case.noisy.astype(float), s, axes=(0, 1)) for s in (1, 1.5, 2, 3))
    assert ours > max(score(case, each) for each in blurs)


@pytest.mark.slow
@each_condition
def test_a_fitted_recipe_holds_every_decision(name):
    image = case_of(name).noisy
    recipe = Recipe.from_json(fit(image).recipe.to_json())
    np.testing.assert_allclose(denoise(image, recipe), denoise(image), atol=1e-5)


@pytest.mark.slow
@each_condition
def test_tile_size_does_not_matter(name):
    """The manual promises 1/255 of the picture's range."""
    picture = picture_of_array(case_of(name).noisy)
    span = np.ptp(fit(picture).recipe.range)
    whole, tiled = (process(picture, Recipe(), tile=size).picture.pixels for size in (256, 90))
    assert np.abs(whole - tiled).max() < span / 255
    recipe = Recipe(keep_sums=True, hot_pixels=True)
    whole, *tiled = (process(picture, recipe, tile=size).picture.pixels for size in (256, 90, 64))
    for levels in 255 * np.abs(whole - tiled):
        assert np.quantile(levels, 0.999) < 0.5  # a seam would be more pixels than this
        assert levels.max() < min(span, max(whole.max(), 1))
