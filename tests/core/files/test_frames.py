from itertools import product
from pathlib import Path

import numpy as np
import pytest
import tifffile

from mapdiffuse._base.errors import FileError
from mapdiffuse._files import numbered_siblings, read, write
from mapdiffuse._files.numbering import sequences


def frame(path, level, shape=(8, 9), dtype="u2"):
    tifffile.imwrite(
        path, np.full(shape, level, dtype), description=f"level {level}", metadata=None
    )
    return path


@pytest.mark.parametrize("threshold", [0, 2**20])
def test_numbered_files_are_a_stack_on_request(tmp_path, monkeypatch, threshold):
    monkeypatch.setattr("mapdiffuse._files.input_file.STREAM_BYTES", threshold)
    paths = [frame(tmp_path / f"run2_t{k}_c1.tif", k) for k in (8, 9, 10)]
    frame(tmp_path / "run2_t9_c2.tif", 0)
    assert (numbered_siblings(paths[1]), numbered_siblings(frame(tmp_path / "a1.tif", 0))) == (3, 0)
    assert read(paths[1]).axes == ""
    picture = read(paths[1], as_stack=True)
    assert isinstance(picture.pixels, np.ndarray) == bool(threshold)
    assert (picture.axes, picture.metadata.opened, picture.metadata.omitted) == ("T", (1,), ())
    assert picture.pixels[:, 0, 0, 0].tolist() == [8, 9, 10]
    write(tmp_path / "out", picture)
    with tifffile.TiffFile(tmp_path / "out" / paths[2].name) as last:
        assert (last.pages[0].description, last.asarray().max()) == ("level 10", 10)


def test_slices_lie_along_z_and_a_gap_is_named(tmp_path):
    for k in (1, 2, 5):
        frame(tmp_path / f"cell_z{k:02}.tif", k)
    picture = read(tmp_path, as_stack=True)
    assert picture.axes == "Z"
    assert "skip 2" in picture.metadata.omitted[0]


@pytest.mark.parametrize(
    ("odd", "cause"),
    [
        ({"shape": (8, 8)}, "8 × 8"),
        ({"dtype": "f4"}, "32-bit float"),
        ({"shape": (2, 8, 9)}, "planes"),
    ],
)
def test_unlike_frames_are_refused(tmp_path, odd, cause):
    frame(tmp_path / "2.tif", 0, **odd)
    with pytest.raises(FileError, match=rf"2\.tif as a plane.*{cause}.*without --as-stack"):
        read(frame(tmp_path / "1.tif", 0), as_stack=True)


def test_the_frames_of_an_embryo(data):
    folder = data / "field" / "stacks" / "embryo-frames"
    expected = [tifffile.imread(each) for each in sorted(folder.iterdir())]
    np.testing.assert_array_equal(read(folder, as_stack=True).pixels, expected, strict=True)


@pytest.mark.parametrize(
    ("name", "axis"),
    [
        *[
            (x, "C")
            for x in ("Pos3_ch0{}", "img_channel00{}_z000", "a_w{}", "s_C00{}", "liverCh{}")
        ],
        *[(x, "C") for x in ("a_c{}_ORG", "wavelength_5{}0", "a_w{0}Cy{0}_s1", "a_w{}488")],
        *[
            (x, "I")
            for x in ("Pos{}", "img_position00{}_z000", "plate_B0{}", "WellD{}", "a_s{}_w1")
        ],
        *[(x, "Z") for x in ("cellZ0{}", "slice {}", "img_000000007_GFP_00{}")],
        *[(x, "T") for x in ("DSC000{}", "IMG_000{}", "C000{}", "P101000{}", "beach{}", "snow_{}")],
        *[(x, "T") for x in ("scene_000{}", "a_ch1_t{}", "img_00000000{}_GFP_000", "{}")],
    ],
)
def test_the_letters_before_a_number_tell_its_axis(name, axis):
    paths = tuple(Path(name.format(each) + ".tif") for each in (1, 2, 3))
    assert [(run.paths, run.axes) for run in sequences(paths[::-1])] == [(paths, axis)]


def test_labelled_numbers_make_a_hyperstack_for_each_position(tmp_path):
    levels = np.arange(24).reshape(2, 3, 4)
    for site, (t, z, c) in product(range(5), np.ndindex(levels.shape)):
        frame(tmp_path / f"pos{site}_ch{c * c}_z{z + 9}_t{t}.tif", levels[t, z, c] + 100 * site)
    picture = read(tmp_path / "pos2_ch9_z10_t0.tif", as_stack=True)
    assert (picture.axes, picture.metadata.opened) == ("TZC", (0, 1, 3))
    assert np.array_equal(picture.pixels[..., 0, 0, 0], levels + 200)
    assert write(tmp_path / "out", picture) == []
    assert tifffile.imread(tmp_path / "out" / "pos2_ch4_z11_t1.tif").max() == 222


def test_each_channel_keeps_its_name_and_its_pixel_size(tmp_path, again):
    for number, name in enumerate(["Hoechst", "actin"], 1):
        stated = {"Channel": {"Name": name}, "PhysicalSizeX": number, "PhysicalSizeY": number}
        tifffile.imwrite(tmp_path / f"a_w{number}.ome.tif", np.ones((8, 9), "u2"), metadata=stated)
    picture = read(tmp_path, as_stack=True)
    whole, warnings = again(picture, "whole.tif")
    assert [each.name for each in whole.metadata.channels] == ["Hoechst", "actin"]
    assert "each frame after the first" in warnings[0]
    own = picture.metadata.of_member(1).of_one_plane({"C": 1})
    assert (own.channels[0].name, own.placement.pixel) == ("actin", (2, 2))


def test_frames_that_say_the_same_lose_nothing_in_one_file(tmp_path, again):
    frame(tmp_path / "1.tif", 7)
    assert again(read(frame(tmp_path / "2.tif", 7), as_stack=True), "all.tif")[1] == []
