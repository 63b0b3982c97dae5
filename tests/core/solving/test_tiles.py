import dask.array as da
import numpy as np
import pytest
from skimage import data
from tests.scenes import add_noise

from mapdiffuse import Recipe, RecipeError, Sample, denoise, fit
from mapdiffuse._base.errors import Cancelled
from mapdiffuse._image.from_array import picture_of_array
from mapdiffuse._models import MODELS
from mapdiffuse._pipeline.picture import process

NOISY = add_noise(data.astronaut()[:200, 130:400], 22)
SAMPLE = (200, 20, 24, 60)
MAPPINGS = {
    "none": {},
    "strong": {"strength": 2.5},
    "stated": {"weight": 0.08},
    "gamma": {"gamma": 1.8},
    "levels": {"levels": (20, 240), "gamma": 1.2},
    "kept colour": {"gamma": 1.8, "keep_colour": True},
    "window": {"window": (60, 220)},
    "samples": {"samples": [SAMPLE], "width": 2},
    "per channel": {"samples": [SAMPLE], "per_channel": True},
    "threshold": {"threshold": (30, 0.5), "space": "lab"},
    "segments": {"segments": True},
}


def largest_difference(one, other):
    return np.abs(one.astype(int) - other).max()


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("mapping", MAPPINGS)
def test_tile_size_does_not_matter(model, mapping):
    recipe, picture = Recipe(model=model, **MAPPINGS[mapping]), picture_of_array(NOISY)
    whole, tiled = (process(picture, recipe, tile=size).picture.pixels for size in (1000, 101))
    assert largest_difference(whole, tiled) <= 1


@pytest.mark.parametrize(
    "settings",
    [
        {"samples": [SAMPLE], "shades": True},
        {"samples": [SAMPLE, Sample((60, 80, 24, 24), protect=True)]},
    ],
)
def test_a_choice_by_tint_differs_by_no_more_than_the_manual_says(settings):
    recipe, picture = Recipe(**settings), picture_of_array(NOISY)
    whole, tiled = (process(picture, recipe, tile=size).picture.pixels for size in (1000, 101))
    assert largest_difference(whole, tiled) <= 3


def test_thread_count_does_not_matter(monkeypatch):
    results = []
    for threads in ("1", "5"):
        monkeypatch.setenv("MAPDIFFUSE_THREADS", threads)
        results.append(denoise(np.tile(NOISY, (2, 2, 1)), Recipe(segments=True)))
    assert np.array_equal(*results)


def test_cancelling_stops_the_work():
    heard = []

    def progress(done):
        heard.append(done)
        raise Cancelled

    with pytest.raises(Cancelled):
        process(picture_of_array(NOISY), Recipe(), progress, tile=50)
    assert heard == [pytest.approx(1 / 24)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [{}, {"model": "tv", "samples": [SAMPLE], "gamma": 1.2}, {"model": "tv", "segments": True}],
)
def test_dask_gives_the_same_result(settings):
    image = add_noise(np.tile(data.astronaut()[:, :384], (1, 2, 1)), 18)
    recipe, overlap = fit(image, Recipe(**settings))
    blocks = da.from_array(image, chunks=(256, 256, -1))
    lazy = blocks.map_overlap(
        denoise, depth=(overlap, overlap, 0), boundary="none", meta=image, recipe=recipe
    )
    assert largest_difference(lazy.compute(), denoise(image, Recipe(**settings))) <= 1


def test_a_fitted_recipe_can_be_saved_and_names_an_image_it_does_not_suit():
    recipe = fit(NOISY).recipe
    assert Recipe.from_json(recipe.to_json()) == recipe
    with pytest.raises(RecipeError, match="measured on 3 channel"):
        denoise(NOISY[..., 0], recipe)
