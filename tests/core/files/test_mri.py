"""MR series in their makers' layouts. `outside/test_dcm2niix.py` has a second opinion."""

import pickle
import random
from dataclasses import replace

import nibabel as nib
import numpy as np
import pydicom
import pytest
from tests import scanners
from tests.scanners import (
    DIFFUSION,
    ECHO,
    MAGNITUDE,
    PHASE,
    SLICES,
    TIMES,
    frames_of,
    plane,
    save_classic,
    save_enhanced,
    save_mosaics,
    save_volumes,
)

import mapdiffuse
from mapdiffuse._base.errors import FileError
from mapdiffuse._files import Catalogue, images_in, read, write


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "in"


@pytest.fixture(params=[False, True], ids=["loaded", "streamed"])
def _streams(request, monkeypatch):
    if request.param:
        monkeypatch.setattr("mapdiffuse._files.input_file.STREAM_BYTES", 0)


def series(image=0, times=range(TIMES)):
    return np.array([[plane(z, t, image) for z in range(SLICES)] for t in times])


def values(picture):
    return np.asarray(picture)[..., 0]


def shuffled(items):
    return random.Random(5).sample(items, len(items))


def plus(picture, amount):
    return replace(picture, pixels=np.asarray(picture) + amount)


def own_units(path):
    scan = pydicom.dcmread(path)
    lines = (x.PixelValueTransformationSequence[0] for x in scan.PerFrameFunctionalGroupsSequence)
    frames = zip(scan.pixel_array, lines, strict=True)
    return np.array([x * float(line.RescaleSlope) + line.RescaleIntercept for x, line in frames])


def as_nifti(picture, tmp_path):
    said = " ".join(write(tmp_path / "a.nii", picture, overwrite=True))
    return nib.load(tmp_path / "a.nii", mmap=False), said


def assert_placed(result, view="axial"):
    """Each plane's first pixel names its slice."""
    for number in range(SLICES):
        z = int(result.dataobj.get_unscaled()[0, 0, number].flat[0]) % 10
        found = nib.affines.apply_affine(result.affine, (0, 0, number)) * [-1, -1, 1]
        assert found == pytest.approx(scanners.position(z, view), abs=1e-3)


@pytest.mark.slow
@pytest.mark.usefixtures("_streams")
@pytest.mark.parametrize(("view", "way"), [("axial", 1), ("coronal", -1), ("sagittal", -1)])
def test_mosaics_are_unpacked_and_packed_again(folder, tmp_path, view, way):
    picture = read(save_mosaics(folder, view, way))
    assert (picture.axes, picture.metadata.omitted) == ("TZ", ())
    np.testing.assert_array_equal(values(picture), series())
    result, _ = as_nifti(picture, tmp_path)
    assert_placed(result, view)
    assert result.header.get_zooms() == pytest.approx((2, 2.5, 4.5, 2.4))
    assert_placed(as_nifti(read(folder / "2.dcm", alone=True), tmp_path)[0], view)
    assert write(tmp_path / "out", plus(picture, 1)) == []
    for path in folder.iterdir():
        old, new = pydicom.dcmread(path), pydicom.dcmread(tmp_path / "out" / path.name)
        assert new.ImagePositionPatient == old.ImagePositionPatient
        assert not {"NumberOfFrames", "PerFrameFunctionalGroupsSequence"} & set(new.dir())
        assert (new.pixel_array.astype(int) - old.pixel_array).sum() == plane(0).size * SLICES
    np.testing.assert_array_equal(values(read(tmp_path / "out")), series() + 1)


@pytest.mark.parametrize(
    ("how", "shape", "is_placed"),
    [
        ({"says": ["count"]}, (10, 12, 5, 3), True),
        ({"says": ["count"], "view": "sagittal"}, (10, 12, 5, 3), False),
        ({"SpacingBetweenSlices": None}, (10, 12, 5, 3), False),
        ({"says": []}, (30, 36, 1, 3), False),
    ],
)
def test_a_mosaic_that_says_too_little_names_dcm2niix(folder, tmp_path, how, shape, is_placed):
    picture = read(save_mosaics(folder, **how))
    result, said = as_nifti(picture, tmp_path)
    assert (result.shape, result.header["sform_code"] > 0) == (shape, is_placed)
    assert "dcm2niix" in said
    assert (result.header["pixdim"][3] == 4.5) == ("says" in how and shape[2] > 1)
    write(tmp_path / "out", picture)
    old, new = (pydicom.dcmread(x / "1.dcm") for x in (folder, tmp_path / "out"))
    assert (new.PixelData, new[0x00200037]) == (old.PixelData, old[0x00200037])


def test_stripping_a_mosaic_says_that_it_loses_its_layout(folder, tmp_path):
    said = write(tmp_path / "out", read(save_mosaics(folder)), strip_metadata=True)
    assert "unpack the mosaic" in said[0]
    assert not as_nifti(read(tmp_path / "out"), tmp_path)[0].header["sform_code"]


