"""A fitted recipe gives Dask's blocks the result of the whole. A cluster runs in test_docs.py."""

import dask.array as da
import numpy as np
import pytest
from scipy import ndimage
from tests.stacks import noisy, pan

from mapdiffuse import Recipe, RecipeError, denoise, fit


@pytest.mark.parametrize("chunks", [(128, 128), (100, 71)])
@pytest.mark.parametrize("settings", [{}, {"model": "tv", "samples": [(4, 4, 20, 20)]}])
def test_blocks_of_any_size(chunks, settings):
    image = noisy(pan(1, (139, 205))[0], 0.06)
    recipe, overlap = fit(image, Recipe(**settings))
    lazy = da.from_array(image, chunks).map_overlap(
        denoise, depth=overlap, boundary="none", meta=image, recipe=recipe
    )
    assert np.abs(lazy.compute() - denoise(image, recipe)).max() < 1 / 255


@pytest.mark.slow
@pytest.mark.parametrize("model", ["learned", "tv"])
def test_blocks_along_a_stack_and_across_it(model):
    film = noisy(pan(17, (48, 250), 2))
    fitted = fit(film, Recipe(model=model), axes="TYX")
    lazy = da.from_array(film, (7, -1, 117)).map_overlap(
        denoise,
        depth=(fitted.plane_overlap, 0, fitted.overlap),
        boundary="none",
        meta=film,
        recipe=fitted.recipe,
        axes="TYX",
    )
    assert np.abs(lazy.compute() - denoise(film, fitted.recipe, axes="TYX")).max() < 1 / 255


SCENE = pan(1, (270, 400), corner=(90, 60))[0]
IMAGE = noisy(SCENE, 0.03)
CHUNKS = (141, 129), (131, 140, 129)
STROKES = [(12, 120, 135, 280, 150), (28, 18, 250), (7, 271, 20, 271, 90)]


def by_blocks(image, recipe, depth, boundary="none", chunks=CHUNKS, **more):
    lazy = da.from_array(image, chunks, asarray=False).map_overlap(
        denoise, depth=depth, boundary=boundary, meta=image, recipe=recipe, **more
    )
    return lazy.compute(scheduler="synchronous")


@pytest.fixture(scope="module")
def painted():
    recipe, overlap = fit(IMAGE, Recipe(model="tv", strength=0.4, strokes=STROKES))
    return Recipe.from_json(recipe.to_json()), overlap, denoise(IMAGE, recipe)


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["none", "reflect", "nearest", "periodic", np.nan])
def test_strokes_lie_where_they_do_in_the_whole(painted, boundary):
    recipe, overlap, whole = painted
    assert np.abs(by_blocks(IMAGE, recipe, overlap, boundary) - whole).max() < 1 / 255


@pytest.mark.slow
def test_a_mask_is_lifted_only_under_the_stroke(painted):
    recipe, overlap, _ = painted
    image = np.ma.MaskedArray(IMAGE, np.indices(IMAGE.shape).sum(axis=0) % 23 == 0)
    mask = denoise(image, recipe).mask
    assert 0 < mask.sum() < image.mask.sum()
    assert np.array_equal(by_blocks(image, recipe, overlap).mask, mask)


@pytest.mark.parametrize(("fitted", "times"), [(0, 1), (300, 1), (800, 1.5), (800, 2)])
def test_strokes_are_refused_where_the_place_is_not_known(fitted, times):
    """Without a fit, with one to a part, or at another depth. Twice adds what a boundary does."""
    image, recipe, overlap = np.hstack([IMAGE, IMAGE]), Recipe(strokes=STROKES), 32
    if fitted:
        recipe, overlap = fit(image[:, :fitted], recipe)
    with pytest.raises(RecipeError, match=r"strokes need each block's place.*fit"):
        by_blocks(image, recipe, (0, int(times * overlap)), chunks=(-1, 400))


def test_a_box_that_was_not_fitted_is_refused():
    with pytest.raises(RecipeError, match="box lies in only one block"):
        by_blocks(IMAGE, Recipe(samples=[(3, 3, 20, 20)]), 32)


def test_blocks_that_cut_the_stripes_say_so():
    recipe, overlap = fit(IMAGE, Recipe(model="tv", stripes="rows"))
    by_blocks(IMAGE, recipe, (overlap, 0), chunks=(135, -1))
    with pytest.warns(UserWarning, match="whole rows"):
        by_blocks(IMAGE, recipe, (0, overlap), chunks=(-1, 200))


def test_a_map_of_the_noise_follows_the_blocks():
    image = SCENE + (IMAGE - SCENE) * np.linspace(0.3, 3, 400)
    recipe, overlap = fit(image, Recipe(noise_map="varying"))
    assert recipe.found.noise_map == "varying"
    assert np.abs(by_blocks(image, recipe, overlap) - denoise(image, recipe)).max() < 1 / 255


@pytest.mark.slow
@pytest.mark.parametrize("boundary", ["none", "reflect"])
def test_sharpening_up_to_the_frame_and_beside_a_blown_light(boundary):
    scene = SCENE[:150, :300].copy()
    scene[70:73, 138:141] = 25
    image = noisy(ndimage.gaussian_filter(scene, 1.3), 0.02).clip(None, 1)
    recipe, overlap = fit(image, Recipe(deblur=1.3))
    result = by_blocks(image, recipe, overlap, boundary, (83, 139))
    assert np.abs(result - denoise(image, recipe)).max() < 1 / 255


@pytest.mark.slow
def test_sharpening_in_depth():
    balls = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(31, 24, 24)), 2.5) > 0
    volume = noisy(ndimage.gaussian_filter(0.2 + 0.6 * balls, 0.9), 0.01)
    fitted = fit(volume, Recipe(deblur=0.9, deblur_z=0.9), axes="ZYX")
    depth = fitted.plane_overlap, 0, 0
    result = by_blocks(volume, fitted.recipe, depth, chunks=(17, -1, -1), axes="ZYX")
    assert np.abs(result - denoise(volume, fitted.recipe, axes="ZYX")).max() < 1 / 255
