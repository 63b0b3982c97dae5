import threading

import pytest
from PIL import Image
from tests.scenes import add_noise, grey_photo, save

from mapdiffuse import Recipe
from mapdiffuse._base.errors import Cancelled
from mapdiffuse._output import Batch, ExportOptions, exporting, gather, holds_recipe, recipe_path
from mapdiffuse._output import batch as batching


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
    assert "a.png: ZeroDivisionError" in str(failed.error)
    assert holds_recipe(recipe_path(written.target), recipe)


def batch_of(tmp_path, names, monkeypatch):
    monkeypatch.setenv("MAPDIFFUSE_THREADS", "2")
    sources = tuple(save(tmp_path / f"{x}.png", add_noise(grey_photo(32), 10)) for x in names)
    return Batch(sources, tmp_path / "out", True, Recipe(model="tv"), ExportOptions(), 1, repr)


def test_the_next_is_read_and_the_last_is_written_while_one_is_solved(tmp_path, monkeypatch):
    meeting, met = threading.Barrier(3, timeout=60), []

    def meet(module, name, stem, place):
        work = getattr(module, name)

        def waiting(*given, **options):
            if given[place].stem == stem:
                met.append(meeting.wait())
            return work(*given, **options)

        monkeypatch.setattr(module, name, waiting)

    meet(exporting, "write", "a", 0)
    meet(batching, "solve_for", "b", 2)
    meet(batching, "read", "c", 0)
    results = list(batch_of(tmp_path, "abc", monkeypatch).run(lambda source, done: None))
    assert sorted(met) == [0, 1, 2]
    assert [(each.target.stem, each.error) for each in results] == [(x, None) for x in "abc"]


def test_a_cancelled_batch_still_reports_what_was_solved(tmp_path, monkeypatch):
    def progress(source, done):
        if source.stem == "b":
            raise Cancelled

    results = batch_of(tmp_path, "abc", monkeypatch).run(progress)
    assert next(results).target.exists()
    with pytest.raises(Cancelled):
        next(results)
    assert {each.name[0] for each in (tmp_path / "out").iterdir()} == {"a"}


def test_a_damaged_file_that_was_read_ahead_fails_in_its_turn(tmp_path, monkeypatch):
    batch = batch_of(tmp_path, "abc", monkeypatch)
    batch.sources[1].write_bytes(b"no picture")
    results = list(batch.run(lambda source, done: None))
    assert [(each.source.stem, each.error is None) for each in results] == [
        ("a", True), ("b", False), ("c", True),
    ]  # fmt: skip


def test_a_twin_has_one_name_whatever_it_is_exported_with(tmp_path):
    twins = [tmp_path / "IMG_7.gif", tmp_path / "IMG_7.JPG"]
    for each in twins:
        Image.new("RGB", (9, 9)).save(each)

    def targets(*sources):
        recipe, options = Recipe(model="tv"), ExportOptions(overwrite=True)
        batch = Batch(sources, tmp_path / "out", True, recipe, options, 1, repr, "-x", ".jpg")
        return [each.target.name for each in batch.run(lambda source, done: None)]

    assert targets(*twins) == ["IMG_7-gif-x.jpg", "IMG_7-x.jpg"]
    assert targets(twins[0]) == ["IMG_7-gif-x.jpg"]
