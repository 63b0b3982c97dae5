"""The sidebar's defects and overrules."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from tests.app.driver import CTRL, choose
from tests.scenes import load

from mapdiffuse import Recipe, denoise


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


@pytest.mark.slow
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


@pytest.mark.slow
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
