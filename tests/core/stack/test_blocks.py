"""A fitted recipe gives Dask's blocks the result of the whole. A cluster runs in test_docs.py."""

import dask.array as da
import numpy as np
import pytest
from tests.stacks import noisy, pan

from mapdiffuse import Recipe, denoise, fit


@pytest.mark.parametrize("chunks", [(128, 128), (100, 71)])
@pytest.mark.parametrize("settings", [{}, {"model": "tv", "samples": [(4, 4, 20, 20)]}])
def test_blocks_of_any_size(chunks, settings):
    image = noisy(pan(1, (139, 205))[0], 0.06)
    recipe, overlap = fit(image, Recipe(**settings))
    lazy = da.from_array(image, chunks).map_overlap(
        denoise, depth=overlap, boundary="none", meta=image, recipe=recipe
    )
    assert np.abs(lazy.compute() - denoise(image, recipe)).max() < 1 / 255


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
