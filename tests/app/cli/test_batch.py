import json
import os
import shutil

import numpy as np
import pytest
from PIL import Image
from tests.app.cli.test_cli import run
from tests.scenes import RED, add_noise, bars, load, rms, save

from mapdiffuse._files import read


@pytest.fixture
def folder(tmp_path):
    (path := tmp_path / "mes photos é 写真").mkdir()
    for seed, name in enumerate(["a.png", "b.JPG", "c.tif"]):
        save(path / name, add_noise(bars(48)[0], 10, seed))
    (path / "notes.txt").write_text("not an image")
    return path


def names(folder):
    return sorted(each.name for each in folder.iterdir() if each.suffix != ".json")


def test_the_saved_recipe_reproduces_the_result(bars_file, tmp_path):
    first, second = tmp_path / "first.png", tmp_path / "second.png"
    assert run("denoise", bars_file, "-o", first, "--sample", "8,8,40,40", "--gamma", "1.2") == 0
    saved = tmp_path / "first.png.recipe.json"
    assert json.loads(saved.read_text())["samples"][0]["mean"] == pytest.approx(RED, abs=2)
    assert run("denoise", bars_file, "-o", second, "--recipe", saved) == 0
    assert first.read_bytes() == second.read_bytes()


def test_a_recipe_keeps_its_colour_and_measures_the_noise_afresh(bars_file, tmp_path):
    assert run("denoise", bars_file, "-o", tmp_path / "a.png", "--sample", "8,8,40,40") == 0
    clean, white = (each[:, ::-1] for each in bars())
    other = save(tmp_path / "other.png", add_noise(clean, 30))
    recipe = tmp_path / "a.png.recipe.json"
    assert run("denoise", other, "-o", tmp_path / "b.png", "--recipe", recipe) == 0
    result = load(tmp_path / "b.png")
    assert np.array_equal(result[white], load(other)[white])
    assert rms(result[:, -60:], RED) < 5


def test_a_faulty_recipe_is_wrong_usage(bars_file, tmp_path, capsys):
    (recipe := tmp_path / "r.json").write_text('{"strenght": 2}', encoding="utf-16")
    with pytest.raises(SystemExit, match="2"):
        run("denoise", bars_file, "-o", tmp_path / "out.png", "--recipe", recipe)
    assert "r.json: 'strenght' is not a setting" in capsys.readouterr().err


def test_a_folder_goes_on_past_a_bad_file(folder, tmp_path, capsys):
    (folder / "aa.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    assert run("denoise", folder, "-o", tmp_path / "new" / "out") == 1
    assert names(tmp_path / "new" / "out") == ["a.png", "b.JPG", "c.tif"]
    messages = capsys.readouterr().err
    assert "aa.png" in messages
    assert "1 of 4 files failed" in messages


@pytest.mark.parametrize("flags", [[], ["--overwrite"]])
def test_two_inputs_never_share_an_output(folder, tmp_path, capsys, flags):
    twin = save(tmp_path / "A.png", np.zeros((5, 5), np.uint8))
    assert run("denoise", folder / "a.png", twin, "-o", tmp_path / "out", *flags) == 1
    assert "same name" in capsys.readouterr().err
    assert load(tmp_path / "out" / "a.png").shape == (48, 48, 3)


def test_a_result_never_replaces_another_input(folder, tmp_path):
    (other := tmp_path / "other").mkdir()
    victim = save(other / "a.png", np.zeros((5, 5), np.uint8))
    assert run("denoise", folder / "a.png", victim, "-o", other, "--overwrite") == 1
    assert load(victim).shape == (5, 5)


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_hard_links_are_files_of_their_own_and_other_links_are_named(folder, capsys):
    os.link(folder / "a.png", folder / "d.png")
    assert run("denoise", folder, "-o", folder, "--overwrite", "--model", "tv") == 0
    (folder / "e.png").symlink_to("a.png")
    assert run("denoise", folder, "-o", folder, "--overwrite", "--model", "tv") == 1
    assert "a link makes" in capsys.readouterr().err


def test_twins_are_told_apart_only_where_their_results_would_collide(folder, tmp_path):
    for stem in "abc":
        Image.new("RGB", (9, 9)).save(folder / f"{stem}.BMP")
    assert run("denoise", folder, "-o", tmp_path / "out", "--model", "tv") == 0
    assert names(tmp_path / "out") == ["a.png", "a.tif", "b.JPG", "b.tif", "c-BMP.tif", "c.tif"]


def test_nothing_is_replaced_unasked(bars_file, capsys):
    before = bars_file.read_bytes()
    for output in (bars_file, bars_file.parent):
        assert run("denoise", bars_file, "-o", output) == 1
        assert "--overwrite" in capsys.readouterr().err
    assert bars_file.read_bytes() == before
    assert run("denoise", bars_file, "-o", bars_file, "--overwrite") == 0
    assert bars_file.read_bytes() != before


def test_only_a_different_recipe_is_in_the_way(bars_file, tmp_path):
    out = tmp_path / "out.png"
    for flags, code in (
        ([], 0),
        ([], 0),
        (["--gamma", "2"], 1),
        (["--gamma", "2", "--no-save-recipe"], 0),
    ):
        out.unlink(missing_ok=True)
        assert run("denoise", bars_file, "-o", out, *flags) == code
    assert json.loads((tmp_path / "out.png.recipe.json").read_text())["gamma"] == 1


def test_several_inputs_need_a_folder(folder, tmp_path):
    with pytest.raises(SystemExit, match="2"):
        run("denoise", folder, "-o", tmp_path / "out.png")


def test_metadata_is_kept_or_stripped(tmp_path):
    exif = Image.Exif()
    exif[0x013B] = "<b>Artist</b>"
    Image.fromarray(bars(48)[0]).save(tmp_path / "in.jpg", exif=exif)
    for flags, artist in (([], "<b>Artist</b>"), (["--strip-metadata"], None)):
        assert (
            run("denoise", tmp_path / "in.jpg", "-o", tmp_path / "out.jpg", "--overwrite", *flags)
            == 0
        )
        with Image.open(tmp_path / "out.jpg") as image:
            assert image.getexif().get(0x013B) == artist


def test_the_size_limit_is_adjustable(bars_file, capsys):
    assert run("info", bars_file, "--max-megapixels", "0.01") == 1
    assert "--max-megapixels" in capsys.readouterr().err


@pytest.mark.slow
def test_every_public_file_comes_back_at_strength_zero(data, tmp_path):
    for kind in sorted(each for each in (data / "formats").iterdir() if each.is_dir()):
        for source in sorted(kind.iterdir()):
            if source.stat().st_size > 400_000:
                continue
            flags = "--strength", "0", "--model", "tv", "--no-save-recipe"
            assert run("denoise", source, "-o", tmp_path / "out", *flags) == 0
            (result,) = (tmp_path / "out").iterdir()
            before, after = read(source).pixels, read(result).pixels
            assert (after.shape, after.dtype) == (before.shape, before.dtype), source
            if result.suffix.lower() != ".jpg":
                assert np.array_equal(after, before, equal_nan=True), source
            shutil.rmtree(tmp_path / "out")
