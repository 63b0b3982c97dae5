"""Overruling the analysis."""

import pytest
from tests.app.driver import choose
from tests.decisions import DECISIONS

from mapdiffuse import Recipe, fit


def entries(box):
    return [box.itemData(row) for row in range(box.count())] if box.isVisible() else []


@pytest.mark.slow
def test_only_the_overrules_that_apply_are_offered(small, dim_file, four_channel_file):
    choices = small.sidebar.overrules.choices
    small.sidebar.fold.click()
    assert {key for key, box in choices.items() if box.isVisible()} == DECISIONS.keys() - {
        "alpha",
        "planes",
        "repeats",
        "sensor",
    }
    assert entries(choices["channels"]) == ["auto", "colour", "single", "separate"]
    small.open(dim_file)
    assert entries(choices["channels"]) == ["auto", "separate", "mosaic"]
    choose(choices["channels"], "Plain grey")
    assert small.recipe == Recipe(channels="separate")
    small.open(four_channel_file)
    choose(choices["alpha"], "Data")
    assert not choices["channels"].isVisible()


def test_an_overrule_for_another_kind_of_image_can_be_taken_back(small):
    choices = small.sidebar.overrules.choices
    small.document.apply(Recipe(channels="mosaic", alpha="opacity"))
    assert choices["channels"].currentData() == "mosaic"
    for key in ("channels", "alpha"):
        assert choices[key].isVisible()
        choose(choices[key], "Automatic")
    assert small.recipe == Recipe()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "text", "kept"),
    [
        ("channels", "One signal", False),
        ("noise_shape", "Speckle", False),
        ("noise_map", "Varies", False),
        ("alpha", "Data", False),
        ("noise_map", "The same", True),
        ("fills", "Treat as data", True),
    ],
)
def test_an_overrule_drops_the_noise_that_was_measured_against_it(
    empty, four_channel_file, key, text, kept
):
    empty.open(four_channel_file)
    empty.document.apply(fitted := fit(empty.document.image.picture).recipe)
    choose(empty.sidebar.overrules.choices[key], text)
    empty.settle()
    assert not empty.window.banner.text
    measured = (fitted.noise_profile, fitted.found) if kept else (None, None)
    assert (empty.recipe.noise_profile, empty.recipe.found) == measured
    empty.document.undo()
    assert (empty.recipe, empty.recipe.found) == (fitted, fitted.found)


def test_luminance_and_colour_show_only_while_colour_is_cleaned(empty, grey_as_rgb_file):
    amount = empty.sidebar.amount
    empty.open(grey_as_rgb_file)
    for channels in ("auto", "colour", "separate", "colour", "single"):
        empty.document.edit(channels=channels)
        empty.settle()
        assert amount.luminance.isVisible() == amount.colour.isVisible() == (channels == "colour")
