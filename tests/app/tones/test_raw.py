"""A RAW file in the window: one set of tones, the white balance, and DNG."""

import numpy as np
import pytest
from tests.app.driver import choose
from tests.raws import fractions, middles, patches, shoot
from tests.scenes import load

from mapdiffuse import Recipe, denoise, read, write

SCENE = patches(0.06, [0.1, 0.02, 0.01], [0.004, 0.01, 0.02], 0, side=64)


@pytest.fixture
def raw(empty, tmp_path):
    empty.document.change_view(stretch=False)
    empty.open(shoot(tmp_path / "a.dng", SCENE, 5000, tags=[fractions(50728, 5, [0.7, 1, 0.5])]))
    return empty


@pytest.mark.slow
def test_it_has_one_set_of_tones_which_an_export_takes(raw, tmp_path):
    assert raw.captions == ("Original", "Result")
    assert not raw.sidebar.display.isVisible()
    screen = raw.settle()
    assert screen.max() > 200  # the file has 90
    raw.export(tmp_path / "out.png")
    assert np.array_equal(load(tmp_path / "out.png"), screen)
    raw.type_into(raw.sidebar.tone.gamma, f"{raw.sidebar.tone.gamma.field.value() + 0.01:.2f}")
    assert raw.recipe.levels
    assert np.abs(middles(raw.settle() - 1.0 * screen, 4)).max() < 2


@pytest.mark.slow
def test_a_click_on_grey_sets_the_balance_and_refits_the_picks(raw):
    panel = raw.sidebar.balance
    raw.drag((80, 10), (110, 50))
    assert np.ptp(middles(raw.settle(), 4)[0]) > 20
    before = raw.recipe.samples[0].mean
    panel.pick.click()
    raw.drag((230, 30))
    assert "too dark" in raw.window.status.currentMessage()
    raw.drag((30, 30))
    assert np.ptp(middles(raw.settle(), 4)[0]) < 3
    assert raw.recipe.samples[0].mean != before
    assert (raw.document.view_state.tool, len(raw.recipe.white_balance)) == ("rectangle", 3)
    panel.as_shot.click()
    assert np.ptp(middles(raw.settle(), 4)[0]) > 20


@pytest.mark.slow
def test_the_dialog_writes_dng_and_says_that_tones_are_left_out(raw, tmp_path):
    def reply(dialog):
        choose(dialog.options.format, "DNG (.dng)")
        dialog.name.setText("out.dng")
        raw.until(lambda: "no tones" in dialog.losses.text())
        dialog.accept()

    raw.document.edit(gamma=2, strength=1.3)
    raw.answer(raw.bench.export.ask, reply)
    raw.until(lambda: not raw.bench.export.job.running)
    write(tmp_path / "b.dng", denoise(read(tmp_path / "a.dng"), Recipe(strength=1.3)))
    assert (tmp_path / "out.dng").read_bytes() == (tmp_path / "b.dng").read_bytes()


def test_other_pictures_are_offered_neither(small):
    def reply(dialog):
        assert dialog.options.format.findData("DNG") == -1
        dialog.reject()

    assert not small.sidebar.balance.isVisible()
    small.answer(small.bench.export.ask, reply)
