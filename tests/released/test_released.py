"""What a release has promised. Add to these; never change a file under a released format's
folder, or drop a name."""

import inspect
import json
import os
import re
import shutil
from dataclasses import asdict, fields, replace
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from tests.app.driver import Driver
from tests.raws import developed, fractions, patches, shoot
from tests.scenes import RED, add_noise, bars, rms, save
from tests.series import cube
from tests.stacks import noisy, pan

import mapdiffuse
from mapdiffuse import Fitted, Recipe, Sample, Step
from mapdiffuse_app.cli import main
from mapdiffuse_app.storage.exports import Exports
from mapdiffuse_app.storage.presets import own_presets

FIRST, SECOND, THIRD = (Path(__file__).parent / each for each in "123")
# Format 3 is closed with these. A further key needs format 4.
THIRD_RECIPES = [
    THIRD / f"{name}.json"
    for name in ("fitted", "law", "placed", "planes", "raw", "recipe", "repeats")
]


def test_public_names():
    names = """Description Fitted ImageError MapdiffuseError MapdiffuseWarning Picture Recipe
    RecipeError Sample Step denoise describe fit iterate read write"""
    assert sorted(mapdiffuse.__all__) == names.split()
    modules = [each.stem for each in Path(mapdiffuse.__file__).parent.iterdir()]
    assert [name for name in modules if not name.startswith("_")] == ["py"]  # py.typed
    assert [each.name for each in fields(Step)] == ["image", "number", "total", "change"]
    assert Fitted._fields == ("recipe", "overlap")
    assert Sample((1, 2, 3, 4)).box == (1, 2, 3, 4)
    assert issubclass(mapdiffuse.MapdiffuseWarning, UserWarning)
    assert mapdiffuse.__version__ == version("mapdiffuse")


AXES = "axes=None, channel_axis='auto'"
KEYS = ", ".join(f"{each.name}={each.default!r}" for each in fields(Recipe))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "denoise",
            f"(image, recipe=None, *, {AXES}, depth=None, progress=None, block_info=None, {KEYS})",
        ),
        ("iterate", f"(image, recipe=None, *, {AXES}, {KEYS})"),
        ("fit", f"(image, recipe=None, *, {AXES}, {KEYS})"),
        ("describe", f"(image, recipe=None, *, {AXES}, {KEYS})"),
        ("read", "(path, *, image=None, max_megapixels=2000.0)"),
        (
            "write",
            f"(path, image, *, {AXES}, overwrite=False, strip_metadata=False, quality=None)",
        ),
    ],
    ids=lambda text: text[:8],
)
def test_signatures(name, expected):
    parameters = inspect.signature(getattr(mapdiffuse, name)).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters]
    assert str(inspect.Signature(bare)) == expected


def test_the_public_attributes_of_a_picture(tmp_path):
    picture = mapdiffuse.read(save(tmp_path / "a.png", pixels := bars(64)[0]))
    assert np.array_equal(picture.pixels, pixels)
    assert np.array_equal(picture, pixels)
    assert (picture.axes, picture.colour, picture.alpha) == ("", "rgb", "none")
    assert (picture.nodata, picture.rescale) == (None, (1, 0))
    assert (picture.shape, picture.dtype) == (pixels.shape, pixels.dtype)
    assert (picture.pixel_size, picture.unit, picture.to_array()[1]) == (None, "", "YXC")


def test_the_public_attributes_of_a_description():
    found = mapdiffuse.describe(add_noise(bars(64)[0], 9))
    public = {name: type(getattr(found, name)) for name in dir(found) if name[0] != "_"}
    assert public == {
        "noise": float, "summary": str, "decisions": dict, "warnings": list, "advice": list,
        "selection": np.ndarray, "curves": tuple,
    }  # fmt: skip
    assert len(found.curves) == 3


def test_napari_finds_the_widget_by_its_names():
    manifest = files("mapdiffuse_napari").joinpath("napari.yaml").read_text()
    assert {"name: mapdiffuse", "- id: mapdiffuse.denoise", "display_name: Denoise"} <= {
        line.strip() for line in manifest.splitlines()
    }


