from tests.scenes import add_noise, grey_photo, save

from mapdiffuse import Recipe
from mapdiffuse._output import Batch, ExportOptions, exporting, gather, holds_recipe, recipe_path


def test_an_unforeseen_failure_is_worded_by_the_caller_and_the_rest_go_on(tmp_path, monkeypatch):
    for name in ("a.png", "b.png"):
        save(tmp_path / name, add_noise(grey_photo(32), 10))
    write = exporting.write
    monkeypatch.setattr(
        exporting,
        "write",
        lambda path, *rest, **options: write(path, *rest, **options) if path.stem == "b" else 1 / 0,
    )
    sources, _ = gather([tmp_path])
    recipe = Recipe(model="tv")
    batch = Batch(tuple(sources), tmp_path / "out", True, recipe, ExportOptions(), 1, repr)
    failed, written = batch.run(lambda source, done: None)
    assert "a.png: ZeroDivisionError" in failed.error
    assert holds_recipe(recipe_path(written.target), recipe)
