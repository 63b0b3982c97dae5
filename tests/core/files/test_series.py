import os
import pickle
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pydicom
import pytest
import tifffile
from pydicom import uid
from tests.slices import AXIAL, own_units, save_non_image, save_series, save_slice, tissue

import mapdiffuse
from mapdiffuse._base.errors import Cancelled, FileError
from mapdiffuse._files import Catalogue, atomic, images_in, read, write
from mapdiffuse._image.planes import LazyPlanes


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "in"


def levels(picture):
    return np.asarray(picture)[..., 0, 0, 0].tolist()


def contents(folder):
    return {each.name: each.read_bytes() for each in folder.iterdir()}


def test_a_series_is_found_by_content_and_ordered_by_position(folder):
    paths = save_series(folder)
    save_non_image(folder / "DICOMDIR", uid.MediaStorageDirectoryStorage)
    save_non_image(folder / "dose.dcm", uid.BasicTextSRStorage)
    (folder / "README").write_text("not an image")
    whole, from_slice = read(folder), read(paths[2])
    assert levels(whole) == levels(from_slice) == [100, 200, 300, 400]
    assert (whole.axes, whole.format, whole.metadata.omitted) == ("Z", "DICOM", ())
    assert (whole.metadata.opened, from_slice.metadata.opened) == (None, (2,))
    assert whole.metadata.placement.spacing == (2.5, 0.5, 0.25)
    assert whole.metadata.placement.position("Z", 3) == (7.5, "mm")
    assert levels(read(paths[2], alone=True)) == 300


def test_scripts_get_a_slice_from_a_file_and_a_series_from_a_folder(folder, tmp_path):
    paths = save_series(folder)
    assert levels(mapdiffuse.read(paths[1])) == 200
    picture = pickle.loads(pickle.dumps(mapdiffuse.read(folder)))
    shutil.rmtree(folder)
    mapdiffuse.write(tmp_path / "1.2.840.5", picture)
    assert own_units(tmp_path / "1.2.840.5" / "IM1.dcm").max() == 400
    with pytest.raises(FileError, match="Name a folder"):
        mapdiffuse.write(tmp_path / "out.dcm", picture)


@pytest.mark.parametrize(
    "odd",
    [
        {"SeriesInstanceUID": "1.2.3.5"},
        {"ImageType": ["ORIGINAL", "PRIMARY", "LOCALIZER"]},
        {"ImageOrientationPatient": [0, 1, 0, 0, 0, -1]},
        {"ImagePositionPatient": [40, 0, 1]},
        {"PixelSpacing": [1, 1]},
        {"EchoNumbers": 2},
        {"pixels": tissue(9, (8, 8))},
        {"pixels": tissue(9, dtype="u2")},
        {"pixels": np.stack([tissue(9)] * 2)},
    ],
)
def test_an_odd_image_is_not_mixed_in(folder, odd):
    save_series(folder)
    path = save_slice(folder / "A", **{"pixels": tissue(9), "z": 1} | odd)
    picture = read(folder)
    assert levels(picture) == [100, 200, 300, 400]
    assert picture.metadata.omitted == ("Images that are no part of the stack are not read: A.",)
    assert not read(path).metadata.members


def test_several_series_are_kept_apart(folder):
    save_series(folder)
    other = save_series(folder, 3, "X", SeriesInstanceUID="1.2.3.5")
    assert [each.name for each in images_in(folder, Catalogue())] == ["IM4", "X3"]
    assert levels(read(other[1])) == [100, 200, 300]
    with pytest.raises(FileError, match=r"2 separate images.*IM4, X3"):
        read(folder)


def test_positions_that_repeat_make_a_time_axis(folder):
    clock = [("20240101", "235958"), ("20240102", "000001"), ("20240102", "000004")]
    for t, (day, time) in enumerate(clock):
        for z in range(3 if t < 2 else 2):
            when = {"AcquisitionDate": day, "AcquisitionTime": time}
            save_slice(folder / f"{z}-{9 - t}", tissue(10 * t + z), z + 1e-4 * t, **when)
    picture = read(folder / "1-8")
    assert (picture.axes, picture.metadata.opened) == ("TZ", (1, 1))
    assert levels(picture) == [[0, 1, 2], [10, 11, 12]]
    assert picture.metadata.placement.times == (0, 3)
    assert levels(read(folder / "0-7")) == [20, 21]  # The unfinished volume.


def test_one_position_makes_a_film_and_none_makes_pages(tmp_path):
    for k in (10, 2, 1):
        save_slice(tmp_path / "film" / f"{-k}", tissue(k), 5, TriggerTime=40 * (k - 1))
        save_slice(tmp_path / "pages" / f"IM{k}", tissue(k), SOPInstanceUID="1.2.7")
    film, pages = read(tmp_path / "film"), read(tmp_path / "pages")
    assert (film.axes, levels(film), pages.axes, levels(pages)) == (
        "T",
        [1, 2, 10],
        "I",
        [1, 2, 10],
    )
    assert film.metadata.placement.times == (0, 0.04, 0.36)


