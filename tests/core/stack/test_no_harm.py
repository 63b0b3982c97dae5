"""No plane is the worse for its neighbours."""

import numpy as np
import pytest
from scipy import ndimage
from skimage import data
from tests.scenes import rms
from tests.stacks import gains, noisy, pages, pan, volume

from mapdiffuse import Recipe, denoise, fit

CUT = np.concatenate([pan(4), pan(4, photo=data.coins)])


@pytest.mark.slow
@pytest.mark.parametrize("planes", ["auto", "together"])
@pytest.mark.parametrize(
    "clean",
    [pages(), CUT, volume(thickness=6), pan(6, speed=45), np.insert(pan(6), 3, pages()[2], 0)],
    ids=["pages", "cut", "thick slices", "fast motion", "one stranger"],
)
def test_unlike_neighbours_cost_nothing(clean, planes):
    assert gains(clean, noisy(clean), planes=planes).min() > -0.1


def test_unrelated_pages_are_cleaned_apart():
    given = noisy(pages())
    assert np.array_equal(denoise(given, axes="ZYX"), list(map(denoise, given)))


def test_unrelated_pages_lend_no_noise_to_a_fit_when_they_are_put_together():
    given = np.stack([noisy(x, 0.02 * (1 + n)) for n, x in enumerate(pages())])
    apart, together = (fit(given, Recipe(planes=x), axes="ZYX") for x in ("apart", "together"))
    assert together.recipe.noise_profile == apart.recipe.noise_profile


@pytest.mark.slow
@pytest.mark.parametrize("model", ["learned", "tv"])
@pytest.mark.parametrize(("radius", "height"), [(4, 0.3), (12, 0.15), (200, 0.04)])
def test_a_flash_keeps_its_height_and_its_frame(radius, height, model):
    spot = np.hypot(*np.mgrid[-48:48, -48:48]) <= radius
    given, recipe = noisy(0.2 + 0.4 * pan(7, speed=0), 0.05), Recipe(model=model)
    without = denoise(given, recipe, axes="TYX")
    given[3] += height * spot
    shares = (denoise(given, recipe, axes="TYX") - without)[:, spot].mean(axis=1) / height
    assert shares[3] > 0.85
    assert np.abs(np.delete(shares, 3)).max() < 0.05


@pytest.mark.parametrize("model", ["learned", "tv"])
def test_each_plane_keeps_its_mean(model):
    flicker = np.array([0.03, 0, -0.01, 0.02, 0, 0.005, -0.02, 0.04])[:, None, None]
    given = noisy(volume() + flicker)
    moved = (denoise(given, Recipe(model=model), axes="ZYX") - given).mean(axis=(1, 2))
    assert np.abs(moved).max() < 0.08 / 96  # what the noise does to a plane's mean


def test_faint_small_flashes_stay_out_of_the_planes_beside_them():
    spots = np.exp(-np.square((np.mgrid[:96, :96] % 24) - 12).sum(axis=0) / 8)
    given = noisy(volume(5), 0.1)
    without = denoise(given, axes="ZYX")
    given[2] += 0.3 * spots
    shares = ((denoise(given, axes="ZYX") - without) * spots).sum(axis=(1, 2))
    assert np.abs(np.delete(shares, 2)).max() < 0.05 * 0.3 * np.square(spots).sum()


def shared_noises():
    white = noisy(np.zeros((8, 96, 96)))
    yield "overlapping slices", ndimage.uniform_filter1d(white, 3, axis=0, mode="wrap") * 3**0.5
    yield "half a fixed pattern", (white + white[0, ::-1]) / 2**0.5
    yield "a fixed pattern", white[[0] * 8]
    yield "repeated frames", white[[0, 0, 1, 1, 2, 2, 3, 3]]
    yield "one repeated frame", white[[0, 1, 2, 3, 4, 5, 6, 6]]


@pytest.mark.slow
@pytest.mark.parametrize("kind", dict(shared_noises()))
def test_shared_noise_is_not_taken_for_signal(kind):
    clean = pan(speed=3 if kind == "half a fixed pattern" else 0)  # or it would be a still texture
    assert gains(clean, clean + dict(shared_noises())[kind]).min() > -0.1


def test_planes_with_the_same_noise_are_cleaned_apart():
    given = np.float32(pan(speed=0) + dict(shared_noises())["a fixed pattern"])
    assert not fit(given, axes="TYX").recipe.found.neighbours


def test_the_shared_noise_is_measured():
    given = volume() + dict(shared_noises())["overlapping slices"]
    shared = [each.shared for each in fit(given, axes="ZYX").recipe.found.neighbours]
    assert shared == pytest.approx([2 / 3, 1 / 3, 0], abs=0.08)


def test_a_clean_stack_stays_as_it_is():
    clean = pan()
    assert rms(denoise(clean, axes="ZYX"), clean) < 1 / 255
