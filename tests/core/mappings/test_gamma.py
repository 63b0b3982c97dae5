import numpy as np
import pytest
from tests.scenes import RED, add_noise, bars, grey_photo, psnr, rms, speckle

from mapdiffuse import Recipe, denoise
from mapdiffuse._mappings.gamma import Gamma


@pytest.mark.parametrize("gamma", [0.2, 0.5, 2.2, 5])
def test_strength_zero_is_the_plain_curve(gamma):
    ramp = np.arange(256, dtype=np.uint8).reshape(16, 16)
    expected = np.rint(255 * (ramp / 255) ** (1 / gamma))
    assert np.array_equal(denoise(ramp, Recipe(gamma=gamma, strength=0)), expected)


@pytest.mark.parametrize("gamma", [0.2, 0.6, 2.2, 5])
def test_slope_is_the_scaled_derivative(gamma):
    curve, u = Gamma(gamma), np.linspace(0.05, 0.99, 30)
    ratio = (curve.apply(u + 1e-6) - curve.apply(u - 1e-6)) / 2e-6 / curve.slope(u)
    np.testing.assert_allclose(ratio, ratio[0], rtol=1e-5)
    assert curve.slope(np.linspace(-1, 2, 301)).max() == pytest.approx(1)


@pytest.mark.parametrize("recipe", [Recipe(gamma=5), Recipe(gamma=5, model="tv", weight=0.1)])
def test_black_and_negative_values_are_stable(recipe):
    noisy = add_noise(np.tile(np.repeat([0.0, 0.05, 0.6], 32), (64, 1)), 0.01)
    result = denoise(noisy, recipe)
    assert np.isfinite(result).all()
    assert rms(result[:, 36:60], 0.05**0.2) < 0.01


@pytest.mark.parametrize("gamma", [0.4, 0.6, 0.8])
def test_one_solve_beats_both_sequential_orders(gamma):
    clean = grey_photo() / 255
    noisy = speckle(clean**gamma)

    def tv(image, weight):
        return denoise(image, Recipe(model="tv", weight=weight, range=(0, 1))).clip(0, None)

    def score(image):
        return psnr(image.clip(0, 1), clean, 1)

    weights = np.geomspace(0.04, 0.5, 10)
    first = max(score(tv(noisy ** (1 / gamma), w)) for w in weights)
    last = max(score(tv(noisy, w) ** (1 / gamma)) for w in weights)
    assert score(denoise(noisy, Recipe(model="tv", gamma=gamma))) > max(first, last) + 0.2


def test_gamma_tones_every_colour_but_a_sample_limits_the_smoothing():
    clean, white = bars()
    noisy = add_noise(clean, 16)
    result = denoise(noisy, Recipe(gamma=1.5, samples=[(8, 8, 40, 40)]))
    toned = denoise(noisy, Recipe(gamma=1.5, strength=0))
    assert np.array_equal(result[white], toned[white])
    assert rms(result[~white], 255 * (np.array(RED) / 255) ** (1 / 1.5)) < 4