def test_defaults():
    assert Recipe() == Recipe(
        model="learned", strength=1, luminance=1, colour=1, grain=0, noise=None, weight=None,
        samples=(), invert=False, width=1, per_channel=False, threshold=None, segments=False,
        segmenter="seeds", segment_size=10, gamma=1, window=None, range=None, space="opponent",
        power=1.3, tensor="energy", stop_at=None, noise_profile=None,
    )  # fmt: skip
    assert Recipe() == Recipe(
        nodata=None, hot_pixels=False, stripes=None, keep_sums=False, fills="auto", outliers="auto",
        alpha="auto", channels="auto", noise_shape="auto", noise_map="auto", found=None,
        levels=None, auto_tone=False, output=None, planes="auto", by_channel=(), deblur=0,
        deblur_z=0, psf=None, fill_gaps=False, strokes=(),
    )  # fmt: skip
    assert Sample((1, 2, 3, 4)).others == ()
    assert Recipe().keep_colour is None
    assert Recipe().mean == "auto"
    assert Recipe() == Recipe(shades=False, rest=0, connected=False, mask=None, places=())
    assert Recipe() == Recipe(sensor="auto", white_balance=None, repeats="auto")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ([], "--demo --version --max-megapixels"),
        (["info"], "--json --max-megapixels"),
        (
            ["denoise"],
            """-o --output --overwrite --recipe --no-save-recipe --strip-metadata --quality --depth
            --max-megapixels --model --strength --luminance --colour --color --grain --noise
            --weight --stop-at --power --tensor --space --sample --protect --invert --width
            --per-channel --threshold --segments --segmenter --segment-size --gamma --window --range
            learned getv tv iso pnorm perona-malik weickert ead getv-paper energy structure
            opponent lab channels seeds slic 8 16 float""",
        ),
        (
            ["denoise"],
            """--nodata --hot-pixels --stripes --keep-sums --fills --outliers --alpha --channels
            --noise-shape --noise-map rows columns auto none spare opacity data colour single
            separate mosaic additive speckle even varying""",
        ),
        (["denoise"], "--levels --auto-tone --as-shown --plane --dither"),
        (["denoise"], "--planes together apart --alone --as-stack --image"),
        (["denoise"], "--deblur --deblur-z --psf --fill-gaps"),
        (["denoise"], "learned-large"),
        (["denoise"], "--keep-colour --keep-color --no-keep-colour --no-keep-color"),
        (["denoise"], "--shades --rest --connected --mask"),
        (["denoise"], "--sensor --white-balance --format --repeats"),
        (["info"], "--alone --as-stack --image"),
    ],
)
def test_flags_and_their_choices(command, words, capsys):
    with pytest.raises(SystemExit):
        main([*command, "--help"])
    assert set(words.split()) <= set(re.findall(r"[\w-]+", capsys.readouterr().out))


