"""A damaged file gives a result or one line, and never a crash, a hang or half a file."""

import os
import subprocess
import sys
from pathlib import Path

import pydicom
import pytest
import tifffile
from PIL import Image
from tests.core.files.specimens import DEEP, RGB, generate

from mapdiffuse._base.errors import FileError
from mapdiffuse._files import read, write
from mapdiffuse._image.picture import Picture

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and a cap on memory")


def faults(cases, scratch, files):
    command = [sys.executable, "-m", "tests.core.files.damage", str(cases), "0", scratch, *files]
    # A forked child has none of its parent's threads.
    threads = ("MAPDIFFUSE_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS")
    environment = os.environ | dict.fromkeys(threads, "1")
    root = Path(__file__).parents[3]
    done = subprocess.run(command, cwd=root, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


@pytest.mark.slow
@linux
def test_generated_files(tmp_path_factory):
    files = generate(tmp_path_factory.mktemp("sound"))
    assert faults(2, tmp_path_factory.mktemp("damaged"), files) == []


@pytest.mark.parametrize("line", ["c0=nan\nc1=1", "c0=inf\nc1=2", "c0=0\nc1=1e308"])
def test_impossible_units_are_refused(tmp_path, line):
    description = f"ImageJ=1.11a\ncf=0\n{line}\n"
    tifffile.imwrite(tmp_path / "a.tif", DEEP, description=description, metadata=None)
    with pytest.raises(FileError, match="units of its values are damaged"):
        read(tmp_path / "a.tif")


def test_an_impossible_window_and_resolution_are_left_out(tmp_path):
    write(tmp_path / "a.dcm", Picture(DEEP[..., None]))
    scan = pydicom.dcmread(tmp_path / "a.dcm")
    scan.update({"WindowCenter": "1.7e308", "WindowWidth": "1.7e308"})
    scan.PixelSpacing = ["1e-320", "1"]
    scan.save_as(tmp_path / "a.dcm")
    picture = read(tmp_path / "a.dcm")
    assert (picture.window, picture.metadata.resolution) == (None, None)
    assert "resolution is damaged" in write(tmp_path / "a.png", picture)[0]


def test_a_jpeg_is_not_larger_than_its_data(tmp_path):
    path = tmp_path / "a.jpg"
    write(path, Picture(RGB, colour="rgb"))
    data = bytearray(path.read_bytes())
    size = data.index(b"\xff\xc0") + 5
    data[size] = data[size + 2] = 0x10
    path.write_bytes(data)
    with pytest.raises(FileError, match="cut off or damaged"):
        read(path)


def test_the_smallest_sound_jpeg_is_read(tmp_path):
    Image.new("L", (2000, 2000)).save(tmp_path / "a.jpg", optimize=True, progressive=True)
    assert read(tmp_path / "a.jpg").width == 2000
