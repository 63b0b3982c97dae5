"""Levels, automatic tone and exports as shown at the command line."""

import numpy as np
import pytest
from tests.scenes import add_noise, bars, blobs, colour_photo, save

from mapdiffuse import read, write
from mapdiffuse._output import recipe_path
from mapdiffuse._settings import load_recipe
from mapdiffuse_app.cli import main

DARK = (100 + 90 * add_noise(blobs(96), 0.05)).astype(np.uint16)


def run(*arguments):
    return main(["denoise", *map(str, arguments)])


def test_eight_bits_keep_the_data_unless_asked_to_be_as_shown(tmp_path):
    source = save(tmp_path / "in.tif", DARK)
    assert run(source, "-o", tmp_path / "data.jpg") == 0
    assert run(source, "-o", tmp_path / "shown.jpg", "--as-shown") == 0
    assert read(tmp_path / "data.jpg").pixels.max() < 60
    assert read(tmp_path / "shown.jpg").pixels.max() > 220


def test_auto_tone_saves_numbers_that_levels_and_gamma_repeat(tmp_path):
    source, first, second = save(tmp_path / "in.tif", DARK), tmp_path / "a.tif", tmp_path / "b.tif"
    assert run(source, "-o", first, "--auto-tone") == 0
    recipe = load_recipe(recipe_path(first))
    assert not recipe.auto_tone
    levels = ",".join(map(str, recipe.levels))
    assert run(source, "-o", second, "--levels", levels, "--gamma", recipe.gamma) == 0
    assert np.array_equal(read(first).pixels, read(second).pixels)
    assert (read(first).pixels.min(), read(first).pixels.max()) == (0, 65535)


def test_planes_count_from_one(tmp_path):
    write(source := tmp_path / "in.tif", np.stack([DARK, DARK + 500]), axes="ZYX")
    assert run(source, "-o", tmp_path / "a.png", "--plane", 2) == 0
    assert read(tmp_path / "a.png").pixels.min() > 500
    with pytest.raises(SystemExit):
        run(source, "-o", tmp_path / "b.png", "--plane", 0)


def test_a_batch_names_the_files_that_lack_the_picked_colour(tmp_path, capsys):
    red = save(tmp_path / "red.png", add_noise(bars(96)[0], 12))
    blue = save(tmp_path / "blue.png", add_noise(np.full((96, 96, 3), (20, 60, 200), "u1"), 12))
    assert run(red, "-o", tmp_path / "first.png", "--sample", "2,2,8,8") == 0
    recipe = recipe_path(tmp_path / "first.png")
    assert run(red, blue, "-o", tmp_path / "out", "--recipe", recipe) == 0
    (line,) = (x for x in capsys.readouterr().err.splitlines() if "not found" in x)
    assert "blue.png" in line


def test_the_saved_recipe_and_the_flags_repeat_auto_in_colour(tmp_path):
    source = save(
        tmp_path / "in.png", add_noise((255 * (colour_photo(64) / 255) ** 3).astype("u1"), 2)
    )
    assert run(source, "-o", tmp_path / "a.png", "--auto-tone") == 0
    recipe = load_recipe(saved := recipe_path(tmp_path / "a.png"))
    tones = "--levels", ",".join(map(str, recipe.levels)), "--gamma", recipe.gamma
    for name, flags in {
        "b": (*tones, "--keep-colour"),
        "c": ("--recipe", saved),
        "d": tones,
        "e": ("--recipe", saved, "--no-keep-colour"),
    }.items():
        assert run(source, "-o", tmp_path / f"{name}.png", *flags) == 0
    a, b, c, d, e = (read(tmp_path / f"{name}.png").pixels.tobytes() for name in "abcde")
    assert a == b == c != d == e


@pytest.mark.parametrize(
    ("name", "quality", "warns"),
    [
        ("a.jpg", None, 1),
        ("a.jpg", 100, 0),
        ("a.webp", 90, 1),
        ("a.webp", None, 0),
        ("a.png", 9, 0),
    ],
)
def test_dither_that_compression_removes_is_named(tmp_path, capsys, name, quality, warns):
    source = save(tmp_path / "in.png", add_noise(bars(64)[0], 4))
    flags = ("--quality", quality) if quality else ()
    assert run(source, "-o", tmp_path / name, "--dither", *flags) == 0
    assert capsys.readouterr().err.count("removes the dither") == warns
