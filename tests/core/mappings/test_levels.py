import numpy as np
import pytest
from skimage import data
from tests.scenes import add_noise, colour_photo

from mapdiffuse import Recipe, RecipeError, denoise, fit
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._analysis.tones import screen_stretch
from mapdiffuse._image.from_array import picture_of_array


def sky(noise, peak):
    random = np.random.default_rng(4)
    rows, columns = np.indices((256, 256))
    stars = sum(
        peak * height * np.exp(-((rows - y) ** 2 + (columns - x) ** 2) / 5)
        for y, x, height in random.random((40, 3)) * (256, 256, 1)
    )
    return random.normal(900 + stars, noise).round().astype(np.uint16)


@pytest.mark.parametrize(("dtype", "white"), [("u1", 255), ("u2", 65535), ("f4", 1)])
def test_levels_fill_the_type_and_gamma_acts_between_them(dtype, white):
    image = np.tile(np.array([10, 40, 60, 120, 200], dtype), (4, 1))
    result = denoise(image, Recipe(strength=0, levels=(40, 120), gamma=2))
    assert result.dtype == image.dtype
    np.testing.assert_allclose(result[0] / white, [0, 0, 0.5, 1, 1], atol=0.003)


def test_levels_exclude_a_window():
    with pytest.raises(RecipeError, match="levels and window"):
        Recipe(levels=(0, 1), window=(0, 1))


@pytest.mark.parametrize("noise", [2, 7])
def test_auto_restores_a_darkened_photograph_whatever_its_noise(noise):
    clean = data.astronaut()[:320, 80:400]
    result = denoise(add_noise((0.2 * clean).round().astype("u1"), noise), Recipe(auto_tone=True))
    black, white = np.percentile(result, (0.5, 99.9))
    assert black < 8
    assert white > 245
    np.testing.assert_allclose(result.mean(axis=(0, 1)), clean.mean(axis=(0, 1)), rtol=0.1)


def test_auto_leaves_what_is_stated():
    dark = add_noise(colour_photo() // 5, 3)
    assert fit(dark, Recipe(auto_tone=True, gamma=1.3)).recipe.gamma == 1.3
    assert fit(dark, Recipe(auto_tone=True, levels=(3, 90))).recipe.levels == (3, 90)


def test_noise_that_was_clipped_at_black_neither_lifts_nor_tints_the_shadows():
    clean = np.zeros((192, 192, 3)) + np.array([1.0, 4, 1])
    clean[:, 128:] = 50
    noisy = (clean + np.random.default_rng(0).normal(0, 8, clean.shape)).round().clip(0)
    assert noisy[:, :120, 0].mean() > 3.5
    result = denoise(noisy.astype("u1"), Recipe(levels=(0, 51))) / 5
    np.testing.assert_allclose(result[:, :120].mean(axis=(0, 1)), [1, 4, 1], atol=0.8)


def test_struts_in_a_clipped_colour_are_not_taken_for_noise():
    analysis = analyse(picture_of_array(data.rocket()), Recipe())
    assert not analysis.clipped_noise(Recipe())


@pytest.mark.parametrize(("noise", "peak"), [(5, 20000), (30, 70)])
def test_a_sky_is_shown_dark_but_not_black(noise, peak):
    image = sky(noise, peak)
    analysis = analyse(picture_of_array(image), Recipe())
    black, white, gamma = screen_stretch(analysis)
    shown = ((analysis.source.from_own(900) - black) / (white - black)) ** (1 / gamma)
    assert 0.1 < shown < 0.3
    assert 0.08 < np.median(denoise(image, Recipe(auto_tone=True))) / 65535 < 0.3
