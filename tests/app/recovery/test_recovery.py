"""Edits that outlive a crash."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication
from tests.scenes import load

from mapdiffuse import Recipe, fit

EDITOR = """
import sys
from pathlib import Path
from mapdiffuse_app.shell.application import Workbench, make_application

application = make_application()
bench = Workbench()
bench.opening.request(Path(sys.argv[1]), lambda: bench.document.edit(strength=2.5))
application.exec()
"""


def records(home):
    return list(home.glob("recovery/*.json"))


def searched(ui):
    """Whether the bar shows, once the search for records is over."""
    done = []
    ui.bench._disk_queue.add(lambda: done.append(True))
    ui.until(lambda: done)
    QApplication.processEvents()
    return ui.window.recovery.isVisible()


@pytest.fixture
def leftover(home, small_file):
    (home / "recovery").mkdir()
    content = {"version": 1, "name": "small.png", "image": str(small_file), "recipe": {"gamma": 2}}
    (file := home / "recovery" / "old.json").write_text(json.dumps(content))
    return file


@pytest.mark.slow
def test_edits_survive_a_killed_process(home, small_file, launch, qtbot):
    with subprocess.Popen([sys.executable, "-c", EDITOR, small_file], env=os.environ) as editor:
        try:
            qtbot.waitUntil(lambda: bool(records(home)), timeout=60_000)
            assert not searched(launch())
        finally:
            editor.kill()
    (left,) = records(home)
    ui = launch()
    assert searched(ui)
    assert QApplication.activeModalWidget() is None
    ui.window.recovery.restore.click()
    ui.until(lambda: ui.document.modified)
    assert (ui.document.image.path, ui.recipe) == (small_file, Recipe(strength=2.5))
    assert not searched(ui)
    assert len(records(home)) == 1
    assert not left.exists()


def test_an_offer_that_is_put_off_returns_with_its_image(leftover, launch, small_file, bars_file):
    ui = launch()
    assert searched(ui)
    ui.window.recovery.later.click()
    ui.open(bars_file)
    assert not searched(ui)
    ui.open(small_file)
    assert searched(ui)
    ui.window.recovery.restore.click()
    assert ui.recipe.gamma == 2


def test_the_menu_brings_an_offer_back_and_discard_ends_it(leftover, launch):
    ui = launch()
    assert searched(ui)
    ui.window.recovery.later.click()
    ui.window.menus.files.recovery.recover.trigger()
    assert searched(ui)
    ui.window.recovery.discard.click()
    assert not searched(ui)
    assert not leftover.exists()


def test_edits_are_kept_while_their_image_is_missing(leftover, launch, small_file):
    small_file.unlink()
    ui = launch()
    assert searched(ui)
    ui.window.recovery.restore.click()
    ui.until(lambda: "no such file" in ui.window.banner.text)
    assert searched(ui)
    assert leftover.exists()


@pytest.mark.slow
def test_each_window_keeps_and_clears_its_own_record(home, small, small_file, launch, tmp_path):
    small.document.edit(strength=2)
    small.until(lambda: records(home))
    (other := launch()).open(small_file)
    assert not searched(other)
    other.document.edit(strength=3)
    other.until(lambda: len(records(home)) == 2)
    other.export(tmp_path / "out.png")
    other.until(lambda: len(records(home)) == 1)
    assert json.loads(records(home)[0].read_text())["recipe"]["strength"] == 2
    small.close()
    assert not list((home / "recovery").iterdir())


@pytest.mark.slow
def test_defects_overrules_and_fitted_findings_are_restored(home, empty, grey_as_rgb_file, launch):
    chosen = Recipe(nodata=-3.4028235e38, stripes="rows", keep_sums=True, outliers="spare")
    empty.open(grey_as_rgb_file)
    empty.document.apply(fitted := fit(load(grey_as_rgb_file), chosen).recipe)
    empty.until(lambda: records(home))
    (file,) = records(home)
    file.with_stem("old").write_bytes(file.read_bytes())
    ui = launch()
    assert searched(ui)
    ui.window.recovery.restore.click()
    ui.until(lambda: ui.document.modified)
    assert (ui.recipe, ui.recipe.found) == (fitted, fitted.found)


def test_a_pasted_image_is_kept_with_its_edits(home, empty, small_file, launch):
    QApplication.clipboard().setImage(QImage(str(small_file)))
    empty.window.menus.clipboard.paste.trigger()
    empty.until(lambda: empty.document.image)
    empty.document.edit(gamma=2)
    empty.until(lambda: records(home))
    (file,) = records(home)
    for each in (file, file.with_suffix(".tif")):
        each.with_stem("old").write_bytes(each.read_bytes())
    ui = launch()
    assert searched(ui)
    ui.window.recovery.restore.click()
    ui.until(lambda: ui.document.modified)
    assert np.array_equal(ui.document.image.picture.pixels, load(small_file))


@pytest.mark.parametrize(
    "text", ["", "[]", '{"version": 2}', '{"version": 1, "name": "a", "recipe": {"gamma": "x"}}']
)
def test_a_damaged_or_newer_record_is_left_alone(leftover, launch, text):
    leftover.write_text(text)
    ui = launch()
    assert not searched(ui)
    ui.close()
    assert leftover.read_text() == text