def test_the_keys_of_info(tmp_path, capsys):
    assert main(["info", str(save(tmp_path / "a.png", add_noise(bars(64)[0], 9))), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    keys = """file format width height channels dtype frames axes stack colour alpha range window
    not_read noise noise_by_channel summary warnings advice found"""
    assert set(keys.split()) <= facts.keys()
    channel = {"channel", "sigma", "brightness", "by_brightness", "by_scale"}
    assert channel <= facts["noise_by_channel"][0].keys()


def assert_whole(recipe, path, version=1):
    stored, loaded = json.loads(path.read_bytes()), json.loads(json.dumps(asdict(recipe)))
    assert stored.pop("version") == version
    if version < 3 and stored.get("found"):  # what it could not yet hold is off
        stored["found"] |= {"noise_floor": 0, "square_root": [], "size": []}
        stored["found"] |= {"noise_law": [], "shares": [], "local_noise": [], "mean": "values"}
        stored["found"] |= {"sensor_noise": [], "bayer": [], "repeats": None, "components": []}
    for settings in (stored, *stored.get("by_channel", ())):
        for sample in settings.get("samples", ()):  # a key that it lacks is off
            sample |= {"plane": None, "mask": None} | sample
    if version == 3:  # the first to store the noise by name
        loaded["noise_profile"] = json.loads(recipe.to_json())["noise_profile"]
    assert stored == {key: loaded[key] for key in stored}
    assert version >= 3 or recipe.mean == "values"
    assert version >= 3 or not (recipe.shades or recipe.rest or recipe.connected or recipe.places)
    assert version >= 3 or recipe.white_balance is None
    assert version >= 3 or recipe.repeats == "off"


def test_a_first_recipe_opens_whole_and_still_cleans():
    recipe = Recipe.from_json((FIRST / "recipe.json").read_bytes())
    assert_whole(recipe, FIRST / "recipe.json")
    clean, white = bars(96)
    result = mapdiffuse.denoise(add_noise(clean, 18), recipe)
    assert rms(result[~white], [255 * (each / 255) ** (1 / 1.2) for each in RED]) < 6


def test_a_first_recipe_removes_no_defects():
    recipe = Recipe.from_json((FIRST / "recipe.json").read_bytes())
    assert (recipe.hot_pixels, recipe.stripes, recipe.keep_sums) == (False, None, False)
    assert (recipe.deblur, recipe.deblur_z, recipe.psf, recipe.fill_gaps) == (0, 0, None, False)


SECOND_RECIPES = ["recipe.json", "fitted.json", "shown.json", "stack.json", "restored.json"]


@pytest.mark.parametrize("name", SECOND_RECIPES)
def test_a_second_recipe_opens_whole(name):
    assert_whole(Recipe.from_json((SECOND / name).read_bytes()), SECOND / name, version=2)


@pytest.mark.parametrize("path", THIRD_RECIPES, ids=lambda path: path.name)
def test_a_third_recipe_opens_whole(path):
    assert_whole(Recipe.from_json(path.read_bytes()), path, version=3)


def test_a_third_recipe_keeps_its_white_balance_and_its_sensor_s_noise(tmp_path):
    recipe, scene = Recipe.from_json((THIRD / "raw.json").read_bytes()), patches(0.2)
    tinted = mapdiffuse.read(
        shoot(tmp_path / "a.dng", scene, 200, tags=[fractions(50728, 5, [1, 1, 1])])
    )
    assert rms(mapdiffuse.denoise(tinted, recipe).pixels / 257, developed(scene)) < 3


def test_a_third_recipe_keeps_its_components():
    recipe, clean = Recipe.from_json((THIRD / "repeats.json").read_bytes()), cube(8, 64)
    given, off = noisy(clean, 0.05, seed=5), replace(recipe, repeats="off")
    assert rms(mapdiffuse.denoise(given, recipe), clean) < 0.9 * rms(
        mapdiffuse.denoise(given, off), clean
    )


def test_a_third_recipe_keeps_its_place():
    image = add_noise(bars(64)[0], 18)
    result = mapdiffuse.denoise(image, Recipe.from_json((THIRD / "placed.json").read_bytes()))
    parts = np.s_[2:8, 2:8], np.s_[26:30, 2:6], np.s_[50:56, 4:10], np.s_[40:44, 54:60]
    assert [rms(result[each], RED) < 6 for each in parts] == [True, False, True, False]


def test_a_third_recipe_keeps_the_planes_of_its_sample_and_its_mask():
    recipe = Recipe.from_json((THIRD / "planes.json").read_bytes())
    clean = np.full((3, 32, 32), 60, np.uint8)
    clean[1:, :, :16] = 180
    given = add_noise(clean, 10)
    changed = (mapdiffuse.denoise(given, recipe, axes="ZYX") != given).mean(axis=1)
    assert changed[1, :14].min() > 0.5
    assert not changed[1, 18:].any()
    assert not changed[[0, 2]].any()


@pytest.mark.parametrize("tones", ['"auto_tone": true', '"gamma": 2, "levels": [0, 200]'])
def test_a_second_recipe_still_tones_each_channel(tones):
    recipe = Recipe.from_json(f'{{"version": 2, "strength": 0, {tones}}}')
    image = add_noise(bars(64)[0] // 2, 9)
    numbers = mapdiffuse.fit(image, recipe).recipe
    black, white = numbers.levels
    expected = 255 * np.clip((image - black) / (white - black), 0, 1) ** (1 / numbers.gamma)
    assert np.abs(mapdiffuse.denoise(image, recipe) - expected).max() < 0.51


def keys_of(stored):
    nested = (f"{name}.{key}" for name in ("found", "output") for key in stored.get(name) or ())
    return {*stored, *nested, *(f"samples.{key}" for each in stored["samples"] for key in each)}


def test_a_recipe_writes_no_key_that_its_version_has_no_fixture_for():
    paths = [*(SECOND / name for name in SECOND_RECIPES), *THIRD_RECIPES]
    stored = [json.loads(each.read_bytes()) for each in paths]
    written = [json.loads(Recipe.from_json(json.dumps(each)).to_json()) for each in stored]
    assert {each["version"] for each in written} == {3}
    assert set().union(*map(keys_of, written)) == set().union(*map(keys_of, stored))


def test_a_script_gives_the_output_and_the_findings_as_dictionaries():
    recipe = Recipe(output={"shown": True}, found={"channels": "single"})
    assert (recipe.output.shown, recipe.found.channels) == (True, "single")


def test_a_second_preset_opens_whole():
    (preset,) = own_presets(SECOND / "presets")
    assert preset.name == "Stars"
    assert_whole(preset.recipe, preset.path, version=2)


def test_a_third_preset_opens_whole():
    (preset,) = own_presets(THIRD / "presets")
    assert preset.name == "Night sky"
    assert_whole(preset.recipe, preset.path, version=3)


@pytest.mark.skipif(os.name == "nt", reason="a note is named after the image's path")
def test_a_third_note_of_an_export_keeps_its_place_and_its_white_balance():
    found = Exports(THIRD / "exports").find([(image := Path("/shots/third.dng"), None)])
    recipe = found[image].recipe
    assert (recipe.white_balance, recipe.rest, len(recipe.places)) == ((2, 1, 1.5), 0.3, 1)


@pytest.mark.skipif(os.name == "nt", reason="a note is named after the image's path")
def test_a_note_of_an_export_still_offers_its_edits():
    found = Exports(SECOND / "exports").find([(image := Path("/scans/first.tif"), None)])
    assert (found[image].recipe.levels, found[image].target.name) == ((5, 200), "done.tif")


def test_a_first_recipe_cleans_planes_apart():
    assert Recipe.from_json((FIRST / "recipe.json").read_bytes()).planes == "apart"


def test_a_second_recipe_still_cleans_planes_together():
    recipe, film = Recipe.from_json((SECOND / "stack.json").read_bytes()), pan()
    together = mapdiffuse.denoise(noisy(film), recipe, axes="TYX")
    assert rms(together, film) < 0.85 * rms(
        [mapdiffuse.denoise(x, recipe) for x in noisy(film)], film
    )
    assert mapdiffuse.Fitted(recipe, 96).plane_overlap == 3


def test_a_second_fitted_recipe_still_cleans():
    clean = np.kron([[20.0, 200], [90, 40]], np.ones((48, 48)))
    image = clean * np.random.default_rng(1).gamma(3, 1 / 3, clean.shape)
    image[:6] = -9999
    result = mapdiffuse.denoise(image, Recipe.from_json((SECOND / "fitted.json").read_bytes()))
    assert (result[:6] == -9999).all()
    assert rms(np.log(result[6:] / clean[6:])) < 0.15


def test_a_script_sees_the_noise_as_a_row_of_numbers_for_each_channel():
    recipe = mapdiffuse.fit(add_noise(bars(64)[0], 9)).recipe
    rows = json.loads(json.dumps(recipe.noise_profile))
    assert np.shape(rows) == (3, 126)
    assert type(recipe.noise_profile) is tuple
    assert recipe.noise_profile == tuple(map(tuple, rows))
    assert replace(recipe, noise_profile=rows) == recipe == Recipe(**asdict(recipe))


def test_a_first_preset_opens_whole():
    (preset,) = own_presets(FIRST / "presets")
    assert preset.name == "CT soft tissue"
    assert_whole(preset.recipe, preset.path)


def test_first_settings_take_effect(qtbot, tmp_path, monkeypatch):
    monkeypatch.setenv("MAPDIFFUSE_HOME", str(shutil.copytree(FIRST, tmp_path / "home")))
    ui = Driver(qtbot)
    theme, expert = ui.window.menus.files.themes.checkedAction().data(), ui.sidebar.fold.isChecked()
    recent = [each.text() for each in ui.window.menus.files.recent.actions()]
    ui.close()
    assert (theme, expert) == ("light", True)
    assert any("first.tif" in each for each in recent)
