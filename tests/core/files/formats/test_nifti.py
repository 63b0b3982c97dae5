import gzip
from dataclasses import replace

import nibabel as nib
import numpy as np
import pydicom
import pytest
from pydicom import uid

from mapdiffuse import Recipe
from mapdiffuse._base.errors import FileError
from mapdiffuse._files import read, write
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import Placement
from mapdiffuse._output import ExportOptions, export
from mapdiffuse._recipe.output import Output

TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8"]
TURN = nib.eulerangles.euler2mat(0.1, 0.2, -0.15)
OBLIQUE = nib.affines.from_matvec(TURN @ np.diag([-0.5, 0.75, 2]), [10, -20, 30])
SHIFTED = nib.affines.from_matvec(OBLIQUE[:3, :3], [1, 2, 3])


def save(path, array, affine=OBLIQUE, kind=nib.Nifti1Image, order="<", extensions=(), **fields):
    image = kind(array, affine, kind.header_class(endianness=order), dtype=array.dtype)
    if affine is not None:
        image.set_sform(affine, "mni")
        image.set_qform(SHIFTED, "scanner", update_affine=False)
    image.header.set_xyzt_units("mm", "msec")
    image.header.extensions += [nib.nifti1.Nifti1Extension(*each) for each in extensions]
    for key, value in fields.items():
        image.header[key] = value
    image.to_filename(path)
    return path


def load(path):
    return nib.load(path, mmap=False)


def exported(source, target, depth=None, strip=False, **settings):
    """Without cleaning, so that the values can be compared."""
    recipe = Recipe(weight=0, model="tv", planes="apart", **settings)
    options = ExportOptions(save_recipe=False, depth=depth, strip_metadata=strip)
    losses = export(read(source), recipe, target, options, lambda _: None).losses
    return load(target), losses


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize(("kind", "order"), [(nib.Nifti1Image, ">"), (nib.Nifti2Image, "<")])
def test_every_type_comes_back_to_the_byte(tmp_path, noise, dtype, kind, order):
    array = noise(7, 5, 3, dtype=dtype)
    notes = [(6, b"a comment"), (40, b"\1\2\3")]
    fields = {"scl_slope": 0.5, "scl_inter": -3, "cal_min": 1, "cal_max": 9, "descrip": b"scan"}
    path = save(tmp_path / "a.nii", array, OBLIQUE, kind, order, notes, **fields)
    picture = read(path)
    assert (picture.axes, picture.rescale, picture.window) == ("Z", (0.5, -3), (1, 9))
    np.testing.assert_array_equal(picture.pixels[:, ::-1, :, 0], array.T, strict=True)
    assert write(tmp_path / "b.nii.gz", picture) == []
    assert gzip.decompress((tmp_path / "b.nii.gz").read_bytes()) == path.read_bytes()


@pytest.mark.parametrize(
    ("shape", "axes", "pixels"),
    [
        ((7, 5), "", (5, 7)),
        ((7, 5, 1, 1), "", (5, 7)),
        ((1, 7, 5), "", (5, 7)),
        ((7, 1, 5, 2), "T", (2, 5, 7)),
        ((7, 5, 4, 2), "TZ", (2, 4, 5, 7)),
        ((7, 5, 4, 1, 3), "CZ", (3, 4, 5, 7)),
        ((7, 5, 1, 1, 1, 3), "I", (3, 5, 7)),
        ((7, 5, 2, 3, 4, 2, 3), "IICTZ", (3, 2, 4, 3, 2, 5, 7)),
    ],
)
def test_every_shape_is_kept(tmp_path, noise, shape, axes, pixels):
    path = save(tmp_path / "a.nii", noise(*shape))
    picture = read(path)
    assert (picture.axes, picture.pixels.shape[:-1]) == (axes, pixels)
    assert write(tmp_path / "b.nii", picture) == []
    assert (tmp_path / "b.nii").read_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    ("affine", "flipped"),
    [(np.eye(4), True), (np.diag([-1, -1, 1, 1]), False), (np.eye(4)[[2, 0, 1, 3]], True)],
)
def test_the_front_or_the_top_of_the_head_is_up(tmp_path, noise, affine, flipped):
    array = noise(7, 5, 3)
    pixels = read(save(tmp_path / "a.nii", array, affine)).pixels[..., 0]
    np.testing.assert_array_equal(pixels[:, :: -1 if flipped else 1], array.T)


