"""What the window tells of a selection."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from tests.app.driver import drag_on
from tests.scenes import RED, WHITE, add_noise, bars, grey_photo, save

from mapdiffuse import Recipe


def test_a_sample_has_a_stripe_for_each_colour_and_one_pair_of_dots(ui):
    ui.drag((50, 10), (75, 50))
    ui.settle()
    before, plot, item = (
        ui.recipe.samples[0],
        ui.window.plots.slope,
        ui.sidebar.selection.samples.item(0),
    )
    assert (item.text(), len(plot.handles)) == ("Selects 100%", 2)
    swatch = item.icon().pixmap(16).toImage()
    stripes = sorted((swatch.pixelColor(x, 8).getRgb()[:3] for x in (2, 13)), key=sum)
    assert np.abs(np.subtract(stripes, [RED, WHITE])).max() < 6
    plot.setFocus()
    ui.key(Qt.Key.Key_Left)
    after = ui.recipe.samples[0]
    assert after.mean == pytest.approx(np.subtract(before.mean, 2.55))
    assert after.others[0][0] == pytest.approx(np.subtract(before.others[0][0], 2.55))


def test_the_share_selected_and_the_place_of_the_noise_are_told(ui):
    assert ui.window.status.noise.text().endswith("% left")
    plot, samples = ui.window.plots.slope, ui.sidebar.selection.samples
    titles = [each.title.text() for each in (ui.window.plots.mapping, plot)]
    ui.drag((10, 10), (49, 49))
    ui.settle()
    assert ui.window.status.noise.text().endswith(" in the sample")
    share = samples.item(0).text().removeprefix("Selects ")
    assert int(share[:-1]) == pytest.approx(100 * (~bars()[1]).mean(), abs=3)
    assert f" {share} of the picture is selected" in ui.window.verdict.text
    assert [each.title.text() for each in (ui.window.plots.mapping, plot)] == titles
    drag_on(plot, (plot.handles[0].x, 1), (190, 1))
    ui.settle()
    assert samples.item(0).text() == "Selects 0%"
    assert plot.curves["part"][0].getData()[1].max() < 0.01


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
