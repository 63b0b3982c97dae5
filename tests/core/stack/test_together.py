"""Planes help each other, in every kind of stack and with every setting."""

from dataclasses import replace

import numpy as np
import pytest
from skimage import data
from tests.scenes import rms
from tests.stacks import as_picture, gains, noisy, pan, volume

from mapdiffuse import Recipe, denoise, fit, iterate
from mapdiffuse._pipeline.picture import process

FILM = pan()
COLOUR = pan(6, photo=data.astronaut, corner=(20, 120))
BANDS = np.stack([volume(6), 3 * volume(6, seed=1)], axis=-1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("clean", "axes"),
    [
        (volume(), "ZYX"),
        (FILM, "TYX"),
        (pan(speed=4), "TYX"),
        (pan(size=(51, 77)), "TYX"),
        (COLOUR, "TYXC"),
        (BANDS, "ZYXC"),
    ],
    ids=["volume", "film", "fast film", "odd sides", "colour", "bands"],
)
def test_every_plane_gains(clean, axes):
    gained = gains(clean, noisy(clean), axes)
    assert gained.mean() > 1.5
    assert gained.min() > 0.8


def test_time_and_depth_together_beat_either():
    clean = np.stack([volume(4, 64)] * 3)
    given, recipe = noisy(clean), Recipe(repeats="off")
    in_depth = [denoise(each, recipe, axes="ZYX") for each in given]
    in_time = np.stack([denoise(given[:, z], recipe, axes="TYX") for z in range(4)], axis=1)
    best = min(rms(in_depth, clean), rms(in_time, clean))
    assert rms(denoise(given, recipe, axes="TZYX"), clean) < 0.98 * best


@pytest.mark.slow
def test_channels_that_are_planes_of_a_file_stay_apart():
    clean = BANDS.transpose(0, 3, 1, 2)
    given = noisy(clean, np.array([0.05, 0.3])[:, None, None])
    result = denoise(replace(as_picture(given, "TZYX"), axes="ZC")).pixels[..., 0]
    for c in range(2):
        alone = denoise(given[:, c], axes="ZYX")
        assert rms(result[:, c], clean[:, c]) < 1.02 * rms(alone, clean[:, c])


@pytest.mark.slow
def test_photons_speckle_and_a_mosaic_gain():
    random, clean = np.random.default_rng(0), volume(6)
    assert gains(30 * clean, np.float32(random.poisson(30 * clean))).mean() > 1.5
    assert gains(clean, np.float32(clean * random.gamma(4, 1 / 4, clean.shape))).mean() > 1.5
    mosaic = pan(6, 128, speed=0) * np.tile([[0.5, 1], [1, 0.3]], (64, 64))
    assert gains(mosaic, noisy(mosaic, 0.05), "TYX", channels="mosaic").mean() > 1.5


@pytest.mark.slow
@pytest.mark.parametrize("model", ["learned", "tv"])
def test_gaps_and_hot_pixels_stay_in_their_plane(model):
    clean = volume()
    given = noisy(clean, 0.05)
    plain = denoise(given, Recipe(model=model), axes="ZYX")
    given[3, 20:50, 20:50], given[5] = np.nan, np.nan
    given[:, 70, 10:90:8] = np.where(np.arange(8)[:, None] == 1, 1.5, given[:, 70, 10:90:8])
    result = denoise(given, Recipe(model=model), axes="ZYX")
    assert np.array_equal(np.isnan(result), np.isnan(given))
    for z in (2, 4, 6):
        assert rms(result[z], clean[z]) < 1.35 * rms(plain[z], clean[z])
    assert abs((result - clean)[[0, 2], 70, 10:90:8].mean()) < 0.05


@pytest.mark.parametrize("model", ["learned", "tv"])
@pytest.mark.parametrize("per_channel", [False, True])
def test_a_sample_cleans_its_values_alone(model, per_channel):
    clean = np.broadcast_to(np.kron([[0.2, 0.8]], np.ones((64, 40))), (5, 64, 80))
    given = noisy(clean, 0.03)
    recipe = Recipe(model=model, samples=[(4, 4, 24, 24)], per_channel=per_channel)
    result = denoise(given, recipe, axes="ZYX")
    assert np.array_equal(result[..., 48:], given[..., 48:])
    assert rms(result[..., :32], 0.2) < 0.011


@pytest.mark.slow
def test_tones_and_strength_act_as_on_one_plane():
    given = noisy(0.2 + 0.6 * FILM, 0.04)
    results = {x: denoise(given, Recipe(strength=x), axes="TYX") for x in (0, 0.5, 1, 1.3, 2)}
    assert np.array_equal(results[0], given)
    roughness = [np.abs(np.diff(each)).mean() for each in results.values()]
    assert roughness == sorted(roughness, reverse=True)
    assert np.allclose(denoise(given, Recipe(gamma=2), axes="TYX"), results[1] ** 0.5, atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["learned", "tv"])
def test_the_neighbours_come_in_the_last_step(model):
    given, recipe = noisy(FILM[:4]), Recipe(model=model)
    *_, before, last = iterate(given, recipe, axes="TYX")
    assert np.array_equal(last.image, denoise(given, recipe, axes="TYX"))
    assert rms(last.image, FILM[:4]) < 0.95 * rms(before.image, FILM[:4])
    stopped = denoise(given, replace(recipe, stop_at=before.number), axes="TYX")
    assert np.array_equal(stopped, before.image)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["learned", "tv"])
def test_one_plane_and_small_tiles_give_the_same(model):
    picture, recipe = as_picture(noisy(pan(5, (100, 300), 2)), "TYX"), Recipe(model=model)
    whole = process(picture, recipe).picture.pixels
    assert np.array_equal(process(picture, recipe, only=(3,)).picture.pixels, whole[3])
    assert np.abs(process(picture, recipe, tile=96).picture.pixels - whole).max() < 1 / 255


@pytest.mark.parametrize("shape", [(2, 1, 1), (3, 2, 40), (4, 17, 3), (2, 9, 9)])
@pytest.mark.parametrize("model", ["learned", "tv"])
def test_tiny_and_constant_stacks(shape, model):
    flat, recipe = np.full(shape, 0.25, np.float32), Recipe(model=model, planes="together")
    assert np.allclose(denoise(flat, recipe, axes="ZYX"), flat, atol=1e-6)
    assert rms(denoise(noisy(flat), recipe, axes="ZYX"), flat) <= rms(noisy(flat), flat)


def test_the_verdict_says_how_the_planes_were_used():
    picture = as_picture(noisy(FILM[:4]), "TYX")

    def line(recipe):
        return process(picture, recipe).verdict.line

    assert "with the neighbouring frames" in line(Recipe(repeats="off"))
    assert "frame by frame, since Isotropic sees no neighbours" in line(Recipe(model="iso"))
    assert "not fitted to a stack" in line(fit(noisy(FILM[0])).recipe)
    assert "plane" not in line(Recipe(planes="apart"))


def test_apart_and_a_first_recipe_clean_each_plane_as_a_picture():
    given = noisy(FILM[:3])
    for recipe in (Recipe(planes="apart"), Recipe.from_json('{"version": 1}')):
        assert np.array_equal(denoise(given, recipe, axes="TYX"), list(map(denoise, given)))
