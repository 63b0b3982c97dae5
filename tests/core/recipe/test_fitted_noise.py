import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from tests.scenes import add_noise, grey_photo

from mapdiffuse import Recipe, RecipeError, denoise, fit

SECOND = Path(__file__).parents[2] / "released" / "2" / "fitted.json"
(ROW,) = json.loads(SECOND.read_bytes())["noise_profile"]
FORMATS = {"first": ROW[:88], "second": ROW[:126], "second with a map": ROW}


def stored(recipe):
    return json.loads(recipe.to_json())


def test_a_fit_stores_its_noise_and_the_size_by_name():
    image = add_noise(grey_photo(96)[:64], 12)
    recipe = fit(image).recipe
    (channel,) = stored(recipe)["noise_profile"]["channels"]
    assert np.shape(channel["sigma"]) == (4, 17)
    assert 255 * np.median(channel["sigma"]) == pytest.approx(12, rel=0.2)
    assert (channel["map"], stored(recipe)["found"]["size"]) == (None, [64, 96])
    for again in (Recipe.from_json(recipe.to_json()), pickle.loads(pickle.dumps(recipe))):
        assert (again, hash(again)) == (recipe, hash(recipe))
        assert np.array_equal(denoise(image, again), denoise(image, recipe))


@pytest.mark.parametrize("row", FORMATS.values(), ids=FORMATS)
def test_a_row_of_an_older_format_keeps_every_number(row):
    recipe = Recipe.from_json(json.dumps({"version": 2, "noise_profile": [row]}))
    (channel,) = stored(recipe)["noise_profile"]["channels"]
    assert [*channel["levels"], channel["detail"], *channel["shares"]] == row[:20]
    assert Recipe.from_json(recipe.to_json()).noise_profile == (tuple(row),)


@pytest.mark.parametrize(
    "damage",
    [
        {"sigma": [1, 2]},
        {"sigma": "strong"},
        {"sigma": [[-1] * 17] * 4},
        {"levels": [1, 0]},
        {"detail": None},
        {"detail": 10**400},
        {"shares": [0] * 17},
        {"tails": {}},
        {"colour": 1},
        {"map": 3},
        {"map": {"size": [9, 9]}},
        {"map": {"size": [0, 9], "cells": [[1]]}},
        {"map": {"size": [9, 9], "cells": [[]]}},
        {"map": {"size": [9, 9], "cells": [[1, 2], [1]]}},
        {"map": {"size": [9, 9], "cells": [[0]]}},
    ],
    ids=lambda damage: str(damage)[:40],
)
def test_a_damaged_part_is_refused(damage):
    settings = stored(Recipe(noise_profile=[ROW]))
    settings["noise_profile"]["channels"][0] |= damage
    with pytest.raises(RecipeError, match="noise_profile is damaged; remove it"):
        Recipe.from_json(json.dumps(settings))


@pytest.mark.parametrize("noise", [{}, {"channels": 3}, {"channels": [3]}, [ROW[:100]], [ROW[:-1]]])
def test_a_damaged_whole_is_refused(noise):
    with pytest.raises(RecipeError, match="noise_profile is damaged; remove it"):
        Recipe(noise_profile=noise)


def test_a_map_that_changes_nothing_suits_any_size():
    image = add_noise(grey_photo(64), 12)
    recipe = fit(image).recipe
    mapped = replace(recipe, noise_profile=[(*recipe.noise_profile[0], 9, 9, 1, 1, 1)])
    assert np.array_equal(denoise(image, mapped), denoise(image, recipe))
