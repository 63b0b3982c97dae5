import numpy as np
import pytest
import tifffile

from mapdiffuse._base.errors import FileError
from mapdiffuse._files import numbered_siblings, read, write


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
    [({"shape": (8, 8)}, "8 × 8"), ({"dtype": "f4"}, "float32"), ({"shape": (2, 8, 9)}, "planes")],
)
def test_unlike_frames_are_refused(tmp_path, odd, cause):
    frame(tmp_path / "2.tif", 0, **odd)
    with pytest.raises(FileError, match=rf"2\.tif as a plane.*{cause}.*without --as-stack"):
        read(frame(tmp_path / "1.tif", 0), as_stack=True)


def test_the_frames_of_an_embryo(data):
    folder = data / "field" / "stacks" / "embryo-frames"
    expected = [tifffile.imread(each) for each in sorted(folder.iterdir())]
    np.testing.assert_array_equal(read(folder, as_stack=True).pixels, expected, strict=True)
