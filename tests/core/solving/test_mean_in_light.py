"""A sensor's noise darkens the shadows behind a tone curve, and the finish undoes that."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from skimage import data
from tests.cameras import developed
from tests.core.solved import found, outcome
from tests.scenes import add_noise, psnr

from mapdiffuse import Recipe, denoise, fit
from mapdiffuse._image.light import lost_to_the_curve
from mapdiffuse._image.srgb import encoded

SCENE = gaussian_filter(data.chelsea()[40:232, 120:312] * 1.0, (1.5, 1.5, 0))
CLEAN, NOISY = developed(SCENE, 150, exposure=0.15)
VALUES = Recipe(mean="values")


def restored(light):
    noisy = encoded(light.clip(0, 1)).astype(np.float32)
    mean = np.ones_like(noisy) * noisy.mean(axis=(1, 2), keepdims=True)
    return 255 * np.median((mean + lost_to_the_curve(mean, noisy))[0])


@pytest.mark.parametrize("light", [0, 0.003, 0.02, 0.1, 0.5])
@pytest.mark.parametrize("noise", [0.004, 0.015])
def test_a_dark_channel_gets_its_true_value_from_its_mean_and_its_spread(light, noise):
    draws = np.random.default_rng(0).normal([[[light]], [[0.9]]], noise, (2, 96, 96))
    assert restored(draws) == pytest.approx(255 * encoded(np.float64(light)), abs=2)


@pytest.mark.parametrize("photons", [1, 3, 10])
def test_so_does_one_with_a_few_photons_of_its_own(photons):
    draws = np.random.default_rng(0).gamma(photons, 0.04 / photons, (1, 96, 96))
    truth, mean = 255 * encoded(np.float64(0.04)), 255 * encoded(draws).mean()
    assert abs(restored(draws) - truth) < 0.35 * (truth - mean)


def test_it_is_decided_said_and_saved():
    solved = outcome(NOISY)
    assert "given back the light" in solved.verdict.line
    assert solved.recipe.found.mean == "light"
    assert psnr(solved.picture.pixels, CLEAN) > psnr(denoise(NOISY, VALUES), CLEAN) + 0.3
    assert np.array_equal(denoise(NOISY, fit(NOISY).recipe), solved.picture.pixels)


def test_noise_that_was_added_after_the_curve_keeps_the_mean_of_the_values():
    image = add_noise(CLEAN.astype(np.uint8) + 30, 12)
    assert found(image).mean == "values"
    assert denoise(image, Recipe(mean="light")).mean() > denoise(image).mean() + 0.5


@pytest.mark.parametrize(
    ("image", "settings"),
    [(NOISY, {"keep_sums": True}), (NOISY[..., 1] * np.uint16(16), {}), (NOISY * 7.0, {})],
)
def test_it_never_applies_to_measurements(image, settings):
    assert found(image, mean="light", **settings).mean == "values"


def test_an_older_recipe_does_not_ask_for_it():
    assert np.array_equal(
        denoise(NOISY, Recipe.from_json('{"version": 2}')), denoise(NOISY, VALUES)
    )


def test_what_is_not_selected_stays_exact():
    lit, plain = (
        denoise(NOISY, Recipe(threshold=(300, 0.2), mean=mean)) for mean in ("light", "values")
    )
    spared = gaussian_filter((plain != NOISY).any(axis=2) * 1.0, 1) == 0
    assert 0.05 < spared.mean() < 0.95
    assert np.array_equal(lit[spared], NOISY[spared])
    assert not np.array_equal(lit, plain)
