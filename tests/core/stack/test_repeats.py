"""Frames, volumes and bands that show one scene are cleaned as their components."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import ndimage
from skimage import data
from tests.scenes import rms
from tests.series import anisotropy, cube, events, gradients, kept, rician, squares, tensors, wall
from tests.stacks import as_picture, noisy, pages, pan, volume

from mapdiffuse import Recipe, RecipeError, denoise, fit, iterate
from mapdiffuse._pipeline.picture import process

OFF = Recipe(repeats="off")
WALL, CUBE = wall(24, 64, 0.5), cube(20, 64)
RANDOM = np.random.default_rng


def gain(clean, given, axes="TYX"):
    """In decibels, over the result without repeats."""
    with_them, without = (rms(denoise(given, x, axes=axes), clean) for x in (None, OFF))
    return 20 * np.log10(without / with_them)


@cache
def plain_wall(recipe):
    return denoise(noisy(WALL, 0.06), recipe, axes="TYX")


def found(given, axes, **settings):
    return process(as_picture(given, axes), Recipe(**settings)).recipe.found.repeats


@pytest.mark.slow
@pytest.mark.parametrize("axes", ["TYX", "ZYX"])
def test_a_still_texture_comes_out_as_clean_as_the_mean_of_its_frames(axes):
    given = noisy(WALL, 0.09)
    assert rms(denoise(given, axes=axes), WALL) < 1.1 * rms(given.mean(axis=0), WALL[0])


@pytest.mark.slow
def test_the_noise_is_what_the_frames_do_not_share():
    lines = [process(as_picture(noisy(WALL, 0.06), "TYX"), x).verdict.line for x in (Recipe(), OFF)]
    sizes = [float(each.split(")")[0].split()[-1]) for each in lines]
    assert sizes[0] == pytest.approx(0.06, rel=0.07)
    assert sizes[1] > 0.07
    assert "cleaned as 1 component where the 24 frames show one scene" in lines[0]


def test_what_is_removed_from_two_frames_has_nothing_in_common():
    given = noisy(WALL[:8], 0.02)
    removed = (given - denoise(given, axes="TYX")).reshape(8, -1)
    assert np.abs(np.corrcoef(removed) - np.eye(8)).max() < 0.25


def uneven_noises():
    white, fading = noisy(0 * WALL, 0.07), np.linspace(1, 0.4, 24)[:, None, None]
    yield "coarse", WALL, WALL + 3 * ndimage.gaussian_filter(white, (0, 1, 1))
    yield "by place", WALL, WALL + white * np.linspace(0.3, 2, 64)
    yield "a change of dose", WALL, WALL + white * np.repeat([1, 2.2], 12)[:, None, None]
    yield "one noisy frame", WALL, WALL + white * np.where(np.arange(24) == 7, 3, 1)[:, None, None]
    yield "few photons, bleaching", WALL * fading, RANDOM(1).poisson(4 * WALL * fading) / 4
    yield "speckle", WALL, WALL * RANDOM(2).gamma(6, 1 / 6, WALL.shape)


@pytest.mark.slow
@pytest.mark.parametrize("case", list(uneven_noises()), ids=lambda case: case[0])
def test_a_still_film_gains_whatever_its_noise(case):
    assert gain(case[1], np.float32(case[2])) > 2


@pytest.mark.slow
def test_a_colour_film_gains():
    clean = pan(12, 64, 0, data.astronaut)
    assert gain(clean, noisy(clean), "TYXC") > 1.5


@pytest.mark.slow
def test_events_keep_their_height():
    added = events(WALL.shape, 8, 0.1)
    assert kept(denoise(noisy(WALL + added, 0.1), axes="TYX"), WALL, added) > 0.65


@pytest.mark.slow
@pytest.mark.parametrize(("radius", "height"), [(0, 0.6), (2, 0.2), (9, 0.07), (99, 0.02)])
def test_a_flash_keeps_its_height_and_its_frame(radius, height):
    spot, given = np.hypot(*np.mgrid[-32:32, -32:32]) <= radius, noisy(WALL, 0.06)
    lit = given + height * spot * (np.arange(24) == 11)[:, None, None]
    shares, alone = (
        (denoise(lit, x, axes="TYX") - plain_wall(x))[:, spot].mean(axis=1) / height
        for x in (None, OFF)
    )
    assert shares[11] > max(0.55, 0.95 * alone[11])
    assert np.abs(np.delete(shares, 11)).max() < 0.1


def moving_scenes():
    walker, scene = wall(24, 96, 0.4), pan(1, 64)[0]
    for t, frame in enumerate(walker):
        frame[4:28, 3 * t : 3 * t + 16] = 0.1
    yield "a walker", walker, 1.5
    yield "a drift", [ndimage.shift(WALL[0], 0.04 * t, mode="mirror") for t in range(24)], 1.5
    shakes = RANDOM(3).normal(0, 2, (16, 2))
    yield "a shake", [ndimage.shift(scene, each, mode="mirror") for each in shakes], -0.3
    yield "a pan", pan(12, 64, 2), -0.3


@pytest.mark.slow
@pytest.mark.parametrize("case", list(moving_scenes()), ids=lambda case: case[0])
def test_what_moves_survives(case):
    clean = np.float32(case[1])
    assert gain(clean, noisy(clean, 0.06)) > case[2]


def test_a_fixed_pattern_on_a_still_scene_is_kept():
    pattern = noisy(np.zeros((64, 64)), 0.04, seed=9)
    result = denoise(noisy(pan(16, 64, 0) + pattern, 0.05), axes="TYX")
    assert kept(result.mean(axis=0), pan(1, 64, 0)[0], pattern) > 0.8


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["averaged", "twice", "the same"])
def test_noise_that_the_frames_share_is_no_scene(kind):
    white = noisy(np.zeros((24, 64, 64)))
    noise = {
        "averaged": 1.7 * ndimage.uniform_filter1d(white, 3, axis=0, mode="wrap"),
        "twice": white[np.arange(24) // 2],
        "the same": white[[0] * 24],
    }
    assert found(pan(24, 64, 0) + noise[kind], "TYX") is None


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["a fixed pattern", "doubled frames"])
def test_nor_is_it_where_the_scene_moves(kind):
    moving, white = pan(24, 64, 0.4), noisy(np.zeros((24, 64, 64)), 0.1)
    given = (moving + white)[np.arange(24) // 2] if kind == "doubled frames" else moving + white[0]
    assert found(given + 0.1 * white[::-1], "TYX") is None


@pytest.mark.slow
def test_other_stacks_repeat_nothing():
    assert found(noisy(volume(12, 64)), "ZYX") is None
    assert found(noisy(pages(64)), "TYX") is None
    assert found(noisy(pan(12, 64, 6), 0.03), "TYX") is None


@pytest.mark.slow
def test_diffusion_keeps_its_anisotropy():
    rows, columns = np.mgrid[-1:1:48j, -1:1:48j]
    turn, along = 3 * np.arctan2(rows, columns), np.abs(np.sin(7 * np.hypot(rows, columns)))
    fibres = np.moveaxis(squares(np.cos(turn), np.sin(turn), 0 * turn), -1, 0).swapaxes(1, 2)
    fibres[3:] /= 2
    truth = np.reshape([0.5, 0.5, 0.5, 0, 0, 0], (6, 1, 1)) + along * fibres
    clean = np.exp(-np.tensordot(gradients(24), truth, 1)) * (0.8 + 0.4 * wall(1, 48, 1)[0])
    given = rician(np.stack([clean] * 2, axis=1), 0.04)
    before, after = (
        anisotropy(tensors(x, gradients(24))) for x in (given, denoise(given, axes="TZYX"))
    )
    assert after.mean() == pytest.approx(anisotropy(truth).mean(), rel=0.04)
    assert rms(after, anisotropy(truth)) < 0.75 * rms(before, anisotropy(truth))


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["white", "by band", "photons"])
def test_a_cube_beats_the_projection_on_its_true_spectra(noise):
    given = {
        "white": noisy(CUBE, 0.05),
        "by band": noisy(CUBE, np.geomspace(0.02, 0.1, 20)),
        "photons": np.float32(RANDOM(4).poisson(150 * CUBE) / 150),
    }[noise]
    spectra = np.linalg.svd(CUBE.reshape(-1, 20), full_matrices=False)[2][:3]
    assert rms(denoise(given), CUBE) < 0.9 * rms(given @ spectra.T @ spectra, CUBE)


@pytest.mark.slow
def test_bands_may_be_the_planes_along_a_channel_axis():
    given = noisy(CUBE, 0.05)
    planes = replace(as_picture(np.moveaxis(given, -1, 0)), axes="C")
    result = np.moveaxis(denoise(planes).pixels[..., 0], 0, -1)
    assert rms(result, CUBE) < 1.05 * rms(denoise(given), CUBE)


@pytest.mark.slow
@pytest.mark.parametrize(("side", "height"), [(1, 0.2), (4, 0.08)])
def test_a_rare_spectrum_survives(side, height):
    added = np.zeros_like(CUBE)
    added[30 : 30 + side, 20 : 20 + side] = height * np.sin(np.arange(20) * 0.6)
    assert kept(denoise(noisy(CUBE + added, 0.04)), denoise(noisy(CUBE, 0.04)), added) > 0.7


@pytest.mark.parametrize("stained", [2, 5, 10])
def test_unrelated_stains_never_mix(stained):
    stains = 25 * ndimage.gaussian_filter(1.0 * (RANDOM(5).random((64, 64, 10)) > 0.998), (2, 2, 0))
    given = noisy(stains * (np.arange(10) < stained), 0.05)
    assert np.array_equal(denoise(given), denoise(given, OFF))


def test_one_odd_band_is_cleaned_by_itself():
    clean = np.dstack([CUBE, pages(64)[2]])
    given = noisy(clean, 0.03)
    result, alone = denoise(given), denoise(given, OFF)
    assert rms(result[..., -1], clean[..., -1]) < 1.05 * rms(alone[..., -1], clean[..., -1])
    assert rms(result[..., :-1], CUBE) < 0.7 * rms(alone[..., :-1], CUBE)


def test_planes_and_channels_overrule_it():
    film, bands = noisy(WALL[:6]), noisy(CUBE[..., ::2], 0.05)
    assert (found(film, "TYX"), found(bands, "YXC")) == (("T", 6), ("C", 10))
    assert found(film, "TYX", planes="apart") is found(bands, "YXC", channels="separate") is None


def test_an_older_recipe_does_without():
    given, recipe = noisy(WALL[:6]), Recipe.from_json('{"version": 2}')
    assert np.array_equal(denoise(given, recipe, axes="TYX"), denoise(given, OFF, axes="TYX"))


@pytest.mark.slow
@pytest.mark.parametrize(("clean", "axes"), [(WALL[:6], "TYX"), (CUBE[..., ::2], "YXC")])
def test_the_settings_act_as_on_one_picture(clean, axes):
    given = noisy(clean, 0.05)

    def result(**settings):
        return denoise(given, Recipe(**settings), axes=axes)

    *_, before, last = iterate(given, axes=axes)
    assert np.array_equal(last.image, result())
    assert np.array_equal(before.image, result(stop_at=before.number))
    assert np.array_equal(result(strength=0), given)
    removed = [rms(result(strength=each), given) for each in (0.3, 1, 2)]
    assert removed == sorted(removed)
    assert rms(result(noise=0.05), clean) < 1.1 * rms(last.image, clean)
    assert rms(result(noise=0.005), given) < 0.01
    masked = as_picture(result(mask=np.tile(np.arange(64) < 32, (64, 1))), axes).pixels
    assert np.array_equal(masked[..., 32:, :], as_picture(given, axes).pixels[..., 32:, :])


@pytest.mark.slow
def test_gaps_stay_and_cost_the_other_frames_little():
    given, plain = noisy(WALL, 0.06), plain_wall(None)
    given[3, 10:40, 10:40], given[9], given[:, 50:, :9] = np.nan, np.nan, np.nan
    result = denoise(given, axes="TYX")
    assert np.array_equal(np.isnan(result), np.isnan(given))
    assert rms(result[12:, :50], WALL[12:, :50]) < 1.2 * rms(plain[12:, :50], WALL[12:, :50])


@pytest.mark.parametrize(
    "damage", [{"basis": [[1, 2]]}, {"scales": [0] * 6}, {"unlike": 3}, {"start": -1}, {"x": 1}]
)
def test_damaged_components_are_refused(damage):
    stored = json.loads(fit(noisy(WALL[:6]), axes="TYX").recipe.to_json())
    stored["found"]["components"][0] |= damage
    with pytest.raises(RecipeError, match="components are damaged"):
        Recipe.from_json(json.dumps(stored))