def test_the_placement_is_that_of_the_affine(tmp_path, noise):
    path = save(tmp_path / "a.nii", noise(7, 5, 3, 2), pixdim=[1, 0.5, 0.75, 2, 1500, 1, 1, 1])
    placement = read(path).metadata.placement
    assert placement.spacing == pytest.approx((2, 0.75, 0.5))
    assert (placement.unit, placement.times, placement.tilt) == ("mm", (0, 1.5), 0)
    write(tmp_path / "b.tif", read(path))
    write(tmp_path / "c.nii", read(tmp_path / "b.tif"))
    header = load(tmp_path / "c.nii").header
    assert header.get_zooms() == pytest.approx((0.5, 0.75, 2, 1.5))
    assert (header.get_xyzt_units(), header["sform_code"]) == (("mm", "sec"), 0)


@pytest.mark.parametrize("slope", [0, np.nan])
def test_no_slope_means_no_intercept(tmp_path, noise, slope):
    path = save(tmp_path / "a.nii", noise(7, 5))
    data = bytearray(path.read_bytes())
    data[112:120] = np.array([slope, 5], "<f4").tobytes()
    path.write_bytes(data)
    assert read(path).rescale == (1, 0)


@pytest.mark.parametrize("letters", ["RGB", "RGBA"])
def test_colour_stays_colour_at_any_depth(tmp_path, noise, letters):
    array = noise(7, 5, 3, len(letters))
    path = save(tmp_path / "a.nii", array.view([(x, "u1") for x in letters])[..., 0])
    picture = read(path)
    np.testing.assert_array_equal(picture.pixels[:, ::-1], array.transpose(2, 1, 0, 3))
    write(tmp_path / "b.nii", picture)
    assert (tmp_path / "b.nii").read_bytes() == path.read_bytes()
    deep, [said] = exported(path, tmp_path / "c.nii", "16")
    assert "fifth axis" in said
    np.testing.assert_array_equal(deep.dataobj, array[:, :, :, None] * np.uint16(257))
    assert read(tmp_path / "c.nii").colour == "rgb"
    shallow, losses = exported(tmp_path / "c.nii", tmp_path / "d.nii", "8")
    np.testing.assert_array_equal(shallow.dataobj, array[:, :, :, None], strict=True)
    assert losses == ()


@pytest.mark.parametrize(("depth", "dtype"), [("8", "u1"), ("16", "u2"), ("float", "f4")])
@pytest.mark.parametrize(("stored", "slope"), [("i2", 0.5), ("u1", 1)])
def test_units_follow_the_depth(tmp_path, noise, depth, dtype, stored, slope):
    array = noise(17, 15, 3, dtype=stored)
    path = save(tmp_path / "a.nii", array, scl_slope=slope, scl_inter=0, cal_max=50, intent_code=5)
    result, losses = exported(path, tmp_path / "b.nii", depth)
    assert (result.get_data_dtype(), losses) == (dtype, ())
    assert (result.header["cal_max"], result.header["intent_code"]) == (50, 5)
    np.testing.assert_array_equal(result.affine, load(path).affine)
    np.testing.assert_allclose(result.get_fdata(), array * slope, atol=0.51 * result.dataobj.slope)


def test_a_tone_curve_ends_what_describes_the_values(tmp_path, noise):
    notes = [(4, b"<AFNI/>"), (6, b"kept")]
    path = save(tmp_path / "a.nii", noise(17, 15, 3), extensions=notes, cal_max=50, intent_code=5)
    result, [said] = exported(path, tmp_path / "b.nii", gamma=2)
    assert "the NIfTI intent and AFNI's extension" in said
    header = result.header
    assert (header["cal_max"], header["intent_code"], header.extensions.get_codes()) == (0, 0, [6])


def test_stripping_keeps_the_geometry(tmp_path, noise):
    names = dict.fromkeys(("descrip", "aux_file", "db_name", "intent_name"), b"Doe")
    path = save(tmp_path / "a.nii", noise(7, 5, 3), extensions=[(6, b"Doe")], **names)
    write(tmp_path / "b.nii", read(path), strip_metadata=True)
    assert b"Doe" not in (tmp_path / "b.nii").read_bytes()
    source, result = load(path), load(tmp_path / "b.nii")
    np.testing.assert_equal(result.get_sform(coded=True), source.get_sform(coded=True))
    np.testing.assert_equal(result.get_qform(coded=True), source.get_qform(coded=True))
    np.testing.assert_array_equal(result.dataobj, source.dataobj)


def test_one_plane_stays_in_its_place(tmp_path, noise):
    array = noise(17, 15, 4, 2)
    path = save(tmp_path / "a.nii", array)
    result, losses = exported(path, tmp_path / "b.nii", output=Output(plane=(1, 2)))
    np.testing.assert_array_equal(result.dataobj, array[:, :, 2:3, 1], strict=True)
    move = nib.affines.from_matvec(np.eye(3), [0, 0, 2])
    np.testing.assert_allclose(result.get_sform(), OBLIQUE @ move, atol=1e-5)
    np.testing.assert_allclose(result.get_qform(), SHIFTED @ move, atol=1e-5)
    assert (losses, result.header["toffset"]) == ((), 1)


