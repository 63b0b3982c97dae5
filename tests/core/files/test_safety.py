"""Nothing is lost, and every failure is one line."""

import errno
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from mapdiffuse._base.errors import Cancelled, FileError
from mapdiffuse._files import atomic_write, check_target, output_name, read, write
from mapdiffuse._image.picture import Picture

NAMES = ["a.png", "a.tif", "a.jpg", "a.webp"]
READ_ONLY = ["a.avif", "a.bmp", "a.gif", "a.ppm"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")


@pytest.fixture
def picture(noise):
    return Picture(noise(40, 50, 3), colour="rgb")


def save(path, picture):
    if path.name in READ_ONLY:
        Image.fromarray(picture.pixels).save(path)
    else:
        write(path, picture)


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *[("a.png", "PNG"), ("a.tif", "TIFF"), ("a.JPG", "JPEG"), ("a.webp", "WebP")],
        *[("a.avif", "AVIF"), ("a.bmp", "BMP"), ("a.gif", "GIF"), ("a.ppm", "PNM")],
    ],
)
def test_the_format_is_told_by_content(picture, tmp_path, name, kind):
    save(tmp_path / name, picture)
    assert read((tmp_path / name).rename(tmp_path / "größe 東京.heic")).format == kind


@pytest.mark.parametrize("name", NAMES + READ_ONLY)
def test_a_file_cut_anywhere_is_an_error(picture, tmp_path, capfd, name):
    save(tmp_path / name, picture)
    whole, cut = (tmp_path / name).read_bytes(), tmp_path / "cut"
    for size in [*range(0, 300, 11), *range(300, len(whole) - 5, 97), len(whole) - 5]:
        cut.write_bytes(whole[:size])
        with pytest.raises(FileError, match=r"\ACannot read .*cut: .+\. .+\.\Z"):
            read(cut)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("options", [{}, {"imagej": True}, {"imagej": True, "truncate": True}])
def test_a_cut_stack_is_not_a_shorter_stack(noise, tmp_path, options):
    path = tmp_path / "a.tif"
    tifffile.imwrite(path, noise(6, 40, 40), **options)
    path.write_bytes(path.read_bytes()[:6000])
    with pytest.raises(FileError, match="cut off"):
        read(path)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES + READ_ONLY)
def test_damage_is_never_a_traceback_or_noise(picture, tmp_path, capfd, name):
    save(tmp_path / name, picture)
    whole, random = (tmp_path / name).read_bytes(), np.random.default_rng(1)
    for place in random.integers(0, 700, 80):
        damaged = bytearray(whole)
        damaged[place] ^= int(random.integers(1, 256))
        (tmp_path / "damaged").write_bytes(damaged)
        with suppress(FileError):
            read(tmp_path / "damaged", max_megapixels=1)
    assert capfd.readouterr() == ("", "")


def test_what_is_no_image_is_named(tmp_path):
    (tmp_path / "notes.png").write_text("not a picture")
    causes = {"notes.png": "not a PNG", "absent": "no such file", "": "not a file"}
    for name, cause in causes.items():
        with pytest.raises(FileError, match=cause):
            read(tmp_path / name)


@pytest.mark.parametrize("name", NAMES + READ_ONLY)
def test_the_size_limit(picture, tmp_path, name):
    save(tmp_path / name, picture)
    assert read(tmp_path / name, max_megapixels=0.002).width == 50
    with pytest.raises(FileError, match="--max-megapixels"):
        read(tmp_path / name, max_megapixels=0.0019)


def test_the_limit_counts_all_planes_and_needs_only_the_header(noise, picture, tmp_path):
    write(tmp_path / "a.tif", Picture(noise(5, 40, 50, 1), axes="Z"))
    with pytest.raises(FileError, match="--max-megapixels"):
        read(tmp_path / "a.tif", max_megapixels=0.009)
    write(tmp_path / "a.png", picture)
    header = (tmp_path / "a.png").read_bytes()[:16] + (900_000).to_bytes(4) * 2
    (tmp_path / "a.png").write_bytes(header)
    with pytest.raises(FileError, match="810000 megapixels"):
        read(tmp_path / "a.png")


def test_check_target_raises_what_write_would(picture, noise, tmp_path):
    (tmp_path / "taken.png").write_text("earlier")
    (tmp_path / "folder.png").mkdir()
    cases = [
        ("taken.png", picture, "--overwrite"),
        ("folder.png", picture, "folder"),
        ("absent/a.png", picture, "does not exist"),
        ("a.xyz", picture, r"\.png, \.tif"),
        ("a", picture, "no extension"),
        ("a.jpg", Picture(noise(2, 4, 4, 1), axes="Z"), r"stack of 2\. Save it as \.tif"),
        ("a.png", Picture(noise(4, 4, 5), colour="bands"), "5 bands"),
        ("a.jpg", Picture(noise(1, 70000, 1)), "65500"),
    ]
    for name, each, cause in cases:
        for function in (check_target, write):
            with pytest.raises(FileError, match=cause):
                function(tmp_path / name, each, overwrite=False)
    assert sorted(x.name for x in tmp_path.iterdir()) == ["folder.png", "taken.png"]
    assert (tmp_path / "taken.png").read_text() == "earlier"


