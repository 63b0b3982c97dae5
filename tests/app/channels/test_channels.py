"""A stack of several channels in the window."""

import numpy as np
import pytest
import tifffile
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from tests.app.driver import CTRL, LEFT
from tests.scenes import add_noise, blobs, load

from mapdiffuse import denoise, read

Key = Qt.Key


@pytest.fixture
def cells(empty, tmp_path):
    """A dim green channel and a bright red one."""
    planes = [[add_noise(blobs(64, c), 0.05, z) * 300 * 10**c for c in (0, 1)] for z in (0, 1)]
    channels = {"Name": ["<b>GFP", "mCherry"], "Color": [0x00FF00FF, -0x00FFFF01]}
    path = tmp_path / "cells.ome.tif"
    pixels = (1000 + np.array(planes)).astype("u2")
    tifffile.imwrite(path, pixels, metadata={"axes": "ZCYX", "Channel": channels})
    empty.open(path)
    empty.document.edit(model="tv")
    return empty


def test_a_photograph_has_neither_channels_nor_measuring_on_show(small):
    assert not small.sidebar.channels.isVisible()
    assert not small.window.measurements.isVisible()
    assert not small.window.menus.measure.scale_bar.isVisible()
    assert small.sidebar.selection.picked.text() == "Picked colours"


@pytest.mark.slow
def test_channels_are_switched_and_one_stays(cells):
    panel = cells.sidebar.channels
    assert [panel.list.item(row).text() for row in (0, 1)] == ["<b>GFP", "mCherry"]
    assert cells.sidebar.selection.picked.text() == "Picked values"
    cells.window.resize(1280, 1200)
    cells.until(lambda: cells.sidebar.height() > 1000)
    assert panel.height() == panel.sizeHint().height()
    assert cells.window.status.facts.text() == "64 × 64, 2 channels, 16-bit"
    both = cells.settle()
    assert both.any(axis=(0, 1)).tolist() == [True, True, False]
    for row in (0, 1):
        panel.list.item(row).setCheckState(Qt.CheckState.Unchecked)
        assert np.array_equal(cells.settle(), both * np.array([1, 0, 0]))
    assert panel.list.item(1).checkState() == Qt.CheckState.Checked
    cells.key(Key.Key_C)
    assert np.array_equal(cells.settle(), both[..., [0, 0, 0]])


@pytest.mark.slow
def test_each_channel_has_its_own_contrast_strength_and_samples(cells, tmp_path):
    before, display = cells.settle(), cells.sidebar.display
    cells.document.set_window((1000, 1100))
    brighter = cells.settle()
    assert (brighter[..., 1] == 255).mean() > (before[..., 1] == 255).mean() + 0.05
    assert np.array_equal(brighter[..., 0], before[..., 0])
    cells.key(Key.Key_2)
    assert cells.document.view_state.window is None
    cells.type_into(cells.sidebar.amount.strength, "3")
    cells.drag((5, 5), (20, 20))
    edited = cells.settle()
    assert np.array_equal(edited[..., 1], brighter[..., 1])
    assert not np.array_equal(edited[..., 0], brighter[..., 0])
    cells.key(Key.Key_1)
    assert (cells.document.channel_recipe.strength, cells.document.channel_recipe.samples) == (
        1,
        (),
    )

    cells.export(tmp_path / "data.ome.tif")
    source, result = read(tmp_path / "cells.ome.tif"), read(tmp_path / "data.ome.tif")
    assert np.array_equal(result.pixels, denoise(source, cells.recipe).pixels)
    assert result.metadata.channels == source.metadata.channels

    def one_plane_as_shown(dialog):
        dialog.options.content.plane.setChecked(True)
        dialog.name.setText(str(tmp_path / "shown.png"))
        QTest.keyClick(dialog.name, Key.Key_Return)

    cells.answer(lambda: cells.key(Key.Key_E, CTRL), one_plane_as_shown)
    cells.until(lambda: not cells.bench.export.job.running)
    assert np.abs(load(tmp_path / "shown.png") - cells.settle().astype(int)).max() <= 1

    cells.key(Key.Key_PageUp)
    assert cells.document.view_state.window == (1000, 1100)
    cells.key(Key.Key_PageDown)
    QTest.mouseClick(display.reset, LEFT)
    assert np.array_equal(cells.settle()[..., 1], before[..., 1])


@pytest.mark.slow
def test_a_film_shows_all_channels(cells):
    expected = {}
    for key in (Key.Key_PageUp, Key.Key_PageDown):
        cells.key(key)
        expected[cells.document.index] = cells.settle()
    frames = []
    cells.bench.preview.framed.connect(frames.append)
    cells.key(Key.Key_L)
    cells.until(lambda: len({each.index for each in frames}) == 2)
    assert all(np.array_equal(each.result, expected[each.index]) for each in frames)