def test_a_copy_is_passed_over_and_stands_for_its_slice(folder):
    picture = read(shutil.copy(save_series(folder)[1], folder / "A copy"))
    assert (levels(picture), picture.metadata.opened) == ([100, 200, 300, 400], (1,))
    assert picture.metadata.omitted == ("Copies of other slices are passed over: A copy.",)


def test_versions_of_one_image_are_no_film(folder):
    paths = [save_slice(folder / f"v{k}", tissue(k), 0, SOPInstanceUID="1.2.7") for k in (1, 2)]
    assert [levels(read(each)) for each in paths] == [1, 2]


def test_damage_is_named(folder):
    paths = save_series(folder)
    os.truncate(paths[1], paths[1].stat().st_size - 100)
    with pytest.raises(FileError, match="IM3: the file is cut off"):
        read(folder)
    os.truncate(paths[1], 400)
    assert "missing slices: IM3" in read(folder).metadata.omitted[0]


def test_a_large_series_is_streamed_and_can_replace_itself(folder, monkeypatch):
    monkeypatch.setattr("mapdiffuse._files.input_file.STREAM_BYTES", 0)
    monkeypatch.setattr("mapdiffuse._image.planes.CACHE_BYTES", 0)
    for k in range(3):
        save_slice(folder / f"{k}.dcm", tissue(k), k)
    picture, pulled = read(folder, max_megapixels=0.001), []

    def load(index):
        pulled.append(index)
        return picture.pixels[0] + picture.pixels[index] + 7

    result = replace(picture, pixels=LazyPlanes(picture.pixels.shape, "i2", 1, load))
    write(folder, result, overwrite=True)
    assert pulled == [(0,), (1,), (2,)]
    assert levels(read(folder)) == [7, 8, 9]
    assert len(contents(folder)) == 3
    with pytest.raises(FileError, match=r"0\.dcm: it was changed"):
        picture.pixels[0]


def test_each_slice_keeps_its_own_header_in_one_new_series(folder, tmp_path):
    for k in range(3):
        save_slice(folder / f"IM{k}", tissue(k), -k, WindowCenter=10 * k, WindowWidth=50)
    assert write(tmp_path / "out", read(folder)) == []
    old = [pydicom.dcmread(folder / f"IM{k}") for k in range(3)]
    new = [pydicom.dcmread(tmp_path / "out" / f"IM{k}.dcm") for k in range(3)]
    assert len({x.SeriesInstanceUID for x in new} - {"1.2.3.4"}) == 1
    assert len({x.SOPInstanceUID for x in new + old}) == 6
    for before, after in zip(old, new, strict=True):
        assert after.SourceImageSequence[0].ReferencedSOPInstanceUID == before.SOPInstanceUID
        for keyword in ("ImagePositionPatient", "WindowCenter", "PixelData"):
            assert after[keyword].value == before[keyword].value


@pytest.mark.parametrize(("dtype", "intercept"), [("i2", 0), ("u2", 0), ("u2", -3000)])
def test_slices_with_slopes_of_their_own(folder, tmp_path, dtype, intercept):
    stored = np.random.default_rng(0).integers(0, 32768, (3, 24, 32)).astype(dtype)
    stored[:, 0, 0] = 17
    for k, slope in enumerate(["0.0123", "1.75", "31.4159"]):
        line = {"RescaleSlope": slope, "RescaleIntercept": intercept}
        path = save_slice(folder / f"{k}.dcm", stored[k], k, **line)
        dataset = pydicom.dcmread(path)
        dataset.add_new("PixelPaddingValue", "SS" if dtype == "i2" else "US", 17)
        dataset.save_as(path)
    picture = read(folder)
    expected = np.where(stored == 17, np.nan, [own_units(folder / f"{k}.dcm") for k in range(3)])
    np.testing.assert_allclose(picture.pixels[..., 0], expected, rtol=1e-6)
    write(tmp_path / "same", picture)
    for k in range(3):
        result = pydicom.dcmread(tmp_path / "same" / f"{k}.dcm")
        np.testing.assert_array_equal(result.pixel_array, stored[k], strict=True)
    # A result may leave the range of its slice's slope.
    beyond = [2000, -3500 if dtype == "i2" or intercept else 0]
    picture.pixels[0, 1, :2, 0] = expected[0, 1, :2] = beyond
    write(tmp_path / "more", picture)
    found = own_units(tmp_path / "more" / "0.dcm")
    np.testing.assert_allclose(found[stored[0] != 17], expected[0][stored[0] != 17], atol=0.12)
    assert pydicom.dcmread(tmp_path / "more" / "0.dcm").pixel_array[0, 0] == 17


