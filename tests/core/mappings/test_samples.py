from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from skimage import data
from tests.scenes import RED, WHITE, add_noise, bars, colour_photo, rms

from mapdiffuse import Recipe, RecipeError, Sample, denoise
from mapdiffuse._analysis.planes import analyse
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._recipe.choices import DEFAULT_MODEL

ON_RED, ON_WHITE = (8, 8, 40, 40), (66, 20, 12, 60)


def fit(image, *boxes):
    return analyse(picture_of_array(image), Recipe()).fitted(Recipe(samples=boxes))


@pytest.mark.parametrize("model", sorted({"tv", DEFAULT_MODEL}))
@pytest.mark.parametrize("noise", [16, 20])
def test_only_the_sampled_colour_is_cleaned(model, noise):
    clean, white = bars()
    noisy = add_noise(clean, noise)
    result = denoise(noisy, Recipe(model=model, samples=[ON_RED]))
    left = (result.astype(float) - clean)[~white]
    assert rms(left) <= 3
    assert np.mean(np.abs(left).max(axis=1) > noise) < 0.005
    assert np.array_equal(result[white], noisy[white])


def test_per_channel_smooths_the_channel_that_the_colours_share():
    clean, white = bars()
    noisy = add_noise(clean, 18)
    result = denoise(noisy, Recipe(model="tv", samples=[ON_RED], per_channel=True))
    assert rms(result[white, 0], noisy[white, 0]) > 8
    assert np.array_equal(result[white, 1:], noisy[white, 1:])


def test_samples_form_a_union():
    clean, white = bars()
    result = denoise(add_noise(clean, 18), Recipe(samples=[ON_RED, ON_WHITE]))
    assert rms(result[white], WHITE) < 6
    assert rms(result[~white], RED) < 6


def test_width_reaches_a_neighbouring_colour():
    clean = np.full((64, 128), 80, np.uint8)
    clean[:, 64:] = 130
    noisy = add_noise(clean, 8)
    narrow, wide = (denoise(noisy, Recipe(samples=[(4, 4, 40, 40)], width=w)) for w in (1, 8))
    assert np.array_equal(narrow[:, 66:], noisy[:, 66:])
    assert rms(wide[:, 66:], 130) < 4


def test_fit_gives_the_mean_and_spread_in_own_units():
    (sample,) = fit(add_noise(bars()[0], 12), ON_RED).samples
    assert sample.mean == pytest.approx(RED, abs=1)
    assert sample.spread == pytest.approx([12] * 3, rel=0.08)


def test_a_fitted_colour_carries_to_another_layout_and_type():
    clean, white = bars()
    recipe = fit(add_noise(clean, 16), ON_RED)
    other = add_noise(clean[:, ::-1].astype(np.uint16) * 257, 10 * 257, seed=1)
    result, white = denoise(other, recipe), white[:, ::-1]
    assert rms(result[~white] / 257, RED) < 3
    assert np.array_equal(result[white], other[white])


def test_a_sample_informs_the_noise_estimate():
    # Taken for even, the noise has two answers for one brightness, and the estimate leans to
    # the quiet half.
    image = np.random.default_rng(0).normal(0.5, np.repeat([0.01, 0.05], 96), (128, 192))
    analysis = analyse(picture_of_array(image), Recipe())
    assert analysis.pixel_noise(Recipe(noise_map="even")) < 0.04
    assert analysis.pixel_noise(
        Recipe(noise_map="even", samples=[(110, 20, 64, 64)])
    ) == pytest.approx(0.05, rel=0.15)


@pytest.mark.parametrize("corner", [(10, 10), (100, 20), (60, 70), (20, 120), (120, 120)])
def test_texture_in_a_sample_does_not_change_what_the_networks_are_told(corner):
    analysis = analyse(picture_of_array(add_noise(colour_photo(), 15)), Recipe())
    samples = [(*corner, 60, 60)]
    assert analysis.noise(Recipe(samples=samples))[0].sigma is analysis.noise(Recipe())[0].sigma
    informed = analysis.noise(Recipe(samples=samples, model="tv"))
    assert not np.array_equal(informed[0].sigma, analysis.noise(Recipe())[0].sigma)