@pytest.mark.usefixtures("_streams")
def test_frames_are_sorted_and_return_to_their_places(folder, tmp_path):
    path = save_enhanced(folder / "a.dcm", shuffled(frames_of({"view": "coronal"})))
    picture = read(path)
    assert (picture.axes, picture.metadata.placement.times) == ("TZ", (0, 2.4, 4.8))
    np.testing.assert_array_equal(values(picture), series())
    assert_placed(as_nifti(picture, tmp_path)[0], "coronal")
    assert write(tmp_path / "out.dcm", plus(picture, 2)) == []
    np.testing.assert_array_equal(own_units(tmp_path / "out.dcm"), own_units(path) + 2)


@pytest.mark.slow
@pytest.mark.usefixtures("_streams")
@pytest.mark.parametrize(
    ("other", "names"),
    [
        (ECHO, ("TE 11 ms", "TE 27 ms")),
        (PHASE, ("M NONE, MAGNITUDE", "P NONE, PHASE")),
        ({"component": "IMAGINARY"}, ("MAGNITUDE", "IMAGINARY")),
        ({"type": ["M", "FIELD_MAP"]}, ("M NONE", "M FIELD_MAP")),
        ({"view": "sagittal"}, ("axial", "sagittal")),
    ],
)
def test_unlike_frames_are_separate_images(folder, tmp_path, other, names):
    path = save_enhanced(folder / "a.dcm", frames_of(MAGNITUDE, other))
    first, second = read(path), read(path, image=2)
    assert (first.metadata.contents.names, "--image" in first.metadata.omitted[0]) == (names, True)
    np.testing.assert_array_equal([values(first), values(second)], [series(0), series(1)])
    assert (first.rescale, second.rescale) == ((1, 0), other.get("line", (1, 0)))
    assert_placed(as_nifti(second, tmp_path)[0], other.get("view", "axial"))
    expected = own_units(path)
    expected[1::2] += 3 * second.rescale[0]
    (said,) = write(path, plus(second, 3), overwrite=True)
    assert "without being cleaned" in said
    np.testing.assert_allclose(own_units(path), expected)


def test_a_private_dimension_of_philips_tells_images_apart(folder):
    tags = 0x00209056, 0x00209057, 0x00209128, 0x2005106E
    dimensions = [scanners.item(DimensionIndexPointer=tag) for tag in tags]
    path = save_enhanced(folder / "a.dcm", frames_of({}, {}), DimensionIndexSequence=dimensions)
    np.testing.assert_array_equal(values(read(path, image=2)), series(1))


def test_the_single_planes_of_a_localiser_are_pages_without_a_place(folder, tmp_path):
    frames = [(0, 0, number, {"view": view}) for number, view in enumerate(scanners.VIEWS)]
    picture = read(save_enhanced(folder / "a.dcm", frames))
    assert (picture.axes, values(picture)[:, 0, 0].tolist()) == ("I", [0, 100, 200])
    assert not as_nifti(picture, tmp_path)[0].header["sform_code"]


@pytest.mark.usefixtures("_streams")
def test_frames_with_slopes_of_their_own_are_in_their_units(folder, tmp_path):
    frames = [(z, t, 0, {"line": (0.5 + z + t, -7)}) for z, t, *_ in frames_of({})]
    picture = read(path := save_enhanced(folder / "a.dcm", frames))
    slopes = 0.5 + np.add.outer(range(TIMES), range(SLICES))[..., None, None]
    np.testing.assert_array_equal(as_nifti(picture, tmp_path)[0].dataobj, (series() * slopes - 7).T)
    write(tmp_path / "same.dcm", picture)
    assert pydicom.dcmread(tmp_path / "same.dcm").PixelData == pydicom.dcmread(path).PixelData
    write(tmp_path / "more.dcm", plus(picture, 5000))  # past the range of the smaller slopes
    np.testing.assert_allclose(own_units(tmp_path / "more.dcm"), own_units(path) + 5000, atol=4)


@pytest.mark.slow
@pytest.mark.usefixtures("_streams")
@pytest.mark.parametrize("slopes", [(2, 2, 2), (2, 3, 0.25)])
def test_a_file_for_each_volume_makes_a_time_axis(folder, tmp_path, slopes):
    picture = read(save_volumes(folder, {}, each_time=[{"line": (x, 0)} for x in slopes]) / "8.dcm")
    assert (picture.axes, picture.metadata.opened) == ("TZ", (1, 2))
    result, _ = as_nifti(picture, tmp_path)
    np.testing.assert_array_equal(result.get_fdata(), series().T * slopes)
    assert result.header.get_zooms() == pytest.approx((2, 2.5, 4.5, 2.4))
    assert write(tmp_path / "out", picture) == []
    for path in folder.iterdir():
        np.testing.assert_array_equal(own_units(tmp_path / "out" / path.name), own_units(path))
    with pytest.raises(FileError, match="Name a folder"):
        write(tmp_path / "out.dcm", picture)


