"""Sharpening leaves the lights that were cut off, at any level, and sharpens all else."""

import numpy as np
import pytest
from scipy import ndimage
from tests.blurs import gaussian, shake, through
from tests.core.solved import outcome
from tests.scenes import add_noise, grey_photo, psnr

from mapdiffuse import Recipe, denoise

GROUND, LAMP, STAR = 0.05, np.s_[20:76, 20:76], np.s_[96:, 96:]
DISC = (np.hypot(*np.ogrid[-4:5, -4:5]) < 4.2) / 1.0
BLURS = {"round": {"deblur": 1.7}, "understated": {"deblur": 1.1}, "disc": {"psf": DISC}}
BLURS["shake"] = {"psf": shake(13, 3)}


def night(settings, side, excess):
    """A lamp that is ``excess`` times too bright, and far from it a small light that is not."""
    kernel = settings.get("psf", gaussian(1.7))
    lamp, star = np.zeros((2, 128, 128))
    lamp[48 - side // 2 : 49 + side // 2, 48 - side // 2 : 49 + side // 2] = 1
    star[111:114, 111:114] = 0.6
    lamp, star = (ndimage.convolve(each, kernel / kernel.sum()) for each in (lamp, star))
    return GROUND + excess * lamp / lamp.max() + star


def counted(scene, ceiling, dtype="u2"):
    return np.minimum(np.random.default_rng(4).poisson(scene * ceiling), ceiling).astype(dtype)


def assert_spared(result, given, ceiling):
    """No hole, no ring either darker or brighter, and yet the small light is sharpened."""
    result, given = result / ceiling, given / ceiling
    assert result[given > 0.99].min() > 0.93
    assert result[LAMP].min() > 0.8 * GROUND
    assert (result - given)[LAMP].max() < 0.07
    assert result[STAR].max() > 1.15 * given[STAR].max()


@pytest.mark.slow
@pytest.mark.parametrize(("side", "excess"), [(1, 2.2), (3, 60), (25, 5)])
@pytest.mark.parametrize("ceiling", [4095, 13000, 65535])
def test_at_any_level(ceiling, side, excess):
    given = counted(night({}, side, excess), ceiling)
    done = outcome(given, deblur=1.7)
    assert_spared(done.picture.pixels[..., 0], given, ceiling)
    assert "lie at blown lights" in done.verdict.line
    assert done.verdict.warnings == ()


@pytest.mark.parametrize(("side", "excess"), [(3, 9), (25, 8)])
@pytest.mark.parametrize("blur", ["understated", "disc", "shake"])
def test_under_any_blur(blur, side, excess):
    given = counted(night(BLURS[blur], side, excess), 4095)
    assert_spared(denoise(given, Recipe(**BLURS[blur])), given, 4095)


def test_when_a_flat_field_has_roughened_the_cut():
    given = counted(night({}, 3, 20), 9000, "f4") * add_noise(np.ones((128, 128)), 0.002)
    assert_spared(outcome(given, deblur=1.7).picture.pixels[..., 0], given, 9000)


@pytest.mark.parametrize("model", ["learned", "tv"])
def test_in_one_channel(model):
    scene = np.dstack([night({}, 3, excess) for excess in (0.3, 0.5, 12)])
    given = np.rint(add_noise(255 * scene, 0.7).clip(0, 255)).astype("u1")
    result = denoise(given, Recipe(deblur=1.7, model=model))
    assert_spared(result[..., 2], given[..., 2], 255)


@pytest.mark.slow
@pytest.mark.parametrize("deblur_z", [0, 1])
def test_in_a_stack(deblur_z):
    scene = np.zeros((9, 56, 56))
    scene[4, 28, 28] = 900
    given = counted(GROUND + ndimage.gaussian_filter(scene, (1, 1.5, 1.5)), 4095)
    result = denoise(given, Recipe(deblur=1.5, deblur_z=deblur_z), axes="ZYX")
    assert result[given == 4095].min() > 0.93 * 4095
    assert result.min() > 0.75 * GROUND * 4095


@pytest.mark.parametrize("blur", ["round", "shake"])
def test_white_that_hides_no_light_is_sharpened(blur):
    page = np.where(grey_photo(128) > 100, 255.0, 30)
    sharp, soft = through(page, BLURS[blur].get("psf", gaussian(1.7)))
    given = np.rint(add_noise(soft, 2).clip(0, 255)).astype("u1")
    done = outcome(given, **BLURS[blur])
    assert psnr(done.picture.pixels[..., 0], sharp) > psnr(given, sharp) + 3
    assert "blown" not in done.verdict.line
