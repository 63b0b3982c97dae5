"""What is replaced holds nothing that its replacement lacks, and hands on its permissions."""

import os
import stat
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
import OpenEXR
import pytest
import tifffile
import zarr
from astropy.io import fits
from PIL import Image
from tests.core.files.formats.test_zarr import save

import mapdiffuse
from mapdiffuse import MapdiffuseError
from mapdiffuse._files import read, write
from mapdiffuse._image.picture import Picture
from mapdiffuse_app.cli import main

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")
PLANE = np.random.default_rng(0).integers(90, 160, (24, 28), np.uint8)


@pytest.fixture(autouse=True)
def _in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def denoise(words):
    return main(["denoise", "--model", "tv", "--weight", "0", "--overwrite", *words.split()])


def snapshot():
    return {each: each.read_bytes() for each in Path().rglob("*") if each.is_file()}


def pages(name, *planes, **options):
    with tifffile.TiffWriter(name, **options) as file:
        for each in planes:
            file.write(each, photometric="minisblack")


def motion_photo(name):
    Image.fromarray(PLANE).save(name)
    Path(name).write_bytes(Path(name).read_bytes() + b"\0\0\0\x18ftypmp42" + bytes(range(256)) * 8)


def still_and_frame(name):
    still, frame = Image.fromarray(PLANE), Image.fromarray(~PLANE)
    still.save(name, save_all=True, default_image=True, append_images=[frame])


def with_more(name):
    write(name, Picture(PLANE[..., None]))
    with Path(name).open("ab") as file:
        np.save(file, PLANE)


def render(name):
    channels = {key: PLANE.astype("f4") / 255 for key in ("R", "G", "B", "depth.Z")}
    OpenEXR.File({}, channels).write(name)


def exposures(name):
    fits.HDUList([fits.PrimaryHDU(PLANE), fits.ImageHDU(PLANE[::2], name="WEIGHT")]).writeto(name)


def channels(name):
    tifffile.imwrite(name, np.stack([PLANE] * 2), imagej=True, metadata={"axes": "CYX"})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "make", "flags", "lost"),
    [
        ("a.tif", lambda x: pages(x, PLANE, PLANE[:9]), "", "another size"),
        ("a.ome.tif", lambda x: pages(x, PLANE, PLANE[:9]), "", "other images"),
        ("a.ome.tif", lambda x: pages(x, PLANE, PLANE), "--image 2", "other images"),
        ("a.tif", channels, "--plane 2", "other planes"),
        ("a.npy", lambda x: np.save(x, np.stack([PLANE] * 5)), "--plane 1", "other planes"),
        ("a.png", still_and_frame, "", "one frame"),
        ("a.jpg", motion_photo, "", "video"),
        *[(name, with_more, "", "bytes after") for name in ("a.npy", "a.png", "a.webp", "a.mrc")],
        ("a.fits", exposures, "--strip-metadata", "other images"),
    ],
)
def test_an_original_that_holds_more_is_not_replaced(capsys, name, make, flags, lost):
    make(name)
    before = snapshot()
    assert denoise(f"{name} -o {name} {flags}") == 1
    said = capsys.readouterr().err
    assert (lost in said, "Choose another name" in said) == (True, True)
    assert snapshot() == before
    assert denoise(f"{name} -o other-{name} {flags}") == 0
    assert denoise(f"{name} -o other-{name} {flags}") == 0


@pytest.mark.parametrize(
    ("name", "make"), [("a.exr", render), ("a.fits", exposures), ("a.tif", channels)]
)
@pytest.mark.parametrize("flags", ["", "--as-shown", "--depth float"])
def test_in_place_all_is_carried_over_or_nothing_is_touched(name, make, flags):
    make(name)
    before, held = snapshot(), read(name)
    if denoise(f"{name} -o {name} {flags}"):
        assert flags == "--as-shown"
        assert snapshot() == before
    else:
        result = read(name)
        assert (result.metadata.contents, result.axes) == (held.metadata.contents, held.axes)


@posix
def test_the_rule_holds_for_scripts_links_folders_and_frames():
    for number in (1, 2):
        pages(f"f{number}.tif", PLANE, *[PLANE[:9]] * (number - 1))
    Path("link").symlink_to(".")
    before = snapshot()
    with pytest.warns(UserWarning, match="not read"):
        picture = mapdiffuse.read("f2.tif")
    with pytest.raises(MapdiffuseError, match="would destroy"):
        mapdiffuse.write("link/f2.tif", picture, overwrite=True)
    for words in ("f2.tif -o .", ". --as-stack -o .", ". --as-stack -o f2.tif"):
        assert denoise(words) == 1
    assert snapshot() == before


def test_private_tags_may_be_stripped_in_place_and_a_world_file_stays():
    tifffile.imwrite("a.tif", PLANE, extratags=[(50001, "B", 3, b"abc", False)])
    assert [denoise(f"a.tif -o a.tif {x}") for x in ("", "--strip-metadata")] == [1, 0]
    Image.fromarray(PLANE).save("map.png")
    Path("map.pgw").write_text("2 0 0 -2 500 900")
    assert denoise("map.png -o map.png") == 0


