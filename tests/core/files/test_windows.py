"""What only Windows would punish: files that stay open or mapped, and names."""

import gc
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from tests.core.files.specimens import generate

from mapdiffuse._base.errors import FileError
from mapdiffuse._files import WRITE_FORMATS, read, write
from mapdiffuse._files.input_file import InputFile
from mapdiffuse._image.picture import Picture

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


@pytest.mark.usefixtures("no_collector")
def test_a_picture_holds_on_to_no_file(tmp_path):
    for path in generate(tmp_path):
        picture = read(path, alone=True)
        assert_released(path)
        assert np.asarray(picture.pixels).size


@pytest.mark.usefixtures("no_collector")
@pytest.mark.parametrize("name", WRITE_FORMATS)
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


@pytest.mark.skipif(os.name != "nt", reason="only Windows forbids these names")
@pytest.mark.parametrize("name", ["nul.png", "COM1.tif", "scan 12:30.png", "what?.png"])
def test_a_forbidden_name_leaves_nothing(tmp_path, name):
    with pytest.raises(FileError, match="another name"):
        write(tmp_path / name, PICTURE)
    assert not list(tmp_path.iterdir())


def test_a_legacy_code_page_takes_any_name(tmp_path):
    write(tmp_path / f"{NAME}.png", PICTURE)
    script = "import sys; from mapdiffuse_app.cli import main\n"
    script += "for each in sys.argv[1:]: main(['info', each])"
    command = [sys.executable, "-c", script, f"{NAME}.png", f"{NAME}.tif"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252", "MAPDIFFUSE_HOME": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert (done.returncode, done.stderr.count(b"\n")) == (0, 1)
    assert all("größe \\u5199".encode("cp1252") in each for each in (done.stdout, done.stderr))
