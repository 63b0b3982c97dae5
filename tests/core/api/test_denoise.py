import subprocess
import sys

import numpy as np
import pytest
from skimage import data
from tests.scenes import add_noise, colour_photo, grey_photo, psnr

from mapdiffuse import ImageError, Recipe, RecipeError, denoise, fit, iterate


@pytest.mark.parametrize("photo", [grey_photo, colour_photo])
@pytest.mark.parametrize(
    ("dtype", "peak"), [("u1", 255), ("u2", 65535), (">u2", 65535), ("f4", 1), ("f8", 1)]
)
def test_default_cleans_and_keeps_shape_type_and_units(photo, dtype, peak):
    clean = (photo() * (peak / 255)).astype(dtype)
    noisy = add_noise(clean, peak * 20 / 255)
    untouched = noisy.copy()
    result = denoise(noisy)
    assert (result.shape, result.dtype) == (noisy.shape, noisy.dtype)
    assert psnr(result, clean, peak) > psnr(noisy, clean, peak) + 5
    assert np.array_equal(noisy, untouched)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Edges and texture")  # as they should at twice the strength
@pytest.mark.parametrize("sigma", [8, 20, 40])
def test_default_strength_is_near_the_best(sigma):
    clean = data.chelsea()
    noisy = add_noise(clean, sigma)
    scores = {s: psnr(denoise(noisy, Recipe(strength=s)), clean) for s in (0.5, 0.75, 1, 1.4, 2)}
    assert scores[1] > max(scores.values()) - 0.3


def test_iterates_improve_and_end_at_the_result():
    clean = grey_photo(300)
    noisy = add_noise(clean, 25)
    steps = list(iterate(noisy, Recipe(model="tv")))
    assert [step.number for step in steps] == list(range(1, steps[0].total + 1))
    assert np.array_equal(steps[-1], denoise(noisy, Recipe(model="tv")))
    assert psnr(steps[0].image, clean) < psnr(steps[-1].image, clean) - 1
    assert steps[-1].change < steps[0].change / 10


def test_stated_noise_is_in_the_images_units():
    noisy = add_noise(grey_photo(), 20)
    eight = denoise(noisy, Recipe(noise=20))
    sixteen = denoise(noisy.astype(np.uint16) * 257, Recipe(noise=20 * 257))
    assert np.abs(sixteen / 257 - eight).max() < 0.6
    assert np.array_equal(denoise(noisy, Recipe(noise=0)), noisy)


@pytest.mark.parametrize(
    "image",
    [
        *(np.zeros(5), np.zeros((0, 4)), np.zeros((2, 3, 4, 5)), np.zeros((4, 4), complex)),
        *("a.png", [[1, 2], [3]]),
    ],
)
def test_what_is_not_an_image_is_refused(image):
    with pytest.raises(ImageError, match="an image must"):
        denoise(image)


@pytest.mark.parametrize(
    "settings",
    [
        {"gamma": 0},
        {"gamma": float("nan")},
        {"strength": -1},
        {"strength": "one"},
        {"model": "bm3d"},
        {"range": (5, 5)},
        {"per_channel": "no"},
        {"noise": True},
        {"samples": 3},
    ],
)
def test_a_wrong_setting_is_named(settings):
    with pytest.raises(RecipeError, match=f"{next(iter(settings))} must be"):
        Recipe(**settings)


@pytest.mark.parametrize(
    ("photo", "settings"),
    [
        (grey_photo, {"channels": "colour"}),
        (colour_photo, {"channels": "mosaic"}),
        (colour_photo, {"channels": "colour", "space": "channels"}),
        (colour_photo, {"channels": "single", "per_channel": True}),
        (grey_photo, {"channels": "mosaic", "noise_shape": "speckle"}),
    ],
)
def test_fit_passes_over_a_decision_that_cannot_apply_as_denoise_does(photo, settings):
    noisy, recipe = add_noise(photo(64), 12), Recipe(model="tv", **settings)
    assert np.array_equal(denoise(noisy, fit(noisy, recipe).recipe), denoise(noisy, recipe))


@pytest.mark.slow
def test_the_core_loads_neither_qt_nor_the_formats_for_an_array():
    code = (
        "import sys, numpy, mapdiffuse; mapdiffuse.denoise(numpy.eye(20));"
        "sys.exit(any(name.startswith(('PySide', 'mapdiffuse._files')) for name in sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