@pytest.mark.parametrize("name", NAMES)
def test_cancelling_leaves_the_earlier_file(tmp_path, name):
    (tmp_path / name).write_text("earlier")
    seen = []

    def progress(fraction):
        seen.append(fraction)
        if fraction > 0.5:
            raise Cancelled

    large = Picture(np.zeros((2000, 2000, 1), np.uint8))
    if name == "a.webp":  # It can stop only between frames.
        large = Picture(np.zeros((8, 20, 20, 1), np.uint8), axes="T")
    with pytest.raises(Cancelled):
        write(tmp_path / name, large, overwrite=True, progress=progress)
    assert seen == sorted(seen)
    assert seen[-1] < 0.7
    assert [(x.name, x.read_text()) for x in tmp_path.iterdir()] == [(name, "earlier")]


def test_a_full_disk_leaves_the_earlier_file(picture, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "a.png").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(FileError, match="disk is full"):
        write(tmp_path / "a.png", picture, overwrite=True)
    assert [x.read_text() for x in tmp_path.iterdir()] == ["earlier"]


@posix
@pytest.mark.parametrize("name", NAMES)
def test_space_running_out_midway_leaves_the_earlier_file(picture, tmp_path, name):
    import resource

    write(tmp_path / name, picture)
    earlier, limits = (tmp_path / name).read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(FileError, match=r"\ACannot write .+\Z"):
            write(tmp_path / name, picture, overwrite=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [x.read_bytes() for x in tmp_path.iterdir()] == [earlier]


KILLED_WRITER = """
import sys, numpy
from mapdiffuse._files import write
from mapdiffuse._image.picture import Picture

def progress(fraction):
    if fraction > 0.5:
        print("halfway", flush=True)
        sys.stdin.read()

pixels = numpy.random.default_rng(0).integers(0, 256, (1000, 2000, 1), "uint8")
write(sys.argv[1], Picture(pixels), overwrite=True, progress=progress)
"""


def test_a_killed_writer_leaves_the_earlier_file(tmp_path):
    (tmp_path / "a.png").write_text("earlier")
    command = [sys.executable, "-c", KILLED_WRITER, tmp_path / "a.png"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        assert writer.stdout.readline().strip() == b"halfway"
        writer.kill()
        writer.wait()
    assert (tmp_path / "a.png").read_text() == "earlier"
    assert [x.stat().st_size > 10**6 for x in tmp_path.glob(".mapdiffuse-*.tmp")] == [True]


@pytest.mark.parametrize("hard_links", [True, False])
def test_a_file_that_appears_meanwhile_is_not_replaced(tmp_path, monkeypatch, hard_links):
    def unsupported(*_):
        raise OSError(errno.EPERM, "Operation not permitted")

    if not hard_links:
        monkeypatch.setattr(os, "link", unsupported)
    with atomic_write(tmp_path / "a", overwrite=False) as file:
        file.write(b"ours")
    with pytest.raises(FileError, match="exists"), atomic_write(tmp_path / "b", overwrite=False):
        (tmp_path / "b").write_text("theirs")
    assert {x.name: x.read_text() for x in tmp_path.iterdir()} == {"a": "ours", "b": "theirs"}


@posix
def test_permissions_and_links_are_respected(picture, tmp_path):
    path, link = tmp_path / "a.png", tmp_path / "link.png"
    (tmp_path / "ordinary").touch()
    write(path, picture)
    assert path.stat().st_mode == (tmp_path / "ordinary").stat().st_mode
    path.chmod(0o600)
    link.symlink_to(path)
    write(link, Picture(picture.pixels[..., :1]), overwrite=True)
    assert (link.is_symlink(), read(path).channels, path.stat().st_mode & 0o777) == (True, 1, 0o600)


@pytest.mark.parametrize(
    ("source", "kind", "planes", "expected"),
    [
        ("in/a b.JPEG", "JPEG", (), "a b.JPEG"),
        ("a.ome.tif", "TIFF", (2,), "a.ome.tif"),
        ("a.mpo", "JPEG", (2,), "a.tif"),
        ("a.jpg", "PNG", (), "a.png"),
        ("a.heic", "HEIC", (), "a.tif"),
        ("scan.001", "TIFF", (), "scan.001.tif"),
    ],
)
def test_output_names(noise, source, kind, planes, expected):
    picture = Picture(noise(*planes, 2, 2, 1), axes="I" * len(planes), format=kind)
    assert output_name(Path(source), picture) == expected


def test_importing_loads_no_format_library():
    code = "import sys, mapdiffuse._files.display; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert not {b"PIL", b"tifffile", b"imagecodecs", b"rawpy", b"pi_heif"} & set(loaded.split())
