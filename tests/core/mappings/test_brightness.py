"""Levels and gamma that keep the colour."""

from dataclasses import replace

import numpy as np
import pytest
from tests import dark_scenes as dark
from tests.scenes import add_noise, colour_photo, grey_photo

from mapdiffuse import Picture, Recipe, denoise, fit
from mapdiffuse._mappings.brightness import Brightness
from mapdiffuse._mappings.levels import Levels
from mapdiffuse._models import MODELS

COLOURS = np.array([[[70, 35, 14], [12, 40, 90], [30, 60, 30], [240, 200, 100], [50, 50, 50]]])
PATCHES = COLOURS.repeat(8, axis=0).repeat(8, axis=1).astype(np.uint8)
KEPT = Recipe(keep_colour=True, strength=0)


def ratios(image):
    return image / image.max(axis=2, keepdims=True)


@pytest.mark.parametrize(
    "tones",
    [{"gamma": 2.2}, {"gamma": 0.7}, {"levels": (5, 110)}, {"levels": (9, 200), "gamma": 3}],
)
def test_the_brightest_channel_takes_the_curve_and_the_others_keep_their_ratios(tones):
    kept = denoise(PATCHES, replace(KEPT, **tones))
    plain = denoise(PATCHES, Recipe(strength=0, **tones))
    assert np.array_equal(kept.max(axis=2), plain.max(axis=2))
    np.testing.assert_allclose(ratios(kept), ratios(PATCHES), atol=0.02)
    assert np.abs(ratios(plain) - ratios(PATCHES)).max() > 0.09


@pytest.mark.parametrize("gamma", [1.2, 2.2, 5])
def test_the_curve_is_smooth_and_its_slope_at_black_is_finite(gamma):
    curve, u = Brightness(0, 1, gamma), np.linspace(0, 1, 200_001)
    steps = np.diff(curve.apply(u)) / u[1]
    np.testing.assert_allclose(steps / steps[0], curve.slope(u[1:] - u[1] / 2), atol=2e-3)
    assert steps[0] < 2 * 0.35 ** (1 - gamma)


@pytest.mark.parametrize("dtype", ["u1", "u2", "f4"])
@pytest.mark.parametrize("gamma", [2.4, 4])
def test_a_level_of_tint_in_the_blacks_becomes_no_colour(dtype, gamma):
    white = {"u1": 255, "u2": 65535, "f4": 1}[dtype]
    image = np.concatenate([PATCHES, np.zeros_like(PATCHES) + np.uint8([2, 1, 0])])
    image = (image * (white / 255)).astype(dtype)
    black = denoise(image, replace(KEPT, gamma=gamma))[-1, 0] * (255 / white)
    assert np.ptp(black) <= 3


def test_it_changes_nothing_by_itself_or_in_grey():
    noisy = add_noise(colour_photo(48), 9)
    assert np.array_equal(denoise(noisy, KEPT), noisy)
    grey = grey_photo(48) // 8
    toned = replace(KEPT, gamma=2)
    assert np.array_equal(denoise(grey, toned), denoise(grey, replace(toned, keep_colour=None)))


@pytest.mark.parametrize("model", MODELS)
def test_every_model_cleans_under_it(model):
    clean = (0.3 * colour_photo(64)).round().astype(np.uint8)
    noisy, recipe = add_noise(clean, 4), Recipe(model=model, gamma=2.2, keep_colour=True)
    result, untouched = denoise(noisy, recipe), denoise(noisy, replace(recipe, strength=0))
    assert dark.hue_turn(clean, result) < min(0.6 * dark.hue_turn(clean, untouched), 8)


def test_a_gap_in_one_channel_does_not_reach_the_others():
    image = np.float32(PATCHES / 255)
    expected = denoise(image, replace(KEPT, gamma=2))
    image[2, 2, 2], image[3, 3, 2] = np.nan, 9999
    result = denoise(image, replace(KEPT, gamma=2, nodata=9999))
    np.testing.assert_allclose(result[..., :2], expected[..., :2], atol=1e-5)
    assert np.array_equal(result[[2, 3], [2, 3], 2], [np.nan, 9999], equal_nan=True)


def test_gamma_alone_clips_no_light_above_white():
    image = np.float32(PATCHES / 60)
    result = denoise(image, replace(KEPT, gamma=2, range=(0, 1)))
    np.testing.assert_allclose(result[0, 24], np.array([4, 10 / 3, 5 / 3]) / 2, rtol=1e-5)


def test_inks_keep_their_ratios_too():
    inks = np.dstack([255 - PATCHES, np.zeros(PATCHES.shape[:2], np.uint8)])
    result = denoise(Picture(inks, colour="cmyk"), replace(KEPT, gamma=2)).pixels
    np.testing.assert_allclose(ratios(255 - result[..., :3]), ratios(PATCHES), atol=0.02)
    assert not result[..., 3].any()


def test_auto_turns_it_on_for_colour_unless_told_not_to():
    image = dark.shot(0.2 * colour_photo(64))
    assert fit(image, Recipe(auto_tone=True)).recipe.keep_colour is True
    assert fit(image, Recipe(auto_tone=True, keep_colour=False)).recipe.keep_colour is False
    assert fit(image[..., 0], Recipe(auto_tone=True)).recipe.keep_colour is None


@pytest.mark.parametrize("kind", [Levels, Brightness])
def test_the_plotted_slope_is_zero_where_the_curve_is_flat(kind):
    (slope,) = kind(0.2, 0.6, 2).curves(np.array([0, 0.19, 0.201, 0.59, 0.61, 1]), (0, 0))
    assert (slope > 0).tolist() == [False, False, True, True, False, False]
