"""Where a PSF lies in its crop does not move the picture."""

import numpy as np
import pytest
import tifffile
from scipy import ndimage
from tests.blurs import gaussian, shake, through
from tests.scenes import add_noise, grey_photo, psnr

from mapdiffuse import Recipe, denoise
from mapdiffuse._models.blur import blur_of
from mapdiffuse._output import read_psf

GREY = grey_photo(112) / 255


def bead(shape, centre, sigma=1.4):
    return np.exp(-0.5 * np.square((np.indices(shape).T - centre) / sigma).sum(axis=-1)).T


def assert_restores(kernel, psf):
    sharp, soft = through(GREY, kernel)
    given = add_noise(soft, 0.01)
    found, best = (psnr(denoise(given, Recipe(psf=x)), sharp, 1) for x in (psf, kernel))
    assert found > best - 0.3 > psnr(given, sharp, 1) + 1


@pytest.mark.parametrize(
    ("shape", "centre"), [((21, 21), (6, 13)), ((16, 20), (7.5, 9.5)), ((18, 17), (11.3, 5.6))]
)
def test_a_bead_anywhere_in_a_crop_of_any_size(shape, centre):
    assert_restores(gaussian(1.4), bead(shape, centre))


@pytest.mark.parametrize("kernel", [shake(13, 4), np.eye(9) / 9], ids=["shake", "line"])
def test_a_streak_is_centred_on_its_light(kernel):
    assert_restores(kernel, np.pad(kernel, [(7, 0), (1, 4)]))


def test_a_noisy_bead_from_a_file(tmp_path):
    counts = np.random.default_rng(3).poisson(200 + 9000 * bead((24, 28), (8.4, 17)))
    tifffile.imwrite(tmp_path / "bead.tif", counts.astype("u2"))
    assert_restores(gaussian(1.4), read_psf(tmp_path / "bead.tif"))


def test_in_depth_the_focus_is_the_centre_though_every_plane_has_as_much_light():
    planes = [bead((31, 30), (13, 17), np.hypot(1, 0.6 * (z - 3))) for z in range(12)]
    kernel = blur_of(Recipe(psf=[each / each.sum() for each in planes])).kernel
    assert ndimage.maximum_position(kernel) == tuple(side // 2 for side in kernel.shape)


def test_a_lopsided_blur_whose_peak_is_in_the_middle_stays_there():
    comet = bead((17, 17), (8, 8), 1) + 0.2 * bead((17, 17), (8, 12), 2)
    np.testing.assert_allclose(blur_of(Recipe(psf=comet)).kernel[0], comet / comet.sum())
