import numpy as np
import pytest
from scipy.ndimage import zoom
from tests import traits
from tests.core.solved import found, outcome
from tests.scenes import colour_photo, rms

from mapdiffuse import Recipe, RecipeError, denoise, fit
from mapdiffuse._analysis.inspection.law import noise_law
from mapdiffuse._image.power_law import PowerLaw
from mapdiffuse._image.spaces import Space

ROWS, COLUMNS = np.indices((160, 160))
HALL = np.where(np.hypot(ROWS - 60, COLUMNS - 70) < 35, 1.1, np.minimum(6, 9 - ROWS / 20))
LIGHT = traits.light(zoom(colour_photo(64), (2, 2, 1), order=1))


def measured(power):
    return np.random.default_rng(4).normal(HALL, 0.08 * (HALL / 6) ** power)


@pytest.mark.parametrize("power", [1.5, 2, 3])
def test_the_power_is_measured(power):
    assert noise_law(measured(power)[None].astype("f4"), 0)[0] == pytest.approx(power, abs=0.15)


@pytest.mark.parametrize("pedestal", [0, 100, 400])
def test_photons_follow_no_steep_law_even_on_a_pedestal(pedestal):
    counts = np.random.default_rng(4).poisson(300 * (HALL - 1)) + pedestal
    assert noise_law(counts[None].astype("f4"), 1) == ()


def test_noise_in_proportion_counts_only_in_colour():
    planes = np.stack([measured(1) * each for each in (1, 0.8, 0.5)]).astype("f4")
    assert (noise_law(planes, 0)[0], noise_law(planes[:1], 0)) == (1, ())


def test_a_clean_scene_follows_none():
    assert noise_law(np.moveaxis(LIGHT, 2, 0).astype("f4"), 0) == ()


@pytest.mark.parametrize("power", [1, 1.7, 3])
def test_the_curve_is_undone_and_has_its_slope_even_beyond_its_ends(power):
    space, values = PowerLaw(Space(), 0.1, 1, power, 0.2, 0.9), np.linspace(-0.5, 1.5, 401)
    curved = space.forward(values[None])
    np.testing.assert_allclose(space.inverse(curved)[0], values, atol=1e-4)
    np.testing.assert_allclose(np.gradient(curved[0], values), space.slope(0, values), rtol=0.03)


def test_far_and_near_are_both_cleaned_and_a_fit_does_the_same():
    solved = outcome(image := measured(2.5))
    result = solved.picture.pixels[..., 0]
    for part in (np.s_[:20], np.s_[45:75, 55:85]):
        assert rms(result[part], HALL[part]) < 0.5 * rms(image[part], HALL[part])
    assert solved.verdict.line.startswith("Noise that grows with the signal to the power of 2.")
    stored = Recipe.from_json(fit(image).recipe.to_json())
    np.testing.assert_allclose(denoise(image, stored), result, atol=1e-3)
    assert found(image, noise_shape="additive").noise_law == ()


@pytest.mark.parametrize("has_misses", [False, True])
def test_a_render_is_cleaned_and_keeps_its_light(has_misses):
    random, shape = np.random.default_rng(4), (128, 128, 1)
    factors = (
        random.binomial(6, 0.3, shape) / 1.8 if has_misses else random.gamma(40, 1 / 40, shape)
    )
    solved = outcome(image := (LIGHT * factors).astype("f4"))
    assert solved.verdict.line.startswith("Noise in proportion to the signal")
    assert rms(solved.picture.pixels, LIGHT) < 0.45 * rms(image, LIGHT)
    assert solved.picture.pixels.mean() == pytest.approx(
        image.mean(), rel=0.005 + 0.02 * has_misses
    )


@pytest.mark.parametrize("law", [(2, 1), (0.5, 0.1, 1), (2, 0, 1), (2, 1, 0.5), (4, 1e-6, 1)])
def test_a_stored_law_is_checked(law):
    with pytest.raises(RecipeError, match="noise_law"):
        Recipe(found={"noise_law": law})
