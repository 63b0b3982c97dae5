"""The manual's examples run, its links lead somewhere, and its tables match the code."""

import json
import re
import shlex
from dataclasses import asdict, fields
from pathlib import Path

import numpy as np
import pytest
import tifffile
from tests.scenes import add_noise, colour_photo, save

from mapdiffuse import Recipe, Sample, denoise
from mapdiffuse._settings import SETTINGS, Scope
from mapdiffuse._settings import names as tagged
from mapdiffuse_app.cli import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(page):
    return (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")


def blocks(page, language):
    found = re.findall(rf"```{language}\n(.*?)```", text(page), re.S)
    assert found
    return found


@pytest.mark.slow
def test_the_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks("python", "python"):
        exec(block, names)
    assert not np.array_equal(names["only_the_suit"], names["image"])


def test_the_command_line_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("shoot").mkdir()
    for name in ("photo.png", "shoot/a.png", "shoot/b.jpg"):
        save(Path(name), add_noise(colour_photo(96), 12))
    tifffile.imwrite("slice.tif", add_noise(np.full((64, 64), 40, np.int16), 30))
    for line in "".join(blocks("command-line", "sh")).splitlines():
        assert main(shlex.split(line)[1:]) == 0, line
    assert Path("cleaned/b.jpg").exists()


def test_the_recipe_example():
    (block,) = blocks("recipes", "json")
    noisy = add_noise(colour_photo(96), 12)
    assert denoise(noisy, Recipe.from_json(block)).mean() > noisy.mean() + 20


def test_the_table_of_settings_says_what_they_declare():
    settings, samples = text("recipes").split("## Settings")[1].split("## Samples")
    unlinked = re.sub(r"\[([^][]+)\]\([^)]+\)", r"\1", settings)
    rows = re.findall(r"^\| `(\w+)` \| `(.+?)` \|(.*?)\| (.+) \|$", unlinked, re.M)
    listed = {name: json.loads(default) for name, default, *_ in rows}
    assert listed == json.loads(json.dumps(asdict(Recipe())))
    for name, _, values, meaning in rows:
        assert values.strip() == SETTINGS[name].kind.in_words()
        assert meaning.startswith(SETTINGS[name].help)
    assert all(f"`{each.name}`" in samples for each in fields(Sample))


def test_the_settings_that_may_differ_by_channel_are_listed():
    listed = text("recipes").split("## Channels")[1].strip().split("\n\n")[0]
    assert tuple(re.findall(r"`(\w+)`", listed)) == tagged(Scope.CHANNEL)


def test_every_flag_is_a_setting_or_is_described(capsys):
    with pytest.raises(SystemExit):
        main(["denoise", "--help"])
    flags = set(re.findall(r"--[a-z-]+[a-z]", capsys.readouterr().out)) - {"--help", "--output"}
    settings = {"--" + each.name.replace("_", "-") for each in fields(Recipe)}
    assert settings - flags == {
        "--samples",
        "--noise-profile",
        "--found",
        "--output",
        "--by-channel",
        "--strokes",
        "--places",
    }
    assert [flag for flag in flags - settings if flag not in text("command-line")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_tables_are_filled(page):
    content = page.read_text(encoding="utf-8")
    assert not re.search(r"<!-- \S+ -->\s*<!-- /", content)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", content):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
    assert page.name in PAGES[0].read_text(encoding="utf-8") or page == PAGES[0]
