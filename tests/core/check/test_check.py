"""What the user is told after a solve, and keeping sums."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter, uniform_filter
from skimage import data
from tests.core.solved import outcome, topics
from tests.scenes import add_noise, blobs, colour_photo, grey_photo, rms, stars

from mapdiffuse import Recipe, denoise, iterate
from mapdiffuse._image.from_array import picture_of_array

NOISY = add_noise(grey_photo(256), 20)
DIM = np.random.default_rng(0).poisson(0.05 + 0.6 * blobs()).astype(np.uint16)


@pytest.mark.slow
@pytest.mark.parametrize("sigma", [0, 6, 25])
@pytest.mark.parametrize("name", ["astronaut", "camera", "chelsea"])
def test_an_ordinary_photograph_gives_one_line_and_nothing_more(name, sigma):
    verdict = outcome(add_noise(getattr(data, name)(), sigma)).verdict
    assert (verdict.warnings, verdict.offers) == ((), ())
    assert verdict.plain().startswith(
        {0: ("Light noise", "No noise"), 6: "Moderate noise", 25: "Heavy noise"}[sigma]
    )


def test_too_little_stated_noise_is_named():
    with pytest.warns(UserWarning, match=r"still grainy.*try noise=None"):
        denoise(NOISY, Recipe(noise=7))
    with pytest.warns(UserWarning, match="still grainy"):
        list(iterate(NOISY, Recipe(noise=7)))


def test_a_pattern_that_it_cannot_remove_is_named():
    rows, columns = np.indices((256, 256))
    image = add_noise(100 + 60 * blobs(256) + 25 * np.sin(0.7 * rows + 0.5 * columns), 2)
    assert topics(outcome(image).verdict.warnings) == ["pattern"]


def test_blotches_are_removed_or_named():
    clean = 100 + 60 * blobs(256)
    noise = gaussian_filter(np.random.default_rng(0).normal(size=clean.shape), 3.5)
    solved = outcome(clean + 15 * noise / noise.std())
    assert (
        "noise" in topics(solved.verdict.warnings) or rms(solved.picture.pixels[..., 0], clean) < 10
    )


@pytest.mark.parametrize(
    ("settings", "remedy"), [({"noise": 40}, "without --noise"), ({"strength": 8}, "--strength 1")]
)
def test_removed_structure_is_named(settings, remedy):
    (notice,) = outcome(add_noise(colour_photo(256), 5), **settings).verdict.warnings
    assert notice.with_flag().startswith("Edges and texture show in what was removed")
    assert notice.with_flag().endswith(remedy)


@pytest.mark.parametrize(
    "settings", [{"strength": 0.3}, {"strength": 1.5}, {"grain": 0.8}, {"stop_at": 1}, {"noise": 0}]
)
def test_what_the_user_asked_for_is_no_fault(settings):
    assert not outcome(NOISY, **settings).verdict.warnings


def test_rounding_away_photons_is_named_unless_the_result_can_hold_them():
    with pytest.warns(UserWarning, match="Rounding.*floats"):
        denoise(DIM)
    with pytest.warns(UserWarning, match="Rounding"):
        denoise(DIM + 100)
    as_float = denoise(picture_of_array(DIM), depth="float").pixels
    assert as_float.min() >= 0
    assert as_float.sum() == pytest.approx(DIM.sum(), rel=0.01)


@pytest.mark.slow
def test_one_odd_plane_of_many_is_no_warning_but_many_are():
    bright = np.random.default_rng(0).poisson(200 + 300 * blobs()).astype(np.uint16)
    assert denoise(np.stack([bright] * 6 + [DIM]), axes="ZYX").shape == (7, 192, 192)
    with pytest.warns(UserWarning, match="Rounding"):
        denoise(np.stack([bright, DIM, DIM]), axes="ZYX")


@pytest.mark.parametrize("model", ["learned", "tv"])
def test_faint_stars_keep_their_light_on_request(model):
    light = 45 * stars(0.9)
    image, apertures = add_noise(500 + light, 10), light > 0.02
    result = denoise(image, Recipe(model=model, keep_sums=True))
    assert (result - 500)[apertures].sum() > 0.92 * (image - 500)[apertures].sum()
    assert rms(result[~apertures], 500) < 4
    assert result.sum() == pytest.approx(image.sum(), rel=1e-6)
    assert ("keep_sums", True) in [
        each.setting for each in outcome(image, model=model).verdict.offers
    ]


def test_kept_sums_survive_rounding():
    result = denoise(DIM, Recipe(keep_sums=True))
    assert int(result.sum()) == pytest.approx(int(DIM.sum()), rel=0.03)
    assert rms(*(uniform_filter(each * 1.0, 24) for each in (result, DIM))) < 0.012


def test_kept_sums_leave_gaps_and_unselected_pixels_exact():
    image = add_noise(np.where(blobs() > 0.2, 0.8, 0.2), 0.02)
    image[:20] = np.nan
    result = denoise(image, Recipe(keep_sums=True, threshold=(100, 0.5)))
    dark = image < 0.4
    assert np.array_equal(result[dark], image[dark])
    assert np.nansum(result) == pytest.approx(np.nansum(image), rel=1e-6)