def test_a_series_appears_whole_or_not_at_all(folder, tmp_path, monkeypatch):
    save_series(folder)
    picture, out = read(folder), tmp_path / "out"

    def cancel(done):
        assert not out.exists()
        if done > 0.8:
            raise Cancelled

    with pytest.raises(Cancelled):
        write(out, picture, progress=cancel)
    assert list(tmp_path.iterdir()) == [folder]
    out.mkdir()
    (out / "IM3.dcm").write_bytes(b"old")
    with pytest.raises(FileError, match=r"IM3\.dcm: it already exists"):
        write(out, picture)
    rename = atomic._rename_unless_taken

    def locked(temporary, target):
        if target.name == "IM1.dcm":
            raise PermissionError
        rename(temporary, target)

    monkeypatch.setattr(atomic, "_rename_unless_taken", locked)
    with pytest.raises(FileError, match="permission"):
        write(out, picture, overwrite=True)
    assert contents(out) == {"IM3.dcm": b"old"}


def test_two_slices_never_get_one_name(folder, tmp_path):
    save_series(folder)[0].rename(folder / "im1.dcm")
    with pytest.raises(FileError, match="both get that name"):
        write(tmp_path / "out", read(folder))


@pytest.mark.parametrize(("name", "scale"), [("a.tif", 1), ("a.ome.tif", 1000)])
def test_a_series_as_one_tiff_keeps_its_spacing(folder, tmp_path, name, scale):
    save_series(folder)
    assert write(tmp_path / name, read(folder)) == ["TIFF cannot hold the DICOM header."]
    again = read(tmp_path / name)
    assert (again.axes, levels(again)) == ("Z", [100, 200, 300, 400])
    assert again.metadata.placement.spacing == pytest.approx(np.multiply((2.5, 0.5, 0.25), scale))
    assert "NumPy cannot hold the spacing of the slices." in write(tmp_path / "a.npy", again)


def test_imagej_and_ome_state_spacing_and_timing(tmp_path):
    stack = np.zeros((2, 3, 8, 8), "u2")
    said = {"axes": "TZYX", "unit": "micron", "spacing": 300, "zunit": "nm"}
    said |= {"finterval": 2, "tunit": "min"}
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True, resolution=(10, 5), metadata=said)
    said = {"axes": "TZYX", "PhysicalSizeX": 0.1, "PhysicalSizeY": 0.2, "PhysicalSizeZ": 300}
    said |= {"PhysicalSizeZUnit": "nm", "TimeIncrement": 120}
    tifffile.imwrite(tmp_path / "b.ome.tif", stack, photometric="minisblack", metadata=said)
    for name in ("a.tif", "b.ome.tif"):
        placement = read(tmp_path / name).metadata.placement
        assert placement.spacing == pytest.approx((0.3, 0.2, 0.1))
        assert (placement.unit, placement.position("T", 1)) == ("µm", (120, "s"))
    said = {"axes": "TZYX", "unit": "mm", "spacing": "inf", "finterval": "soon"}
    tifffile.imwrite(tmp_path / "c.tif", stack, imagej=True, metadata=said)
    placement = read(tmp_path / "c.tif").metadata.placement
    assert (placement.spacing, placement.times) == (None, ())


def test_the_frames_of_one_dicom_file_are_placed_too(folder):
    def group(sequence, **elements):
        outer, inner = pydicom.Dataset(), pydicom.Dataset()
        inner.update(elements)
        setattr(outer, sequence, [inner])
        return outer

    frames = np.stack([tissue(1)] * 3)
    each = [group("PlanePositionSequence", ImagePositionPatient=[0, 0, z]) for z in (9, 6, 3)]
    shared = [group("PlaneOrientationSequence", ImageOrientationPatient=AXIAL)]
    groups = {"PerFrameFunctionalGroupsSequence": each, "SharedFunctionalGroupsSequence": shared}
    volume = read(save_slice(folder / "a", frames, PixelSpacing=[1, 2], **groups)).metadata
    assert (volume.placement.depths, volume.placement.spacing) == ((9, 6, 3), (3, 1, 2))
    assert read(save_slice(folder / "b", frames, FrameTime=40)).metadata.placement.time_step == 0.04


def test_a_tilted_head_with_uneven_spacing(data, tmp_path):
    picture = read(data / "field" / "stacks" / "ct-head" / "15.dcm")
    placement = picture.metadata.placement
    assert (picture.stack_shape, picture.metadata.opened, placement.tilt) == ((28,), (14,), 18.5)
    assert np.diff(placement.depths)[[0, 13, 26]] == pytest.approx([4, 1.08, 7], abs=0.01)
    losses = " ".join(write(tmp_path / "head.tif", picture))
    assert "uneven spacing" in losses
    assert "tilt of 18.5°" in losses


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("dciodvfy"), reason="dciodvfy (dicom3tools) is not installed")
def test_a_written_series_has_no_error_that_its_source_lacks(data, tmp_path):
    def errors(path):
        said = subprocess.run(["dciodvfy", path], capture_output=True, text=True).stderr
        assert "CTImage" in said
        return {line for line in said.splitlines() if line.startswith("Error")}

    head = data / "field" / "stacks" / "ct-head"
    write(tmp_path, read(head))
    for path in head.iterdir():
        assert errors(tmp_path / path.name) <= errors(path)
