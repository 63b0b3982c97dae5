import numpy as np
import pytest
from tests.core.solved import found, outcome, topics
from tests.scenes import add_noise, blobs, colour_photo, grey_photo, rms, stars

from mapdiffuse import Recipe, denoise, read

CLEAN = 300 + 500 * blobs()
NOISY = add_noise(CLEAN, 20)


def spoilt(image, share, heights, seed=3):
    random = np.random.default_rng(seed)
    marked = random.random(image.shape) < share
    return image + marked * random.uniform(*heights, image.shape), marked


@pytest.mark.slow
@pytest.mark.parametrize("model", ["learned", "tv"])
@pytest.mark.parametrize("share", [0.001, 0.03])
@pytest.mark.parametrize("heights", [(200, 400), (3000, 60000), (-300, -200)])
def test_they_are_left_and_spoil_nothing(share, heights, model):
    image, marked = spoilt(NOISY, share, heights)
    result, plain = (denoise(each, Recipe(model=model)) for each in (image, NOISY))
    assert np.mean(result[marked] == image[marked]) > 0.85
    assert rms((result - CLEAN)[~marked]) < 1.3 * rms(plain, CLEAN)


def test_they_are_named_and_replacing_them_is_offered():
    image, _ = spoilt(NOISY, 0.02, (500, 5000))
    verdict = outcome(image).verdict
    assert verdict.line.endswith("2% of the pixels are hot or dead and were left")
    assert [each.setting for each in verdict.offers] == [("hot_pixels", True)]
    assert "hot" not in outcome(image, outliers="none").verdict.line


@pytest.mark.parametrize("dtype", ["u2", "f4"])
def test_replacing_them_gives_the_scene(dtype):
    image, marked = spoilt(NOISY, 0.01, (300, 30000))
    result = denoise(image.astype(dtype), Recipe(hot_pixels=True))
    assert rms((result - CLEAN)[marked]) < 15
    assert rms(result, CLEAN) < 1.2 * rms(denoise(NOISY), CLEAN)


def test_they_are_replaced_in_each_channel_of_a_colour_image():
    clean = colour_photo() / 255
    image, marked = spoilt(add_noise(clean, 0.02), 0.003, (0.6, 1))
    assert rms((denoise(image, Recipe(hot_pixels=True)) - clean)[marked]) < 0.06


@pytest.mark.slow
@pytest.mark.parametrize("width", [0.65, 1, 2])
@pytest.mark.parametrize("height", [300, 20000])
def test_stars_wider_than_a_pixel_survive(width, height):
    light = height * stars(width)
    image, _ = spoilt(add_noise(500 + light, 15), 0.002, (500, 9000))
    result = outcome(image, hot_pixels=True, noise=15).picture.pixels[..., 0]
    cores = light > 0.3 * height
    assert np.median((result - 500)[cores] / light[cores]) > 0.9
    assert np.mean((result - 500)[cores] < 0.5 * light[cores]) < 0.02


def test_the_tracks_of_cosmic_rays_are_replaced():
    image, random = NOISY.copy(), np.random.default_rng(0)
    for row, column, angle in random.uniform((10, 10, 0), (180, 180, 7), (25, 3)):
        along = np.arange(random.integers(2, 9))
        track = np.rint([row + along * np.sin(angle), column + along * np.cos(angle)]).astype(int)
        image[*track] += random.uniform(500, 4000, len(along))
    assert found(image).outliers == "rays"
    assert np.sum(denoise(image, Recipe(hot_pixels=True)) - CLEAN > 200) < 5


@pytest.mark.filterwarnings("ignore:.*Choose another with")
def test_real_cosmic_rays_are_found(data):
    frame = read(data / "field/noisy/gmos_cosmic_rays.fits").pixels[..., 0]
    assert "hot pixels" in topics(outcome(frame).verdict.offers)
    result = denoise(frame, Recipe(hot_pixels=True))
    before, after = (np.sum(each - np.median(frame, axis=0) > 150) for each in (frame, result))
    assert after < 0.1 * before


@pytest.mark.parametrize("peak", [0.3, 1, 4])
def test_multiplied_photons_are_no_defects(peak):
    random = np.random.default_rng(0)
    image = add_noise(100 + random.gamma(random.poisson(peak * (0.04 + blobs())), 60.0), 5)
    assert found(image).outliers == "none"


@pytest.mark.parametrize("image", [NOISY, grey_photo(), add_noise(500 + 4000 * stars(0.8), 10)])
def test_none_are_found_where_there_are_none(image):
    assert found(image).outliers == "none"
