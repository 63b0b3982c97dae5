import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from tests.scenes import add_noise, colour_photo, grey_photo, speckle

from mapdiffuse import Recipe
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._image.from_array import picture_of_array


def measured(image):
    analysis = analyse(picture_of_array(image), Recipe())
    return analysis.pixel_noise(Recipe()) * analysis.source.unit


def profile(image):
    return analyse(picture_of_array(image), Recipe()).noise(Recipe())


@pytest.mark.parametrize("photo", [grey_photo, colour_photo])
@pytest.mark.parametrize("sigma", [8, 25, 50])
def test_white_noise_is_measured_on_a_photograph(photo, sigma):
    assert measured(add_noise(photo(256) / 255, sigma / 255)) * 255 == pytest.approx(sigma, rel=0.1)


def test_noise_follows_brightness():
    (noise,) = profile(speckle(np.tile(np.linspace(0.1, 0.8, 384), (256, 1)), 0.1))
    at = np.array([0.2, 0.45, 0.7])
    np.testing.assert_allclose(np.interp(at, noise.levels, noise.per_pixel), 0.1 * at, rtol=0.15)


def test_correlated_noise_is_not_underestimated():
    grain = gaussian_filter(np.random.default_rng(0).normal(size=(256, 256)), 0.9)
    image = grey_photo(256) / 255 + grain * 0.03 / grain.std()
    assert measured(image) == pytest.approx(0.03, rel=0.2)
    (noise,) = profile(image)
    assert noise.typical(noise.sigma[0]) > 3 * noise.typical(noise.sigma[-1])


def test_a_blank_border_and_gaps_stay_out_of_the_estimate():
    image = add_noise(np.full((256, 256), 0.3), 0.04)
    image[:64], image[-64:] = 0.3, np.nan
    assert measured(image) == pytest.approx(0.04, rel=0.1)


def test_a_clean_drawing_has_no_noise():
    drawing = np.zeros((128, 128), np.uint8)
    drawing[20:70, 30:90], drawing[50:110, 60:100] = 200, 90
    assert measured(drawing) == 0


@pytest.mark.parametrize("shape", [(1500, 1100), (12, 12), (1, 400)])
def test_any_size_is_measured(shape):
    assert measured(add_noise(np.full(shape, 0.5), 0.05)) == pytest.approx(0.05, rel=0.25)
