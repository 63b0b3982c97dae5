import pytest

from mapdiffuse import Recipe, RecipeError, Sample

RECIPE = Recipe(
    model="tv",
    strength=1 / 3,
    gamma=2.2,
    range=(-1000, 3000),
    samples=[(1, 2, 3, 4), Sample(mean=[0.1], spread=[1e-7], dtype="float32", range=(0, 1))],
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_recipe_survives_any_editor(encoding, newline):
    assert Recipe.from_json(RECIPE.to_json().replace("\n", newline).encode(encoding)) == RECIPE


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('{"gama": 2}', "'gama' is not a setting; did you mean 'gamma'"),
        ('{"gamma": "2,2"}', "gamma must be a number from 0.2 to 5, not '2,2'"),
        ('{"gamma": 2, "gamma": 3}', "'gamma' is given twice"),
        ('{"gamma": NaN}', "gamma must be"),
        ('{"samples": [{"bx": [1, 2, 3, 4]}]}', "'bx' is not a key of a sample"),
        ('{"samples": [{"mean": [1], "spread": [1, 2]}]}', "spread must be a list of 1"),
        ('{"version": 99}', "version 99.*update mapdiffuse"),
        ('{"version": "one"}', "version must be a number from 1 to 3"),
        ('{\n"gamma": 2,,\n}', "line 2"),
        ("[1]", "JSON object"),
        (b"\x89PNG\r\n\xff", "not JSON text"),
    ],
)
def test_a_fault_is_named(text, named):
    with pytest.raises(RecipeError, match=named):
        Recipe.from_json(text)


def test_the_version_may_be_text_like_any_number():
    assert Recipe.from_json('{"version": "1"}') == Recipe(
        planes="apart", mean="values", repeats="off"
    )
