"""Presets and recipes that were made for a picture of another depth."""

import numpy as np
import pytest
from PySide6.QtWidgets import QAbstractButton
from tests.app.driver import choose
from tests.scenes import add_noise, bars

from mapdiffuse import Recipe, write
from mapdiffuse_app.cli import main
from mapdiffuse_app.storage.presets import save_preset

FOR_BYTES = Recipe(model="tv", levels=(20, 220))


@pytest.fixture
def sixteen_bits(tmp_path):
    write(path := tmp_path / "deep.tif", add_noise(bars(64)[0], 18).astype(np.uint16) * 257)
    return path


def test_a_preset_warns_and_offers_its_levels_at_this_depth(home, launch, sixteen_bits):
    save_preset(home / "presets" / "Punchy.json", FOR_BYTES)
    (ui := launch()).open(sixteen_bits)
    choose(ui.sidebar.presets.choice, "Punchy")
    burnt = ui.settle()
    assert ui.recipe == FOR_BYTES
    (warning,) = ui.bench.verdict.warnings
    assert "20 to 220 seems meant for another depth" in warning.text
    (button,) = (x for x in ui.window.warnings.findChildren(QAbstractButton) if x.isVisible())
    assert button.text() == "Levels 5140 to 56540"
    button.click()
    assert np.mean(ui.settle() == 255) < 0.5 < np.mean(burnt == 255)
    assert not ui.bench.verdict.warnings


def test_the_command_line_names_the_flag_that_helps(sixteen_bits, tmp_path, capsys):
    save_preset(recipe := tmp_path / "punchy.json", FOR_BYTES)
    words = ["denoise", str(sixteen_bits), "--recipe", str(recipe), "--overwrite", "-o"]
    assert main([*words, str(tmp_path / "out.tif")]) == 0
    flag = capsys.readouterr().err.rpartition("; try ")[2].split()
    assert flag == ["--levels", "5140,56540"]
    assert main([*words, str(tmp_path / "out.tif"), *flag]) == 0
    assert not capsys.readouterr().err


def test_the_stretch_of_an_export_as_shown_is_named(small_file, sixteen_bits, tmp_path, capsys):
    shown, recipe = tmp_path / "shown.png", tmp_path / "shown.png.recipe.json"
    assert main(["denoise", str(small_file), "--as-shown", "--model=tv", "-o", str(shown)]) == 0
    assert not capsys.readouterr().err
    main(["denoise", str(sixteen_bits), "--recipe", str(recipe), "-o", str(tmp_path / "b.png")])
    assert "The stretch 0 to 255 seems meant for another depth" in capsys.readouterr().err