def test_a_remark_is_no_reason_to_refuse():
    exposures("a.fits")
    assert denoise("a.fits -o a.fits --image 2") == 0
    frames = [Image.fromarray(PLANE + each) for each in range(2)]
    frames[0].save("a.webp", save_all=True, append_images=frames[1:], duration=50, lossless=True)
    assert read("a.webp").metadata.omitted
    assert denoise("a.webp -o a.webp") == 0


def study():
    save(Path("a.zarr"), PLANE, "yx")
    zarr.open("a.zarr").create_group("labels")
    save(Path("a.zarr/labels/cells"), PLANE // 50, "yx")
    tifffile.imwrite("b.tif", PLANE)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("notes.txt", "a.zarr"),
        ("s0/notes.txt", "a.zarr"),
        ("tables/nuclei/.zgroup", "a.zarr"),
        ("", "a.zarr --strip-metadata"),
        ("", "a.zarr/s0"),
        ("", "a.zarr/labels/cells"),
        ("", "b.tif"),
    ],
)
def test_a_store_that_holds_more_is_not_replaced(capsys, more, words):
    study()
    if more:
        Path("a.zarr", more).parent.mkdir(parents=True, exist_ok=True)
        Path("a.zarr", more).write_text('{"zarr_format": 2}')
    before = snapshot()
    assert denoise(f"{words} -o a.zarr") == 1
    assert "Choose another name" in capsys.readouterr().err
    assert snapshot() == before


@pytest.mark.filterwarnings("ignore:Consolidated")
@pytest.mark.parametrize("version", [2, 3])
def test_a_part_of_an_indexed_store_is_not_replaced(capsys, version):
    zarr.create_group("all.zarr", zarr_format=version).create_array("a.zarr", data=PLANE)
    assert denoise("all.zarr/a.zarr -o all.zarr/a.zarr --no-save-recipe") == 0
    zarr.consolidate_metadata("all.zarr")
    assert denoise("all.zarr/a.zarr -o all.zarr/a.zarr") == 1
    assert "index" in capsys.readouterr().err


def test_an_empty_group_of_labels_is_nothing_to_lose():
    zarr.open(save(Path("a.zarr"), PLANE, "yx")).create_group("labels", attributes={"labels": []})
    assert denoise("a.zarr -o a.zarr") == 0


