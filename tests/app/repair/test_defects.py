"""The sidebar's defects and overrules."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from tests.app.driver import CTRL, choose
from tests.scenes import load

from mapdiffuse import Recipe, denoise, fit
from mapdiffuse._settings import DECISIONS


def entries(box):
    return [box.itemData(row) for row in range(box.count())] if box.isVisible() else []


def test_the_defects_reach_the_result(small, small_file):
    defects = small.sidebar.defects
    assert not defects.isVisible()
    assert not small.sidebar.overrules.isVisible()
    small.sidebar.fold.click()
    defects.hot_pixels.click()
    defects.keep_sums.click()
    choose(defects.stripes, "Rows")
    small.type_into(defects.nodata, "40")
    assert small.recipe == Recipe(hot_pixels=True, keep_sums=True, stripes="rows", nodata=40)
    assert np.array_equal(small.settle(), denoise(load(small_file), small.recipe))
    choose(defects.stripes, "None")
    assert small.recipe.stripes is None
    small.document.undo()
    small.document.apply(Recipe())
    assert defects.stripes.currentText() == "None"


@pytest.mark.parametrize(
    ("typed", "value"), [("-9999", -9999), (" -3.4028235e38", -3.4028235e38), ("0", 0), (" ", None)]
)
def test_no_data_takes_any_number_or_none(small, typed, value):
    control = small.sidebar.defects.nodata
    small.document.edit(nodata=7)
    small.type_into(control, typed)
    assert small.recipe.nodata == value
    assert (float(control.field.text()) if control.field.text() else None) == value
    small.settle()
    assert not small.window.banner.text
    small.key(Qt.Key.Key_Z, CTRL)
    assert control.field.text() == "7"


@pytest.mark.parametrize("typed", ["-", "1,5", "nan", "1e999"])
def test_no_data_explains_what_is_no_number(small, typed):
    control = small.sidebar.defects.nodata
    small.document.edit(nodata=7)
    small.type_into(control, typed)
    assert (small.recipe.nodata, control.problem.isVisible()) == (7, True)
    control.field.selectAll()
    QTest.keyClicks(control.field, "7")
    small.key(Qt.Key.Key_Tab)
    assert not control.problem.isVisible()


def test_a_setting_in_use_shows_without_expert(small, bars_file):
    defects = small.sidebar.defects
    small.document.edit(hot_pixels=True, nodata=0)
    assert defects.nodata.field.isVisible()
    assert not defects.keep_sums.isVisible()
    defects.hot_pixels.click()
    assert not small.recipe.hot_pixels
    assert defects.hot_pixels.isVisible()
    small.open(bars_file)
    assert not defects.isVisible()


def test_only_the_overrules_that_apply_are_offered(small, dim_file, four_channel_file):
    choices = small.sidebar.overrules.choices
    small.sidebar.fold.click()
    assert {key for key, box in choices.items() if box.isVisible()} == DECISIONS.keys() - {
        "alpha",
        "planes",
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