def test_labels_are_warned_of(tmp_path, noise):
    [said] = read(save(tmp_path / "a.nii", noise(7, 5), intent_code=1002)).metadata.omitted
    assert "labels" in said


@pytest.mark.parametrize(
    ("name", "array", "fields", "remedy"),
    [
        ("a.nii", np.ones((4, 4), "c8"), {}, "magnitude"),
        ("a.nii", np.ones(9, "f4"), {}, "list of values"),
        ("a.nii", np.ones((1, 1, 1, 1, 4, 4), "f4"), {"intent_code": 3006}, "CIFTI"),
        ("a.hdr", np.ones((4, 4), "f4"), {"kind": nib.Nifti1Pair}, "nib-convert"),
    ],
)
def test_what_is_no_image_is_refused(tmp_path, name, array, fields, remedy):
    with pytest.raises(FileError, match=remedy):
        read(save(tmp_path / name, array, **fields))


@pytest.mark.parametrize(
    ("axes", "channels", "order"),
    [("ZCT", 1, (4, 3, 0, 2, 1, 5)), ("TCZ", 2, (4, 3, 2, 0, 5, 1))],
)
def test_other_stacks_get_the_order_of_nifti(tmp_path, noise, axes, channels, order):
    pixels = noise(2, 3, 4, 5, 7, channels)
    picture = Picture(pixels, axes, "bands" if channels > 1 else "grey")
    placement = Placement((300, 200), tuple(range(0, 4000, 1000)), "nm")
    picture = replace(picture, metadata=replace(picture.metadata, placement=placement))
    write(tmp_path / "a.nii", picture)
    result = load(tmp_path / "a.nii")
    np.testing.assert_array_equal(np.squeeze(result.dataobj), pixels.transpose(order).squeeze())
    assert result.header.get_zooms()[:3] == pytest.approx((0.2, 0.3, 1))
    assert result.header.get_xyzt_units()[0] == "micron"


def test_a_long_side_takes_version_2(tmp_path, noise):
    write(tmp_path / "a.nii", Picture(noise(2, 40000, 1)))
    assert load(tmp_path / "a.nii").shape == (40000, 2)


def series(folder, corners):
    folder.mkdir()
    for number, corner in enumerate(corners):
        scan = pydicom.Dataset()
        scan.set_pixel_data(np.full((5, 7), number, "u2"), "MONOCHROME2", 16)
        scan.update({"SOPClassUID": uid.CTImageStorage, "SeriesInstanceUID": "1.2.3"})
        scan.update({"PixelSpacing": [0.75, 0.5], "ImagePositionPatient": list(corner)})
        scan.ImageOrientationPatient = [0, 1, 0, 0, 0, -1]
        scan.save_as(folder / f"{number}.dcm", enforce_file_format=True)
    return read(folder)


@pytest.mark.parametrize(("lean", "qform"), [(0, 1), (0.5, 0)])
def test_a_dicom_series_keeps_its_place_in_the_patient(tmp_path, lean, qform):
    corners = [(10 + 2 * number, 20, 30 + lean * number) for number in range(4)]
    losses = write(tmp_path / "a.nii", series(tmp_path / "in", corners), strip_metadata=True)
    result = load(tmp_path / "a.nii")
    assert (losses, result.header["sform_code"], result.header["qform_code"]) == ([], 1, qform)
    for plane in range(4):
        x, y, z = corners[int(result.dataobj[6, 4, plane])]
        found = nib.affines.apply_affine(result.affine, (6, 4, plane))
        assert found == pytest.approx((-x, -(y + 6 * 0.5), z - 4 * 0.75))


def test_uneven_slices_are_warned_of(tmp_path):
    picture = series(tmp_path / "in", [(x, 0, 0) for x in (0, 1, 2, 6)])
    assert "misplaces some by up to 2 mm" in write(tmp_path / "a.nii", picture)[-1]


@pytest.mark.parametrize("name", ["CT_pitch.nii.gz", "fmri_pitch.nii.gz"])
def test_the_public_files(data, tmp_path, name):
    source = load(data / "field" / "formats" / name)
    assert write(tmp_path / name, read(source.get_filename())) == []
    result = load(tmp_path / name)
    assert result.header == source.header
    np.testing.assert_array_equal(result.dataobj, source.dataobj)
