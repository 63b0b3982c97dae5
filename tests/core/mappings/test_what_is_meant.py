"""Picks against protection, shades, edges and mixtures: what a drag is taken to mean."""

import colorsys
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage
from skimage import data
from tests.core.solved import outcome
from tests.scenes import add_noise, rms

from mapdiffuse import Recipe, Sample, denoise, fit
from mapdiffuse._image.srgb import encoded

SKY, CLOUD, LEAF = (90, 140, 210), (235, 235, 240), (70, 120, 50)
WALL, SKIN = (205, 193, 186), (220, 184, 165)
SIDE = 32


def patches(*colours):
    return np.array([colours], float).repeat(48, 0).repeat(SIDE, 1).round().astype("u1")


def on(number, protect=False):
    return Sample((number * SIDE + 4, 8, SIDE - 8, 32), protect=protect)


def cleaned(noisy, **settings):
    """How much of the whole picture's change each patch gets."""
    changes = (denoise(noisy, Recipe(**x)) - noisy.astype(float) for x in (settings, {}))
    parts = (np.split(each, noisy.shape[1] // SIDE, axis=1) for each in changes)
    return [rms(a[:, 5:-5]) / rms(b[:, 5:-5]) for a, b in zip(*parts, strict=True)]


def lit(colour, factor):
    light = ((np.array(colour) / 255 + 0.055) / 1.055) ** 2.4
    return 255 * encoded(factor * light).clip(0, 1)


def turned(colour, degrees):
    hue, *others = colorsys.rgb_to_hls(*np.array(colour) / 255)
    return 255 * np.array(colorsys.hls_to_rgb((hue + degrees / 360) % 1, *others))


@pytest.mark.parametrize("shades", [False, True])
def test_the_wall_is_cleaned_on_both_sides_of_a_protected_face(shades):
    clean = data.astronaut()[:200, 70:360]
    noisy = add_noise(clean, 20)
    samples = [(240, 30, 40, 60), Sample((115, 85, 80, 95), protect=True)]
    result = denoise(noisy, Recipe(samples=samples, shades=shades))
    for wall in (np.s_[30:90, 240:280], np.s_[110:170, 40:80]):
        assert rms(result[wall], clean[wall]) < 7
    assert np.array_equal(result[85:180, 115:195], noisy[85:180, 115:195])
    assert rms(result[62:84, 140:180], noisy[62:84, 140:180]) < 1  # the forehead, above the box


@pytest.mark.parametrize("model", ["learned", "tv"])
def test_the_colour_that_fits_better_wins_even_beside_the_other_box(model):
    noisy = add_noise(patches(WALL, SKIN, WALL, SKIN), 19)
    result = denoise(noisy, Recipe(samples=[on(0), on(3, protect=True)], model=model))
    assert rms(result[:, 70:90], WALL) < 4
    assert np.array_equal(result[:, 38:58], noisy[:, 38:58])


def test_nearness_decides_where_both_fit_and_without_boxes_the_protection_does():
    noisy = add_noise(patches(*[WALL] * 6), 15)
    samples = [on(0), on(5, protect=True)]
    assert cleaned(noisy, samples=samples) == pytest.approx([1, 1, 0.5, 0, 0, 0], abs=0.5)
    assert cleaned(noisy, samples=samples)[:2] == pytest.approx([1, 1], abs=0.05)
    fitted = fit(noisy, Recipe(samples=samples)).recipe.samples
    (warning,) = outcome(noisy, samples=[replace(x, box=None) for x in fitted]).verdict.warnings
    assert warning.text.startswith("The picked colour is also protected")


def test_unlinked_channels_give_picked_and_protected_boxes_what_was_asked():
    noisy = add_noise(patches(WALL, (210, 183, 166)), 10)
    result = denoise(noisy, Recipe(samples=[on(0), on(1, protect=True)], per_channel=True))
    assert rms(result[8:40, 4:28], WALL) < 3
    assert np.array_equal(result[8:40, 36:60], noisy[8:40, 36:60])


def test_a_box_means_no_place_in_another_picture():
    samples = [on(0), on(1, protect=True)]
    fitted = fit(add_noise(patches(SKY, LEAF), 12), Recipe(samples=samples)).recipe.samples
    assert cleaned(add_noise(patches(LEAF, SKY), 12), samples=fitted) == pytest.approx(
        [0, 1], abs=0.02
    )


@pytest.mark.parametrize("colour", [LEAF, (150, 110, 90), (200, 150, 120)])
def test_shades_follow_the_light_and_leave_other_hues(colour):
    shades = [lit(colour, each) for each in (1, 1 / 3, 3, 1 / 10)]
    others = turned(colour, 30), turned(colour, -30), [np.mean(colour)] * 3
    noisy = add_noise(patches(*shades, *others), 10)
    shares = cleaned(noisy, samples=[on(0)], shades=True)
    assert min(shares[:3]) > 0.95
    assert shares[3:] == [0] * 4
    assert cleaned(noisy, samples=[on(0)])[1:3] == [0, 0]


def test_the_shades_of_a_measurement_are_multiples_of_its_value():
    image = add_noise(np.array([[900, 300, 2700, 9000]], "u2").repeat(48, 0).repeat(SIDE, 1), 30)
    assert cleaned(image, samples=[on(0)], shades=True) == pytest.approx([1, 1, 1, 0], abs=0.05)


@pytest.mark.parametrize(("width", "shades"), [(8, False), (40, True), (200, False)])
def test_the_border_between_two_picks_is_cleaned(width, shades):
    share = ((np.arange(330) - 165) / width + 0.5).clip(0, 1)
    clean = np.tile(SKY + share[:, None] * np.subtract(CLOUD, SKY), (48, 1, 1)).round().astype("u1")
    recipe = Recipe(samples=[(4, 8, 40, 32), (286, 8, 40, 32)], shades=shades)
    border = np.s_[:, (share > 0.1) & (share < 0.9)]
    assert rms(denoise(add_noise(clean, 12), recipe)[border], clean[border]) < 3


def test_a_thing_of_a_colour_between_two_picks_is_no_mixture():
    noisy = add_noise(patches(SKY, np.mean([SKY, CLOUD], axis=0), CLOUD), 12)
    assert cleaned(noisy, samples=[on(0), on(2)])[1] == 0


def test_a_sky_keeps_no_rim_of_noise_around_twigs_which_stay_as_they_are():
    twigs = np.zeros((64, 128))
    twigs[:, 60:66] = twigs[:, 100:106] = 1
    twigs = ndimage.gaussian_filter(twigs, 1.2)
    clean = (SKY + twigs[..., None] * np.subtract((40, 30, 20), SKY)).round().astype("u1")
    noisy = add_noise(clean, 8)
    result = denoise(noisy, Recipe(samples=[(4, 4, 40, 40)]))
    rim = (twigs > 0.05) & (twigs < 0.4)
    assert rms(result[rim], clean[rim]) < 4
    assert np.array_equal(result[twigs > 0.8], noisy[twigs > 0.8])


def test_a_faint_speck_goes_with_the_colour_around_it_and_a_star_does_not():
    clean = np.full((64, 96), 60, np.uint8)
    clean[30:32, 50:52], clean[30:33, 80:83] = 85, 230
    noisy, recipe = add_noise(clean, 5), Recipe(samples=[(4, 4, 30, 40)])
    result = denoise(noisy, recipe)
    assert rms(result[30:32, 50:52], denoise(noisy)[30:32, 50:52]) < 1
    assert np.array_equal(result[30:33, 80:83], noisy[30:33, 80:83])


def test_only_the_connected_area():
    noisy = add_noise(patches(SKY, SKY, LEAF, SKY), 12)
    kept = {"samples": [on(0)], "connected": True}
    assert cleaned(noisy, **kept) == pytest.approx([1, 1, 0, 0], abs=0.01)
    assert cleaned(noisy, **kept, invert=True) == pytest.approx([0, 0, 1, 1], abs=0.01)


@pytest.mark.parametrize("model", ["learned", "tv"])
def test_the_rest_is_cleaned_in_part_and_what_is_protected_not_at_all(model):
    noisy = add_noise(patches(SKY, LEAF, SKIN), 12)
    recipe = Recipe(samples=[on(0), on(2, protect=True)], model=model)
    none, some, full = (
        denoise(noisy, replace(recipe, rest=x)) - noisy.astype(float) for x in (0, 0.3, 1)
    )
    sky, leaf, skin = np.s_[:, :28], np.s_[:, 36:60], np.s_[:, 68:]
    assert not none[leaf].any()
    assert rms(some[leaf]) == pytest.approx(0.3 * rms(full[leaf]), rel=0.03)
    assert rms(some[sky], full[sky]) < 0.1
    assert rms(full[leaf]) > 10
    assert not full[skin].any()


def test_with_all_of_the_rest_a_pick_cleans_the_whole_picture():
    noisy = add_noise(patches(SKY, LEAF, SKIN), 12)
    assert np.array_equal(denoise(noisy, Recipe(samples=[on(0)], rest=1)), denoise(noisy))
