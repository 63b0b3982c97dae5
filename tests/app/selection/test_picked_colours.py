"""What the window tells of a selection."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from tests.app.driver import drag_on
from tests.scenes import RED, WHITE, add_noise, bars, grey_photo, save

from mapdiffuse import Recipe


def test_each_colour_of_a_sample_has_a_swatch_and_dots_of_its_own(ui):
    ui.drag((50, 10), (75, 50))
    ui.settle()
    before, plot, item = (
        ui.recipe.samples[0],
        ui.window.plots.slope,
        ui.sidebar.selection.samples.item(0),
    )
    assert (item.text(), len(plot.handles)) == ("2 colours", 4)
    swatch = item.icon().pixmap(16).toImage()
    stripes = sorted((swatch.pixelColor(x, 8).getRgb()[:3] for x in (2, 13)), key=sum)
    assert np.abs(np.subtract(stripes, [RED, WHITE])).max() < 6
    plot.setFocus()
    for key in [Qt.Key.Key_Up] * 2 + [Qt.Key.Key_Left]:
        ui.key(key)
    after = ui.recipe.samples[0]
    assert after.mean == pytest.approx(before.mean)
    assert after.others[0][0] == pytest.approx(np.subtract(before.others[0][0], 2.55))


def test_the_share_selected_and_the_place_of_the_noise_are_told(ui):
    assert ui.window.status.noise.text().endswith(" in mid-view")
    ui.drag((10, 10), (49, 49))
    ui.settle()
    assert ui.window.status.noise.text().endswith(" in the sample")
    plot = ui.window.plots.slope
    share = plot.title.text().split("about ")[1].split("%")[0]
    assert int(share) == pytest.approx(100 * (~bars()[1]).mean(), abs=3)
    drag_on(plot, (plot.handles[0].x, 1), (110, 1))
    ui.settle()
    assert "about 0" in plot.title.text()


def test_a_sample_on_no_data_is_dropped_and_the_preview_goes_on(empty, tmp_path):
    pixels = add_noise(grey_photo(96).astype(np.float32) / 255, 0.05)
    pixels[:48] = np.nan
    before = empty.open(save(tmp_path / "gaps.tif", pixels))
    empty.drag((10, 10), (40, 30))
    assert np.array_equal(empty.settle(), before)
    assert "no pixels with data" in empty.window.banner.text
    assert (empty.recipe, empty.window.menus.settings.undo.isEnabled()) == (Recipe(), False)
    empty.drag((10, 60), (40, 80))
    empty.settle()
    assert (len(empty.boxes), empty.window.banner.text) == (1, "")