def test_volumes_are_joined_whatever_the_order_of_their_frames(folder, tmp_path):
    for t, order in enumerate([range(SLICES), range(SLICES)[::-1], [3, 0, 4, 1, 2]]):
        save_enhanced(folder / f"{t}.dcm", [(z, t, 0, {}) for z in order])
    picture = pickle.loads(pickle.dumps(mapdiffuse.read(folder)))
    np.testing.assert_array_equal(values(picture), series())
    assert_placed(as_nifti(picture, tmp_path)[0])
    write(tmp_path / "out", picture)
    for path in folder.iterdir():
        np.testing.assert_array_equal(own_units(tmp_path / "out" / path.name), own_units(path))


@pytest.mark.slow
def test_one_echo_is_chosen_in_all_volumes(folder, tmp_path):
    picture = read(save_volumes(folder, MAGNITUDE, ECHO), image="TE 27 ms")
    np.testing.assert_array_equal(values(picture), series(1))
    write(tmp_path / "out", plus(picture, 1))
    for image in range(2):
        found = values(read(tmp_path / "out", image=image + 1))
        np.testing.assert_array_equal(found, series(image) + image)


@pytest.mark.slow
@pytest.mark.parametrize("other", [ECHO, PHASE, {"view": "coronal"}, "further on"])
def test_unlike_volumes_are_not_joined(folder, other):
    start, said = (1, {}) if other == "further on" else (0, other)
    save_enhanced(save_volumes(folder, {}) / "x.dcm", [(start + z, 3, 1, said) for z in range(5)])
    np.testing.assert_array_equal(values(read(folder)), series())
    assert read(folder / "x.dcm").axes == "Z"


@pytest.mark.slow
@pytest.mark.parametrize(
    "other",
    [
        {"ge": 1},
        {"elements": {"EchoTime": 40}},
        {"elements": {"InversionTime": 900}},
        {"elements": {"FlipAngle": 15}},
        {"elements": {"ImageType": ["ORIGINAL", "PRIMARY", "M", "FAT"]}},
    ],
)
def test_unlike_slices_are_separate_images_of_their_folder(folder, other):
    save_classic(folder, "GE", frames_of({"ge": 0}, other | {"ge": other.get("ge", 0)}))
    with pytest.raises(FileError, match=r"2 separate images.*--image"):
        read(folder)
    np.testing.assert_array_equal(
        [values(read(folder, image=n)) for n in (1, 2)], [series(0), series(1)]
    )


def test_an_echo_time_that_differs_between_slices_splits_no_volume(folder):
    frames = [(z, 0, 0, {"elements": {"EchoTime": 100 + z % 2}}) for z in range(SLICES)]
    assert read(save_classic(folder, "GE", frames)).stack_shape == (SLICES,)


def test_the_delays_of_perfusion_are_one_series(folder):
    kind = ["ORIGINAL", "PRIMARY", "ASL"]
    frames = [
        (z, t, 0, {"elements": {"ImageType": kind, "InversionTime": 500 * t}})
        for z, t, *_ in frames_of({})
    ]
    np.testing.assert_array_equal(values(read(save_classic(folder, "SIEMENS", frames))), series())


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["enhanced", "classic", "volumes", "mosaics"])
def test_diffusion_is_one_series_without_its_trace(folder, tmp_path, layout):
    frames = [(z, t, 0, said) for z in range(SLICES) for t, said in enumerate(DIFFUSION)]
    if layout == "enhanced":
        save_enhanced(folder / "a.dcm", shuffled(frames))
    elif layout == "classic":  # Only the first slice is numbered in order.
        save_classic(folder, "Philips", frames, [0, 1, 2, 3, *shuffled(range(4, len(frames)))])
    elif layout == "volumes":
        save_volumes(folder, {}, each_time=DIFFUSION)
    else:
        save_mosaics(folder, b=700)
    picture = read(images_in(folder, Catalogue())[-(layout == "volumes")])
    np.testing.assert_array_equal(values(picture), series())
    for strip in (False, True):
        said = write(tmp_path / "a.nii", picture, overwrite=True, strip_metadata=strip)
        assert sum("b-values" in each and "dcm2niix" in each for each in said) == 1
    back = tmp_path / ("out" if picture.metadata.members else "out.dcm")
    assert not any("b-values" in each for each in write(back, picture))


@pytest.mark.parametrize(
    ("repetition", "clock", "step"), [(1800, 0, 1.8), (1800, 1.75, 1.8), (4, 9, 9), (4, 0, None)]
)
def test_the_time_step_is_the_repetition_time_of_a_volume(
    folder, tmp_path, repetition, clock, step
):
    def said(t):
        return {"RepetitionTime": repetition, "AcquisitionTime": f"{101500 + clock * t}"}

    frames = [(z, t, 0, {"elements": said(t)}) for z, t, *_ in frames_of({})]
    result, warnings = as_nifti(read(save_classic(folder, "GE", frames)), tmp_path)
    assert result.header["pixdim"][4] == pytest.approx(step or 1)
    assert ("time between the frames is unknown" in warnings) == (step is None)
    assert "dcm2niix" not in warnings


def test_one_slice_is_a_volume_in_nifti(folder, tmp_path):
    result, _ = as_nifti(
        read(save_classic(folder, "GE", [(2, 0, 0, {"view": "coronal"})])), tmp_path
    )
    assert nib.as_closest_canonical(result).shape == (10, 1, 12)
