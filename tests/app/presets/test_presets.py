"""Presets, and recipes as files."""

from itertools import combinations

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from tests.app.driver import choose, pressing, typing
from tests.scenes import add_noise, colour_photo, rms
from tests.scenes import load as load_pixels

from mapdiffuse import Recipe, denoise, fit
from mapdiffuse._recipe.file import load
from mapdiffuse_app.storage.presets import BUILT_IN


def naming(name):
    def reply(dialog):
        dialog.field.setText(name)
        QTest.keyClick(dialog.field, Qt.Key.Key_Return)

    return reply


def entry(menu, name):
    return next(each for each in menu.actions() if each.text() == name.replace("&", "&&"))


def test_the_built_in_presets_really_differ():
    noisy = add_noise(colour_photo(96), 18)
    results = [denoise(noisy, preset.recipe) for preset in BUILT_IN]
    assert min(rms(one, other) for one, other in combinations(results, 2)) > 1


def test_a_built_in_preset_is_one_step_and_leaves_the_tones(small):
    box = small.sidebar.presets.choice
    small.document.edit(gamma=2, strength=3)
    assert box.currentIndex() == -1
    choose(box, "Keep Grain")
    assert small.recipe == Recipe(gamma=2, grain=0.4)
    assert entry(small.window.menus.presets.menu, "Keep Grain").isChecked()
    small.document.undo()
    assert small.recipe == Recipe(gamma=2, strength=3)


def test_only_the_presets_for_measurements_keep_sums(small):
    box = small.sidebar.presets.choice
    small.document.edit(hot_pixels=True, nodata=0, keep_sums=True)
    assert box.currentText() == "Keep Sums"
    for preset in reversed(BUILT_IN):
        choose(box, preset.name)
        assert box.currentText() == preset.name
        assert small.recipe.keep_sums == (preset.name in ("Keep Sums", "Total Variation"))
    assert small.recipe == Recipe(hot_pixels=True, nodata=0)


def test_a_preset_keeps_the_choices_but_nothing_that_was_measured(small, small_file, home):
    chosen = Recipe(stripes="rows", noise_map="even")
    small.document.apply(fit(load_pixels(small_file), chosen).recipe)
    assert small.recipe.found is not None
    small.answer(small.sidebar.presets.save.click, naming("Camera"))
    saved = load(home / "presets" / "Camera.json")
    assert (saved.found, saved.noise_profile) == (None, None)
    assert (saved.stripes, saved.noise_map) == ("rows", "even")


def test_the_record_in_an_exports_recipe_is_no_edit_and_is_not_passed_on(small, tmp_path):
    small.document.edit(hot_pixels=True)
    small.export(tmp_path / "out.png")
    file = tmp_path / "out.png.recipe.json"
    assert load(file).found is not None
    small.document.undo()
    small.open(file)
    assert (small.recipe, small.recipe.found) == (Recipe(hot_pixels=True), None)
    assert not small.window.isWindowModified()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["R&D <b>x</b>", "../../up", ".CON", "nul", "50%2F", "🙂" * 30])
def test_any_name_can_be_saved_applied_and_deleted(small, small_file, home, launch, name):
    small.document.edit(strength=2.5, gamma=1.2)
    small.answer(small.sidebar.presets.save.click, naming(name))
    (file,) = (home / "presets").iterdir()
    assert load(file) == small.recipe
    (other := launch()).open(small_file)
    entry(other.window.menus.presets.menu, name).trigger()
    assert other.recipe == small.recipe
    assert other.sidebar.presets.choice.currentText() == name
    other.answer(other.sidebar.presets.delete.click, pressing("Delete", name))
    assert not file.exists()
    assert other.sidebar.presets.choice.count() == len(BUILT_IN)


def test_replacing_and_deleting_ask_first(small, home):
    menus, file = small.window.menus.presets, home / "presets" / "Night.json"
    small.answer(menus.save.trigger, naming("Night"))
    small.document.edit(strength=2)
    small.answer(menus.save.trigger, naming("night"), pressing("Cancel"))
    assert load(file).strength == 1
    small.answer(menus.save.trigger, naming("night"), pressing("Replace"))
    small.answer(entry(menus.delete, "Night").trigger, pressing("Cancel"))
    assert load(file).strength == 2


@pytest.mark.parametrize(("text", "saying"), [("{", "not valid"), ('{"version": 9}', "update")])
def test_an_unusable_preset_says_why(home, launch, small_file, text, saying):
    (home / "presets").mkdir()
    (home / "presets" / "Odd.json").write_text(text)
    (ui := launch()).open(small_file)
    choose(ui.sidebar.presets.choice, "Odd")
    assert saying in ui.window.banner.text
    assert ui.recipe == Recipe()


def test_a_preset_that_cannot_be_saved_says_so(small, home):
    (home / "presets").touch()
    small.answer(small.sidebar.presets.save.click, naming("Night"))
    assert "Cannot save the preset" in small.window.banner.text


def test_a_recipe_is_saved_and_opened_from_the_menu(small, tmp_path):
    menus = small.window.menus.files.recipes
    small.document.edit(strength=2)
    small.answer(menus.save.trigger, typing(tmp_path / "mine"))
    small.until(lambda: not small.bench.recipe_files.job.running)
    small.document.undo()
    small.answer(menus.open.trigger, typing(tmp_path / "mine.json"))
    small.until(lambda: not small.bench.opening.job.running)
    assert small.recipe == Recipe(strength=2)


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_dropped_recipe_is_told_by_its_content(small, tmp_path, encoding):
    (file := tmp_path / "settings.txt").write_text(Recipe(gamma=2).to_json(), encoding)
    small.window.files_dropped.emit([file])
    small.until(lambda: not small.bench.opening.job.running)
    assert (small.document.image.name, small.recipe.gamma) == ("small.png", 2)


@pytest.mark.parametrize(("text", "saying"), [("{}", "Open an image first"), ("x", "not valid")])
def test_a_recipe_that_cannot_be_applied_says_why(empty, tmp_path, text, saying):
    (file := tmp_path / "a.json").write_text(text)
    empty.window.files_dropped.emit([file])
    empty.until(lambda: not empty.bench.opening.job.running)
    assert saying in empty.window.banner.text
