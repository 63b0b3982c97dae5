import numpy as np
import pytest
from tests.core.solved import found
from tests.scenes import add_noise, blobs, colour_photo, rms

from mapdiffuse import Recipe, denoise, fit
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._pipeline.picture import process

CLEAN = 0.2 + 0.6 * blobs(256)
ACROSS = np.linspace(-1, 1, 256)
SIGMAS = {
    "vignette": 0.01 + 0.03 * np.add.outer(ACROSS**2, ACROSS**2),
    "panels": np.where(np.multiply.outer(ACROSS - 0.2, ACROSS) > 0, 0.02, 0.08),
}


@pytest.mark.parametrize("model", ["learned", "tv"])
@pytest.mark.parametrize("kind", SIGMAS)
def test_the_noisy_part_is_cleaned_too(kind, model):
    image, worst = add_noise(CLEAN, SIGMAS[kind]), SIGMAS[kind] > 0.05
    mapped, even = (denoise(image, Recipe(model=model, noise_map=x)) for x in ("auto", "even"))
    assert rms((mapped - CLEAN)[worst]) < 0.8 * rms((even - CLEAN)[worst])


def test_a_large_image_is_mapped_from_its_patches():
    sigma = np.where(np.arange(1500) > 1100, 0.09, 0.02)
    image = add_noise(np.full((900, 1500), 0.5), sigma)
    assert rms(denoise(image, Recipe(model="tv"))[:, 1150:], 0.5) < 0.02


@pytest.mark.parametrize("sigma", [8, 30])
def test_even_noise_gets_no_map(sigma):
    assert found(add_noise(colour_photo(256), sigma)).noise_map == "even"


def test_the_map_does_not_depend_on_the_tiles():
    picture = picture_of_array(add_noise(CLEAN, SIGMAS["panels"]))
    whole, tiled = (process(picture, Recipe(), tile=size).picture.pixels for size in (256, 70))
    assert np.abs(whole - tiled).max() < 1 / 255


def test_a_fitted_map_serves_frames_of_its_size_and_says_so_otherwise():
    image = add_noise(CLEAN, SIGMAS["panels"])
    recipe = Recipe.from_json(fit(image).recipe.to_json())
    assert np.array_equal(denoise(image, recipe), denoise(image))
    with pytest.warns(UserWarning, match="another size"):
        denoise(image[:64, :64], recipe)
