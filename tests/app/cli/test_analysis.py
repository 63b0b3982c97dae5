"""Defects, overrules and the verdict at the command line."""

import json

import numpy as np
import pytest
from tests.decisions import DECISIONS
from tests.scenes import add_noise, colour_photo, rms, save

from mapdiffuse import Recipe, denoise
from mapdiffuse._files import read
from mapdiffuse._output import Notice, Verdict, recipe_path
from mapdiffuse._settings import load_recipe
from mapdiffuse_app.cli import main

FLAT = add_noise(np.full((128, 128), 100, np.float32), 2)


def run(*arguments):
    return main([str(each) for each in arguments])


@pytest.fixture
def cleaned(tmp_path):
    """Takes grey pixels through the command, and gives the result and its saved recipe."""

    def cleaned(pixels, *flags):
        source, target = save(tmp_path / "in.tif", pixels), tmp_path / "out.tif"
        assert run("denoise", source, "-o", target, "--overwrite", *flags) == 0
        return np.array(read(target).pixels[..., 0]), load_recipe(recipe_path(target))

    return cleaned


@pytest.mark.parametrize("typed", ["-9999", "-3.4028235e38", "-.5", "104"])
def test_nodata_stays_and_touches_nothing(cleaned, typed):
    pixels = FLAT.copy()
    pixels[5::9, 3::7] = float(typed)
    gaps = pixels == np.float32(typed)
    result, recipe = cleaned(pixels, "--nodata", typed, "--fills", "none")
    assert recipe.nodata == float(typed)
    assert np.array_equal(result[gaps], pixels[gaps])
    assert rms(result[~gaps], 100) < 1


def test_hot_pixels_are_offered_and_replaced_on_request(cleaned, capsys):
    pixels = FLAT.copy()
    pixels[5::13, 3::17] += np.linspace(150, 300, 8, dtype=np.float32)
    assert cleaned(pixels)[0].max() > 200
    assert "try --hot-pixels" in capsys.readouterr().err
    assert cleaned(pixels, "--hot-pixels")[0].max() < 120
    assert "try --hot-pixels" not in capsys.readouterr().err


@pytest.mark.parametrize(("lines", "shape"), [("rows", (128, 1)), ("columns", (128,))])
def test_stripes_are_removed(cleaned, lines, shape):
    pixels = FLAT + add_noise(np.zeros(shape, np.float32), 8, seed=1)
    result, recipe = cleaned(pixels, "--stripes", lines)
    assert recipe.stripes == lines
    assert result.std() < pixels.std() / 2


def test_keep_sums_keeps_the_photons(cleaned, dim_file, capsys):
    pixels = read(dim_file).pixels[..., 0]
    cleaned(pixels)
    assert "try --depth float" in capsys.readouterr().err
    assert cleaned(pixels, "--keep-sums")[0].sum() == pytest.approx(pixels.sum(), rel=0.1)
    assert "Rounding" not in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "word"), [(key, word) for key in DECISIONS for word in DECISIONS[key] if word != "auto"]
)
def test_an_overrule_reaches_the_solver_and_the_recipe(four_channel_file, tmp_path, key, word):
    target, recipe = tmp_path / "out.png", Recipe(**{key: word})
    assert run("denoise", four_channel_file, "-o", target, "--" + key.replace("_", "-"), word) == 0
    assert load_recipe(recipe_path(target)) == recipe
    assert np.array_equal(read(target).pixels, denoise(read(four_channel_file), recipe).pixels)


@pytest.mark.parametrize("flags", ["--nodata nan", "--nodata x", "--stripes both", "--alpha no"])
def test_a_wrong_value_exits_with_2(small_file, tmp_path, capsys, flags):
    with pytest.raises(SystemExit) as exit_:
        run("denoise", small_file, "-o", tmp_path / "out.png", *flags.split())
    assert exit_.value.code == 2
    assert flags.split()[0][2:] in capsys.readouterr().err.splitlines()[-1]


def test_info_gives_the_line_and_the_warnings(speckled_file, four_channel_file, capsys):
    assert run("info", speckled_file) == 0
    assert "summary   Speckle" in capsys.readouterr().out
    assert run("info", speckled_file, "--json") == 0
    facts = json.loads(capsys.readouterr().out)
    assert facts["summary"].startswith("Speckle")
    assert facts["found"]["noise_shape"] == "speckle"
    assert run("info", four_channel_file) == 0
    assert "try --alpha data" in capsys.readouterr().out


def test_a_batch_gives_each_file_its_line_and_record(small_file, speckled_file, tmp_path, capsys):
    assert run("denoise", small_file, speckled_file, "-o", tmp_path / "out") == 0
    said = capsys.readouterr().err
    assert f"[1/2] {tmp_path / 'out' / 'small.png'}: Heavy noise (SD " in said
    assert f"[2/2] {tmp_path / 'out' / 'speckled.tif'}: Speckle" in said
    found = [load_recipe(each).found for each in sorted(tmp_path.glob("out/*.json"))]
    assert [each.noise_shape for each in found] == ["additive", "speckle"]


def test_the_record_of_one_picture_does_not_bind_the_next(grey_as_rgb_file, small_file, tmp_path):
    first, second = tmp_path / "first.png", tmp_path / "second.png"
    assert run("denoise", grey_as_rgb_file, "-o", first) == 0
    assert run("denoise", small_file, "-o", second, "--recipe", recipe_path(first)) == 0
    assert load_recipe(recipe_path(first)).found.channels == "single"
    assert load_recipe(recipe_path(second)).found.channels == "colour"


def test_a_warning_names_its_flag_and_is_no_failure(small_file, tmp_path, capsys, judging):
    judging(lambda recipe: Verdict("Odd", True, (Notice("noise", "Grainy", ("noise", None)),)))
    assert run("denoise", small_file, "-o", target := tmp_path / "out.png") == 0
    assert capsys.readouterr().err.splitlines() == [
        f"mapdiffuse: {target}: Odd",
        f"mapdiffuse: warning: {target}: Grainy; try it without --noise",
    ]


def test_a_single_ordinary_photograph_passes_in_silence(tmp_path, capsys):
    source = save(tmp_path / "cat.png", add_noise(colour_photo(256), 12))
    assert run("denoise", source, "-o", tmp_path / "out.png") == 0
    assert capsys.readouterr() == ("", "")