def test_a_sample_on_strong_texture_does_not_raise_the_learned_models_noise():
    image = add_noise(data.gravel()[:256, :448], 3)
    analysis, even = analyse(picture_of_array(image), Recipe()), Recipe(noise_map="even")
    sampled = replace(even, samples=[(100, 100, 60, 60)])
    assert analysis.pixel_noise(sampled) == analysis.pixel_noise(even)


def test_a_sample_refutes_an_estimate_that_missed_a_cameras_noise():
    blotches = gaussian_filter(np.random.default_rng(0).normal(0, 1, (256, 448)), 0.7)
    image = 0.5 + blotches * np.repeat([0.01, 0.06], (20, 428))
    analysis, even = analyse(picture_of_array(image), Recipe()), Recipe(noise_map="even")
    sampled, told = replace(even, samples=[(340, 60, 80, 80)]), analysis.pixel_noise
    assert told(sampled) == told(replace(sampled, model="tv")) > 3 * told(even)


def test_a_quiet_sample_refutes_an_estimate_that_took_texture_for_noise():
    sizes = np.repeat([0.01, 0.05], (48, 400))
    image = np.random.default_rng(0).normal(0.5, sizes, (256, 448))
    image[48:, :48] = image[48:, 48:96]
    analysis, even = analyse(picture_of_array(image), Recipe()), {"noise_map": "even"}
    assert analysis.pixel_noise(Recipe(**even)) > 0.03
    (noise,) = analysis.noise(Recipe(samples=[(0, 0, 48, 48)], **even))
    at_its_level = np.interp(analysis.source.from_own(0.5), noise.levels, noise.per_pixel)
    assert at_its_level * analysis.source.unit == pytest.approx(0.01, rel=0.3)


@pytest.mark.parametrize(
    "box", [(5, 5, 1, 1), (-20, -20, 50, 50), (0, 0, 5000, 5000), (3, 3, 1, 60)]
)
def test_awkward_boxes_still_clean(box):
    clean, white = bars()
    noisy = add_noise(clean, 16).astype(np.float32) / 255
    result = denoise(noisy, Recipe(samples=[box]))
    assert np.isfinite(result).all()
    assert rms(result[~white] * 255, RED) < 12


@pytest.mark.parametrize("value", [0, 128, 255])
def test_a_flat_or_clipped_sample_selects_only_its_own_value(value):
    image = add_noise(np.full((96, 96), 60, np.uint8), 6)
    image[:32] = value
    result = denoise(image, Recipe(samples=[(8, 4, 30, 20)]))
    assert np.array_equal(result[32:], image[32:])
    assert rms(result[:32], value) < 0.5


def test_a_sample_off_the_image_is_named():
    with pytest.raises(RecipeError, match="500,0,4,4 lies outside the 192×192 image"):
        denoise(bars()[0], Recipe(samples=[(500, 0, 4, 4)]))


def test_a_sample_on_missing_pixels_is_named():
    image = np.ones((20, 20))
    image[:10] = np.nan
    with pytest.raises(RecipeError, match="only transparent or missing"):
        denoise(image, Recipe(samples=[(0, 0, 5, 5)]))


def test_a_colour_sample_does_not_suit_a_grey_image():
    with pytest.raises(RecipeError, match="fitted to 3 channel"):
        denoise(np.zeros((8, 8)), Recipe(samples=[Sample(mean=RED, spread=(9, 9, 9))]))


def test_an_outline_samples_only_its_inside():
    image = np.zeros((40, 40), np.uint8)
    image[np.tril_indices(40)] = 200
    lower = Sample(outline=[(0, 4), (35, 39), (0, 39)])
    twice_round = Sample(outline=2 * lower.outline)
    for sample in fit(image, lower, twice_round).samples:
        assert sample.box == (0, 4, 36, 36)
        assert sample.mean == pytest.approx((200,))


@pytest.mark.parametrize("model", sorted({"tv", DEFAULT_MODEL}))
def test_a_protected_or_inverted_colour_is_spared(model):
    clean, white = bars()
    noisy = add_noise(clean, 18)
    protected = denoise(noisy, Recipe(model=model, samples=[Sample(ON_RED, protect=True)]))
    assert rms(protected[~white], noisy[~white]) < 0.5
    assert rms(protected[white], WHITE) < 6
    assert np.array_equal(
        denoise(noisy, Recipe(model=model, samples=[ON_RED], invert=True)), protected
    )
