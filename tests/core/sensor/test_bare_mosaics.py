"""Bayer mosaics whose files say nothing of the sensor."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from tests.core.solved import outcome
from tests.raws import BAYER, exposed, light_of
from tests.scenes import colour_photo, psnr

from mapdiffuse import Recipe, denoise, fit, read

SCENE = light_of(colour_photo(252))
FORMS = {
    "counts": lambda x: x * 300,
    "on a pedestal": lambda x: x * 9000 + 1200,
    "balanced": lambda x: x * np.tile([[2.3, 1], [1, 1.6]], (126, 126)),
    "under a curve": lambda x: 255 * (x.clip(0) + 0.02) ** 0.45,
}


def lead(noisy, clean):
    together, apart = (outcome(noisy, channels="mosaic", sensor=each) for each in ("auto", "off"))
    assert "colours were cleaned together" in together.verdict.line
    assert "filter by filter" in apart.verdict.line
    return np.subtract(*(psnr(x.picture.pixels[..., 0], clean) for x in (together, apart)))


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_the_colours_help_each_other(form):
    assert lead(form(exposed(SCENE, 300)), form(exposed(SCENE))) > 1


@pytest.mark.parametrize("shift", [(0, 1), (1, 0), (1, 1)])
def test_the_greens_are_found_in_every_phase(shift):
    filters = np.roll(BAYER, shift, (0, 1))
    assert lead(exposed(SCENE, 300, filters=filters), exposed(SCENE, filters=filters)) > 1


def test_polarisers_stay_apart():
    seen = SCENE[..., 1] * np.tile([[1, 0.7], [0.45, 0.25]], (126, 126))
    noisy = np.random.default_rng(0).normal(seen, 0.01)
    assert "filter by filter" in outcome(noisy, channels="mosaic").verdict.line


def test_stars_keep_their_light():
    stars = np.zeros((192, 192, 3))
    stars[16::32, 16::32] = np.geomspace(0.4, 10, 36).reshape(6, 6, 1)
    sky = 0.004 + gaussian_filter(stars, (1.4, 1.4, 0))
    noisy, clean = exposed(sky, 20000) * 20000 + 500, exposed(sky) * 20000 + 500
    result, level = (
        denoise(noisy, Recipe(channels="mosaic")),
        exposed(0 * sky + 0.004) * 20000 + 500,
    )

    def sums(plane):
        return (plane - level).reshape(6, 32, 6, 32)[:, 10:23, :, 10:23].sum(axis=(1, 3))

    assert sums(result) == pytest.approx(sums(noisy), rel=0.03)
    assert (result - clean)[:8].std() < 0.25 * (noisy - clean)[:8].std()


def test_a_fit_holds_the_sensor_and_gaps_stay():
    noisy = exposed(SCENE, 300).astype(np.float32)
    noisy[100:120, 50:90] = np.nan
    recipe = Recipe.from_json(fit(noisy, Recipe(channels="mosaic")).recipe.to_json())
    result = denoise(noisy, recipe)
    assert recipe.found.bayer
    assert np.array_equal(np.isnan(result), np.isnan(noisy))
    np.testing.assert_allclose(result, denoise(noisy, Recipe(channels="mosaic")), atol=1e-4)


def test_a_real_frame_comes_nearer_to_its_twin(data):
    folder = data / "photographs" / "mosaics"
    first, twin = (read(folder / f"window_{k}.tiff").pixels[:600, :600, 0] for k in (0, 1))
    dark = gaussian_filter(first + twin, 3) < 8000
    together, apart = (
        psnr(outcome(first, channels="mosaic", sensor=x).picture.pixels[dark, 0], twin[dark])
        for x in ("auto", "off")
    )
    assert together > apart + 0.5


def test_a_fit_to_a_part_in_another_phase_does_no_harm():
    noisy, clean = exposed(SCENE, 300), exposed(SCENE)
    even, odd = (fit(noisy[20:200, x:], Recipe(channels="mosaic")).recipe for x in (20, 21))
    assert psnr(denoise(noisy, odd), clean) > psnr(denoise(noisy, even), clean) - 0.3
