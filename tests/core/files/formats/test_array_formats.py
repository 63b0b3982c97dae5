"""What the scientific formats have in common: limits, damage, progress and a cheap import."""

import subprocess
import sys

import numpy as np
import pytest

from mapdiffuse._base.errors import Cancelled, FileError
from mapdiffuse._files import read, write
from mapdiffuse._image.picture import Picture

every_format = pytest.mark.parametrize("name", ["a.dcm", "a.fits", "a.npy", "a.nii", "a.mrc"])


@pytest.fixture
def path(tmp_path, noise, name):
    write(tmp_path / name, Picture(noise(3, 24, 40, 1, dtype="u2"), "Z"))
    return tmp_path / name


@every_format
def test_the_limit_counts_every_plane(path):
    read(path, max_megapixels=0.003)
    with pytest.raises(FileError, match="megapixels"):
        read(path, max_megapixels=0.002)


@every_format
def test_a_cut_off_file_is_one_line(path, capfd):
    whole = path.read_bytes()
    for size in [*range(1, 900, 23), len(whole) // 2, len(whole) - 1]:
        path.write_bytes(whole[:size])
        with pytest.raises(FileError, match=r"^Cannot read [^\n]*\Z"):
            read(path)
    assert capfd.readouterr().err == ""


@pytest.mark.slow
@every_format
def test_a_damaged_header_is_read_or_refused(path, capfd):
    whole, random = np.fromfile(path, np.uint8), np.random.default_rng(0)
    for _ in range(60):
        damaged = whole.copy()
        damaged[random.integers(0, 900, 3)] = random.integers(0, 256, 3)
        damaged.tofile(path)
        try:
            picture = read(path)
        except FileError:
            continue
        write(path, picture, overwrite=True)
    assert capfd.readouterr().err == ""


@every_format
def test_a_big_write_can_be_cancelled_half_way(tmp_path, name):
    def progress(done):
        if 0.3 < done < 0.9:
            raise Cancelled

    with pytest.raises(Cancelled):
        write(tmp_path / name, Picture(np.zeros((2000, 1000, 1), "u1")), progress=progress)
    assert not list(tmp_path.iterdir())


def test_the_libraries_load_only_when_needed():
    code = "import sys, mapdiffuse._files; assert not {'pydicom', 'astropy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
