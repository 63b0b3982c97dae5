"""Errors are told by their type, and each front end words their remedy in its own terms."""

import copy
import pickle

import numpy as np
import pytest
import tifffile

import mapdiffuse
from mapdiffuse import MapdiffuseError, Picture, Recipe
from mapdiffuse._base.errors import FileError, with_keyword
from mapdiffuse._files import Exists, read, without_aside, write
from mapdiffuse._files.errors import TooLarge
from mapdiffuse._output import Batch, ExportOptions, exporting, recipe_path, thumbnail

PICTURE = Picture(np.arange(400, dtype=np.uint8).reshape(20, 20, 1))
NAMES = [
    "plain",
    "a, or replace it with --overwrite",
    "b with --max-megapixels",
    "c. Choose another with --image.",
]


def wordings(message):
    """For the command line, a script and the window."""
    return str(message), with_keyword(message), without_aside(message)


def raised(work, *arguments, **options):
    with pytest.raises(MapdiffuseError) as caught:
        work(*arguments, **options)
    return caught.value


@pytest.fixture(params=NAMES)
def path(request, tmp_path):
    write(path := tmp_path / f"{request.param}.tif", PICTURE)
    return path


def test_a_file_in_the_way_keeps_its_name_in_every_wording(path):
    error, start = raised(write, path, PICTURE), f"Cannot write {path}: it already exists."
    assert isinstance(error, Exists)
    assert wordings(error) == (
        f"{start} Choose another name, or replace it with --overwrite.",
        f"{start} Choose another name, or replace it with overwrite=True.",
        f"{start} Choose another name.",
    )
    assert str(raised(mapdiffuse.write, path, PICTURE)) == with_keyword(error)


def test_the_window_keeps_the_only_remedy(path):
    error = raised(read, path, max_megapixels=1e-4)
    start = f"Cannot read {path}: it has 0.0004 megapixels, more than the limit of 0.0001."
    flag = f"{start} Raise the limit with --max-megapixels."
    assert isinstance(error, TooLarge)
    assert wordings(error) == (flag, f"{start} Raise the limit with max_megapixels=.", flag)
    assert str(raised(mapdiffuse.read, path, max_megapixels=1e-4)) == with_keyword(error)
    assert thumbnail(path, 8, 1e-4) is None


def test_other_failures_are_left_as_they_are(path):
    path.write_bytes(b"")
    error = raised(thumbnail, path, 8, 1)
    message = f"Cannot read {path}: the file is empty. Copy or download it again."
    assert wordings(error) == (message,) * 3
    assert str(raised(mapdiffuse.read, path)) == message


def test_a_note_keeps_the_names_of_images(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.ome.tif") as file:
        for name, side in (("first", 20), ("with --image", 10)):
            file.write(PICTURE.pixels[:side, :side, 0], metadata={"Name": name})
    note = pickle.loads(pickle.dumps(read(tmp_path / "a.ome.tif"))).metadata.omitted[-1]
    start = "Of 2 images, 1 (first) is read, and not 2 (with --image)."
    assert wordings(note) == (
        f"{start} Choose another with --image.",
        f"{start} Choose another with image=.",
        start,
    )


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_errors_pass_between_processes(path, clone):
    for error in (raised(write, path, PICTURE), raised(read, path, max_megapixels=1e-4)):
        assert type(clone(error)) is type(error)
        assert wordings(clone(error)) == wordings(error)


def test_a_batch_tells_an_earlier_result_from_an_earlier_recipe(path, tmp_path, monkeypatch):
    def result():
        how = True, Recipe(model="tv", weight=0), ExportOptions(), 1, repr
        (only,) = Batch((path,), tmp_path / "out", *how).run(lambda *_: None)
        return only

    target = result().target
    assert isinstance(error := result().error, Exists)
    assert error.__traceback__ is None  # which would hold the picture

    target.unlink()
    recipe_path(target).write_text(Recipe(gamma=2).to_json())
    assert type(error := result().error) is FileError
    assert str(error).endswith("for the result, or allow overwriting with --overwrite.")
    assert without_aside(error).endswith("Choose another name for the result.")

    def write_and_lose_the_race(*arguments, **options):
        recipe_path(target).touch()
        return write(*arguments, **options)

    recipe_path(target).unlink()
    monkeypatch.setattr(exporting, "write", write_and_lose_the_race)
    (warning,) = result().warnings
    assert warning.startswith(f"The image is saved, but its recipe is not: Cannot write {target}")
    assert without_aside(warning).endswith("it already exists. Choose another name.")
