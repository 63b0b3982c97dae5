"""Other ways to write the same settings and inputs."""

import pytest

from mapdiffuse import Recipe, RecipeError
from mapdiffuse_app.cli.arguments import chosen_recipe, parse

PLAIN = Recipe(model="perona-malik", strength=0.7, stripes="rows", levels=(3, 90), stop_at=4)


def test_in_a_recipe():
    text = """{"model": " Perona-Malik", "strength": "0.7", "stripes": "ROWS", "levels": ["3", 90],
        "stop_at": " 4 ", "invert": "False"}"""
    assert Recipe.from_json(text).to_json() == PLAIN.to_json()


@pytest.mark.parametrize("text", ["", "nan", "0,7", "strong"])
def test_text_that_is_no_number_is_refused(text):
    with pytest.raises(RecipeError, match="strength must be a number"):
        Recipe(strength=text)


def test_in_flags():
    flags = ["--model", "PERONA-malik ", "--strength", " 0.7", "--stripes", "Rows", "--depth=Float"]
    arguments = parse(["denoise", "a", "-o", "b", *flags, "--levels", "3, 90", "--stop-at=4"])
    assert (chosen_recipe(arguments), arguments.depth) == (PLAIN, "float")


def test_wildcards_that_the_shell_has_left(tmp_path):
    folder = tmp_path / "day [2]"
    folder.mkdir()
    for name in ("b1.png", "a2.png", "c.tif"):
        (folder / name).touch()
    inputs = parse(["denoise", str(folder / "??.png"), str(folder / "*.gif"), "-o", "b"]).inputs
    assert [each.name for each in inputs] == ["a2.png", "b1.png", "*.gif"]