def test_a_store_is_replaced_while_its_labels_come_along():
    study()
    Path("a.zarr/.DS_Store").touch()
    Path("a.zarr/s0/._.zarray").touch()
    assert [denoise(f"a.zarr -o {each}.zarr") for each in "acc"] == [0, 0, 0]
    zarr.open("c.zarr")["labels/cells/s0"][0] = 9  # corrected in another program
    assert denoise("a.zarr -o c.zarr") == 1
    assert np.array_equal(zarr.open("a.zarr")["labels/cells/s0"], PLANE // 50)


@posix
@pytest.mark.parametrize("name", ["a.png", "a.zarr"])
def test_a_replacement_keeps_permissions_and_group(name):
    write(name, picture := Picture(PLANE[..., None]))
    group = 4321 if os.geteuid() == 0 else max(os.getgroups(), default=os.getegid())

    def rights():
        found = (each.stat() for each in (Path(name), *Path(name).rglob("*")))
        return {(x.st_mode & 0o777, stat.S_ISDIR(x.st_mode), x.st_gid) for x in found}

    for each in (Path(name), *Path(name).rglob("*")):
        os.chown(each, -1, group)
        each.chmod(0o750 if each.is_dir() else 0o640)
    before = rights()
    deeper = Picture(np.stack([picture.pixels] * 2), "Z")
    write(name, deeper if name == "a.zarr" else picture, overwrite=True)
    assert rights() == before


@posix
def test_a_group_that_cannot_be_kept_passes_no_rights_to_another(monkeypatch):
    def refused(*_):
        raise PermissionError

    groups = {4321} if os.geteuid() == 0 else set(os.getgroups()) - {os.getegid()}
    if not groups:
        pytest.skip("needs a second group")
    write("a.png", picture := Picture(PLANE[..., None]))
    os.chown("a.png", -1, groups.pop())
    Path("a.png").chmod(0o660)
    monkeypatch.setattr(os, "chown", refused)
    write("a.png", picture, overwrite=True)
    assert Path("a.png").stat().st_mode & 0o777 == 0o600


@pytest.fixture
def frames():
    Path("in").mkdir()
    for number in range(4):
        tifffile.imwrite(f"in/f{number}.tif", PLANE + number)
    return read("in", as_stack=True)


@posix
def test_a_file_that_is_not_fetched_is_not_passed_over(frames, capsys):
    Path("in/f4.tif").symlink_to("../annex/f4.tif")
    for flags in ("--as-stack -o film.tif", "-o out"):
        assert denoise(f"in {flags}") == 1
        assert "f4.tif: it is a link that leads nowhere" in capsys.readouterr().err


def test_a_layer_is_chosen_in_every_frame_and_channels_make_one_composite(capsys):
    for number in range(2):
        render(f"shot{number}.exr")
        tifffile.imwrite(f"cell_ch{number}.tif", PLANE)
    assert read("shot0.exr", as_stack=True, image=2).pixels.shape == (2, *PLANE.shape, 1)
    Path("r.json").write_text('{"output": {"shown": true, "composite": [[255, 0, 0], [0, 9, 0]]}}')
    assert denoise("cell_ch0.tif --as-stack --recipe r.json -o out/") == 1
    assert "as one file" in capsys.readouterr().err
    assert denoise("cell_ch0.tif --as-stack --recipe r.json -o out.png") == 0


def test_a_plane_replaces_only_its_own_file(frames):
    codes = [denoise(f"in --as-stack --plane 3 -o in/f{number}.tif") for number in (0, 2)]
    assert (codes, tifffile.imread("in/f0.tif").tolist()) == ([1, 0], PLANE.tolist())


def test_no_earlier_recipe_stays_beside_a_new_result(frames, capsys):
    assert denoise("in -o out") == 0
    assert denoise("in --as-stack -o out --gamma 2") == 0
    assert [each.name for each in Path("out").glob("*.json")] == ["f0.tif.recipe.json"]
    assert denoise("in --as-stack -o out --gamma 2 --no-save-recipe") == 0
    assert Path("out/f0.tif.recipe.json").exists()  # It is still true.
    capsys.readouterr()
    assert denoise("in --as-stack -o out --no-save-recipe") == 0
    assert "f0.tif.recipe.json) is removed" in capsys.readouterr().err
    assert not any(Path("out").glob("*.json"))
    assert denoise("in/f1.tif -o a.tif") == 0
    with pytest.warns(UserWarning, match="is removed"):
        mapdiffuse.write("a.tif", PLANE, overwrite=True)
    assert not Path("a.tif.recipe.json").exists()


@pytest.mark.parametrize(("step", "stays"), [("write", True), ("save_recipe", False)])
def test_an_interrupt_parts_no_result_from_its_recipe(frames, monkeypatch, step, stays):
    def interrupted(*_, **__):
        raise KeyboardInterrupt

    assert denoise("in/f1.tif -o a.tif") == 0
    monkeypatch.setattr(f"mapdiffuse._output.exporting.{step}", interrupted)
    assert denoise("in/f1.tif -o a.tif --gamma 2") == 130
    assert Path("a.tif.recipe.json").exists() == stays


@pytest.mark.parametrize("rival", [None, "g0.tif", "f2.tif"])
def test_a_folder_that_appears_meanwhile_takes_the_files_that_are_free(frames, rival):
    def other_run(_):
        Path("out").mkdir(exist_ok=True)
        if rival:
            Path("out", rival).write_text("theirs")

    if rival == "f2.tif":
        with pytest.raises(MapdiffuseError, match="exists"):
            write("out", frames, progress=other_run)
        assert [each.read_text() for each in Path("out").iterdir()] == ["theirs"]
    else:
        write("out", frames, progress=other_run)
        assert len(list(Path("out").iterdir())) == 4 + bool(rival)
    assert sorted(each.name for each in Path().iterdir()) == ["in", "out"]


@pytest.mark.slow
@pytest.mark.parametrize("target", ["in", "a.zarr"])
def test_an_interrupt_at_any_rename_leaves_the_old_or_the_new(frames, monkeypatch, target):
    write("a.zarr", frames)
    frames, left = read("in", as_stack=True, stream=False), [0]
    darker = Picture(frames.pixels // 2, "T", format="TIFF", metadata=frames.metadata)

    def interrupting(move):
        def moved(*arguments, **options):
            done = move(*arguments, **options)
            left[0] -= threading.current_thread() is threading.main_thread()
            if left[0] == 0:
                raise KeyboardInterrupt
            return done

        return moved

    names = set(Path().iterdir()) | set(Path("in").iterdir())
    for step in range(1, 10):
        with monkeypatch.context() as patch:
            left[0] = step
            for name in ("rename", "replace", "link"):
                patch.setattr(os, name, interrupting(getattr(os, name)))
            with suppress(KeyboardInterrupt):
                write(target, darker, overwrite=True)
        found = read(target, as_stack=True).pixels
        assert np.array_equal(found, frames.pixels) or np.array_equal(found, darker.pixels)
        assert set(Path().iterdir()) | set(Path("in").iterdir()) == names


CRASH = """
import os
from mapdiffuse._files import read, write

link = os.link
os.link = lambda old, new: os._exit(9) if new.name == "f2.tif" else link(old, new)
write("out", read("in", as_stack=True))
"""


def test_a_crash_during_the_moves_is_in_view_and_is_named(frames):
    Path("out").mkdir()
    assert subprocess.run([sys.executable, "-c", CRASH]).returncode == 9
    (waiting,) = Path("out").glob("INCOMPLETE*")
    assert {"f2.tif", "f3.tif"} <= {each.name for each in waiting.iterdir()}
    assert [waiting.name in each for each in read("out", as_stack=True).metadata.omitted] == [True]
    write("out", frames, overwrite=True)
    assert sorted(each.name for each in Path("out").iterdir()) == [f"f{n}.tif" for n in range(4)]
