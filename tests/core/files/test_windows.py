"""What only Windows would punish: files that stay open or mapped, and names."""

import gc
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from tests.core.files.specimens import generate
from tests.slices import save_series

from mapdiffuse import Recipe
from mapdiffuse._base.errors import FileError
from mapdiffuse._files import WRITE_FORMATS, check_target, numbered_siblings, read, write
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._image.picture import Picture
from mapdiffuse._output import Batch, ExportOptions
from mapdiffuse._settings import load_recipe

PICTURE = Picture(np.arange(48, dtype=np.uint8).reshape(6, 8, 1))
NAME = "größe 写真 фото"


@pytest.fixture
def no_collector():
    """A file that is held in a cycle of references must not pass by luck."""
    gc.disable()
    yield
    gc.enable()


def assert_released(path):
    if sys.platform == "linux":
        assert str(path) not in Path("/proc/self/maps").read_text(encoding="utf-8")
        assert path not in [Path(os.path.realpath(x)) for x in Path("/proc/self/fd").iterdir()]
    elif path.is_file():  # Windows shortens no mapped file, and renames no open one.
        os.truncate(path, 0)
        path.rename(path.with_name("moved")).unlink()


@pytest.fixture(scope="module")
def specimens(tmp_path_factory):
    return generate(tmp_path_factory.mktemp("sound"))


@pytest.mark.slow
@pytest.mark.usefixtures("no_collector")
def test_a_picture_holds_on_to_no_file(tmp_path, monkeypatch, specimens):
    monkeypatch.setattr("mapdiffuse._files.input_file.STREAM_BYTES", 0)
    for each in specimens:
        path = shutil.copyfile(each, tmp_path / each.name)
        picture = read(path, alone=True)
        assert np.asarray(picture.pixels).size
        assert_released(path)


@pytest.mark.usefixtures("no_collector")
def test_an_error_holds_on_to_no_file(tmp_path, specimens):
    """Or its remedy, to copy the file again, would be denied."""
    for each in specimens:
        path, data = tmp_path / each.name, each.read_bytes()
        path.write_bytes(data[: len(data) // 3])
        with pytest.raises(FileError) as cut_off:
            read(path, alone=True)
        assert_released(path)
        assert path.name in str(cut_off.value)


@pytest.mark.usefixtures("no_collector")
@pytest.mark.parametrize(
    "name", [each for each in WRITE_FORMATS if each != "DNG"]
)  # never its source
def test_a_result_replaces_its_source_under_any_name(tmp_path, name):
    (tmp_path / NAME).mkdir()
    path = tmp_path / NAME / (NAME + WRITE_FORMATS[name][0].upper())
    write(path, PICTURE)
    picture = read(path)
    write(path, picture, overwrite=True)
    assert read(path).pixels.shape == picture.pixels.shape
    assert [each.name for each in path.parent.iterdir()] == [path.name]
    assert_released(path)


def test_mapping_leaves_the_position(tmp_path):
    data = np.random.default_rng(0).bytes(50_000)
    (tmp_path / "a").write_bytes(data)
    with (tmp_path / "a").open("rb") as file:
        file.read(10)
        assert InputFile(file, len(data), 1).mapped()[:] == data
        assert file.read() == data[10:]


@pytest.mark.parametrize(
    "name", ["nul.png", "COM1.a.tif", "scan 12:30.png", "what?.png", "12:30/a.png", "b|c.zarr"]
)
def test_a_forbidden_name_is_refused_before_the_work(tmp_path, monkeypatch, name):
    monkeypatch.setattr("mapdiffuse._files.atomic._IS_WINDOWS", True)
    with pytest.raises(FileError, match=r"Windows .*another name"):
        check_target(tmp_path / name, PICTURE, overwrite=True)
    for allowed in ("null.png", "a.con.png", "COM10.png", "100% (b) [c].png"):
        write(tmp_path / allowed, PICTURE)


@pytest.fixture
def typed(monkeypatch):
    """A name in other letters, which leads to the same file as it does on Windows and macOS."""
    links, iterdir = [], Path.iterdir
    monkeypatch.setattr(Path, "iterdir", lambda x: (y for y in iterdir(x) if y not in links))

    def swapped(path):
        other = path.with_name(path.name.swapcase())
        if not other.exists():
            other.hardlink_to(path)
            links.append(other)
        return other

    return swapped


def test_a_slice_finds_its_series_in_either_case(tmp_path, typed):
    picture = read(typed(save_series(tmp_path)[2]))
    assert (picture.stack_shape, picture.metadata.opened) == ((4,), (2,))


def test_a_frame_finds_its_siblings_in_either_case(tmp_path, typed):
    for number in range(3):
        write(tmp_path / f"a{number}.png", PICTURE)
    path = typed(tmp_path / "a1.png")
    assert (numbered_siblings(path), read(path, as_stack=True).metadata.opened) == (3, (1,))


@pytest.mark.skipif(sys.platform != "linux", reason="needs names that differ only in case")
def test_another_file_in_other_letters_is_no_frame(tmp_path):
    for name in ("a1.png", "a2.png", "A1.png"):
        write(tmp_path / name, PICTURE)
    assert read(tmp_path / "A1.png", as_stack=True).stack_shape == ()


def test_a_drive_that_numbers_no_files_takes_a_batch_in_place(tmp_path, monkeypatch):
    def unnumbered(path, **options):
        status = os.stat(path, **options)  # noqa: PTH116
        return os.stat_result((status.st_mode, 0, *status[2:]))

    def errors(*sources):
        options = ExportOptions(overwrite=True, save_recipe=False)
        recipe = Recipe(model="tv", weight=0)
        batch = Batch(sources, tmp_path, True, recipe, options, 1, repr, suffix=".png")
        return [each.error for each in batch.run(lambda source, done: None)]

    paths = [tmp_path / name for name in ("a.tif", "a.png", "b.png")]
    for path in paths:
        write(path, PICTURE)
    monkeypatch.setattr(Path, "stat", unnumbered)
    refused, *others = errors(*paths)
    assert "same name" in str(refused)
    assert others == [None, None]


def test_a_store_with_read_only_files_is_replaced_without_remains(tmp_path):
    write(tmp_path / "a.zarr", PICTURE)
    (tmp_path / "a.zarr" / ".zattrs").chmod(0o444)
    write(tmp_path / "a.zarr", PICTURE, overwrite=True)
    assert [each.name for each in tmp_path.iterdir()] == ["a.zarr"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_recipe_from_notepad_or_powershell(tmp_path, encoding):
    recipe = Recipe(strength=1.5)
    (tmp_path / "a.json").write_text(recipe.to_json(), encoding, newline="\r\n")
    assert load_recipe(tmp_path / "a.json") == recipe


@pytest.mark.slow
def test_a_legacy_code_page_takes_any_name(tmp_path):
    write(tmp_path / f"{NAME}.png", PICTURE)
    script = "import sys; from mapdiffuse_app.cli import main\n"
    script += "for each in sys.argv[1:]: main(['info', each])"
    command = [sys.executable, "-c", script, f"{NAME}.png", f"{NAME}.tif"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252", "MAPDIFFUSE_HOME": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert (done.returncode, done.stderr.count(b"\n")) == (0, 1)
    assert all("größe \\u5199".encode("cp1252") in each for each in (done.stdout, done.stderr))
