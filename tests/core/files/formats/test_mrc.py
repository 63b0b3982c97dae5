import io
import struct
import warnings
from contextlib import contextmanager
from dataclasses import replace

import mrcfile
import nibabel
import numpy as np
import pytest
import tifffile

from mapdiffuse import Recipe
from mapdiffuse._base.errors import FileError
from mapdiffuse._files import read, write
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import Placement
from mapdiffuse._output import ExportOptions, export
from mapdiffuse._recipe.output import Output

FRESH = ("dmin", "dmax", "dmean", "rms", "nlabl", "label")
IMOD = 1146047817


@contextmanager
def as_mrcfile():
    """mrcfile 1.5's files set the dtype of arrays. mapdiffuse uses none, and stays out of here."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Setting the dtype on a NumPy array", DeprecationWarning)
        yield


@as_mrcfile()
def save(path, array, extended=b"", **fields):
    with mrcfile.new(path, array) as file:
        file.voxel_size = 1.5, 2, 4
        if extended:
            file.set_extended_header(np.frombuffer(extended, "V1"))
        for key, value in fields.items():
            file.header[key] = value
    return path


def patch(path, offset, data):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(data)


@as_mrcfile()
def opened(path):
    assert mrcfile.validate(path, report := io.StringIO()), report.getvalue()
    with mrcfile.open(path) as file:
        return file.header.copy(), file.data.copy(), file.extended_header.tobytes()


def exported(source, target, depth=None, **settings):
    recipe = Recipe(weight=0, model="tv", planes="apart", **settings)
    options = ExportOptions(save_recipe=False, depth=depth)
    return export(read(source), recipe, target, options, lambda _: None).losses


@pytest.mark.parametrize("dtype", ["i1", "<i2", ">i2", "<u2", "<f2", "<f4", ">f4"])
@pytest.mark.parametrize(
    ("shape", "group", "axes"),
    [((5, 8), 0, ""), ((3, 5, 8), 0, "I"), ((3, 5, 8), 19, "Z"), ((2, 3, 5, 8), 401, "IZ")],
)
def test_every_mode_and_layout_agrees_with_mrcfile(tmp_path, noise, dtype, shape, group, axes):
    array = (noise(*shape, dtype="i1") // 8).astype(dtype)
    fields = {"ispg": group, "exttyp": b"SERI", "origin": (1, 2, 3), "nystart": -4}
    picture = read(save(tmp_path / "a.mrc", array, b"tilt" * 6, **fields))
    assert (picture.axes, picture.pixels.dtype.name) == (axes, array.dtype.name)
    np.testing.assert_array_equal(picture.pixels[..., 0], array)
    placement = picture.metadata.placement
    assert (placement.pixel, placement.unit) == ((2, 1.5), "Å")
    assert placement.depth_step == (4 if "Z" in axes else None)
    picture.pixels[..., 0, 0, 0] = 20
    assert write(tmp_path / "b.mrc.gz", picture) == []
    before, (header, values, extended) = (
        opened(tmp_path / "a.mrc")[0],
        opened(tmp_path / "b.mrc.gz"),
    )
    np.testing.assert_array_equal(values, picture.pixels[..., 0].astype(dtype), strict=True)
    assert [
        x for x in header.dtype.names if x not in FRESH and np.any(header[x] != before[x])
    ] == []
    assert (extended, header.label[0], header.nlabl) == (b"tilt" * 6, before.label[0], 2)


def test_the_statistics_span_all_strips(tmp_path, noise):
    array = noise(3, 5, 8, dtype="f4") + np.array([1e6, 1e6 + 500, 1e6], "f4")[:, None, None]
    write(tmp_path / "a.mrc", Picture(array[..., None], "Z"))
    header = opened(tmp_path / "a.mrc")[0]
    assert (header.dmean, header.rms) == pytest.approx((array.mean(), array.std(dtype="f8")))
    array[1, 1, 1] = np.nan
    write(tmp_path / "b.mrc", Picture(array[..., None], "Z"))
    assert opened(tmp_path / "b.mrc")[0].rms < 0


@pytest.mark.parametrize(
    ("name", "fields", "axes"),
    [
        ("a.mrc", {}, "Z"),
        ("a.rec", {}, "Z"),
        ("a.mrc", {"extended": b"X,Y,Z".ljust(80), "exttyp": b"CCP4"}, "Z"),
        ("a.mrc", {"extended": bytes(96), "exttyp": b"FEI2"}, "I"),
        ("a.mrc", {"mz": 1}, "I"),
        ("a.MRCS", {}, "I"),
        ("a.st", {}, "I"),
        ("a.ali", {}, "I"),
        ("a.mrcs", {"ispg": 1}, "Z"),
    ],
)
def test_what_makes_a_volume(tmp_path, noise, name, fields, axes):
    path = save(tmp_path / name, noise(6, 5, 8, dtype="f4"), **{"ispg": 0} | fields)
    picture = read(path)
    assert picture.axes == axes
    assert picture.metadata.placement.depth_step == (4 if axes == "Z" else None)


def test_a_map_of_group_0_keeps_its_spacing_elsewhere(tmp_path, noise):
    picture = read(save(tmp_path / "a.mrc", noise(6, 5, 8, dtype="f4"), ispg=0))
    for name in ("b.nii", "b.ome.tif"):
        [said] = write(tmp_path / name, picture)
        assert said.endswith("cannot hold the MRC header.")
    sizes = nibabel.load(tmp_path / "b.nii").header.get_zooms()
    assert np.divide(sizes, sizes[0]) * 1.5 == pytest.approx((1.5, 2, 4))
    pixels = tifffile.xml2dict(tifffile.tiffcomment(tmp_path / "b.ome.tif"))["OME"]["Image"][
        "Pixels"
    ]
    assert pixels["PhysicalSizeZ"] / pixels["PhysicalSizeY"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("source", "target", "axes", "is_lost"),
    [
        ("a.mrc", "b.map.gz", "Z", False),
        ("a.mrc", "b.mrcs.gz", "I", True),
        ("a.mrcs", "b.mrc", "I", False),
        ("a.st", "b.ali", "I", False),
    ],
)
@pytest.mark.parametrize("sections", [6, 4])
def test_another_name_makes_no_volume_and_loses_none_in_silence(
    tmp_path, noise, again, source, target, axes, is_lost, sections
):
    picture = read(save(tmp_path / source, noise(6, 5, 8, dtype="f4"), ispg=0))
    result, losses = again(replace(picture, pixels=picture.pixels[:sections]), target)
    assert (result.axes, ["stack of images" in each for each in losses]) == (axes, [True] * is_lost)
    header = opened(tmp_path / target)[0]
    assert (header.ispg, header.cella.z / header.mz) == (0, 4)


def test_a_section_of_group_0_stays_in_its_place(tmp_path, noise):
    path = save(tmp_path / "a.mrc", noise(6, 15, 17, dtype="f4"), ispg=0, origin=(1, 2, 3))
    assert exported(path, tmp_path / "b.mrc", output=Output(plane=(5,))) == ()
    header = opened(tmp_path / "b.mrc")[0]
    assert (header.origin.item(), header.nzstart, header.cella.z / header.mz) == ((1, 2, 23), 5, 4)


@pytest.mark.parametrize("name", ["b.nii", "b.tif", "b.npy"])
@pytest.mark.parametrize(
    "fields",
    [{}, {"origin": (0, 0, -7)}, {"nystart": 3}, {"mapc": 2, "mapr": 1}, {"cellb": (90, 90, 120)}],
)
def test_a_lost_place_is_named(tmp_path, noise, name, fields):
    picture = read(save(tmp_path / "a.mrc", noise(6, 5, 8, dtype="f4"), **fields))
    losses = write(tmp_path / name, picture)
    assert any("origin, axis order and angles" in each for each in losses) == bool(fields)


def test_the_axis_order_decides_the_spacing(tmp_path, noise):
    path = save(tmp_path / "a.map", noise(3, 5, 8, dtype="f4"), mapc=3, mapr=1, maps=2)
    assert read(path).metadata.placement.spacing == (2, 1.5, 4)


def test_a_leaning_cell_is_a_tilt(tmp_path, noise):
    path = save(tmp_path / "a.map", noise(3, 5, 8, dtype="f4"), cellb=(90, 120, 90))
    placement = read(path).metadata.placement
    assert (placement.tilt, placement.depth_step) == (30, pytest.approx(2 * 3**0.5))


@pytest.mark.parametrize(
    ("offset", "data", "dtype"),
    [
        (152, struct.pack("<2i", IMOD, 0), "u1"),
        (152, struct.pack("<2i", IMOD, 1), "i1"),
        (76, struct.pack("<2f", 0, 255), "u1"),
    ],
)
def test_bytes_are_unsigned_where_the_header_shows_it(tmp_path, noise, again, offset, data, dtype):
    array = noise(3, 5, 8, dtype="i1")
    patch(path := save(tmp_path / "a.rec", array), offset, data)
    result, losses = again(read(path), "b.rec", strip_metadata=True)
    np.testing.assert_array_equal(result.pixels[..., 0], array.view(dtype), strict=True)
    assert losses == []


def test_an_old_file_keeps_its_origin(tmp_path, noise, again):
    array, origin = noise(3, 5, 8, dtype="i2"), struct.pack("<3f", 7, 8, 9)
    patch(path := save(tmp_path / "a.mrc", array), 208, origin)
    np.testing.assert_array_equal(again(read(path), "b.mrc")[0].pixels[..., 0], array)
    assert (tmp_path / "b.mrc").read_bytes()[208:220] == origin


@pytest.mark.parametrize(("offset", "data"), [(208, bytes(4)), (212, b"\x11\x11")])
def test_a_wrong_stamp_is_mended(tmp_path, noise, offset, data):
    array = noise(3, 5, 8, dtype="i2")
    patch(path := save(tmp_path / "a.mrc", array), offset, data)
    write(tmp_path / "b.mrc", read(path))
    np.testing.assert_array_equal(opened(tmp_path / "b.mrc")[1], array)


@pytest.mark.parametrize(("kind", "kept"), [(b"CCP4", True), (b"AGAR", False)])
def test_stripping_keeps_the_geometry_and_the_symmetry(tmp_path, noise, kind, kept):
    text = b"X,Y,Z".ljust(80)
    path = save(tmp_path / "a.mrc", noise(3, 5, 8, dtype="f4"), text, exttyp=kind, origin=(1, 2, 3))
    write(tmp_path / "b.mrc", read(path), strip_metadata=True)
    header, _, extended = opened(tmp_path / "b.mrc")
    assert (header.nlabl, extended) == (0, text * kept)
    assert (header.origin.item(), header.cella.item()) == ((1, 2, 3), (12, 10, 12))


def test_one_plane_stays_in_its_place(tmp_path, noise):
    array = noise(2, 3, 15, 17, dtype="i2")
    path = save(tmp_path / "a.mrc", array, b"tilt" * 6, exttyp=b"SERI", origin=(1, 2, 3))
    [said] = exported(path, tmp_path / "b.mrc", output=Output(plane=(1, 2)))
    header, values, extended = opened(tmp_path / "b.mrc")
    np.testing.assert_array_equal(values, array[1, 2:])
    assert (header.origin.item(), header.nzstart, header.cella.z / header.mz) == ((1, 2, 11), 2, 4)
    assert ("extended header" in said, extended) == (True, b"")


def test_eight_bits_are_signed(tmp_path, noise):
    array = noise(15, 17, dtype="f4")
    losses = exported(save(tmp_path / "a.mrc", array), tmp_path / "b.mrc", "8")
    values = opened(tmp_path / "b.mrc")[1]
    assert (values.flat[array.argmin()], values.flat[array.argmax()]) == (-128, 127)
    assert "-128 to 127" in losses[-1]


@pytest.mark.parametrize(("dtype", "stored"), [("u1", "u2"), ("i4", "f4"), ("f8", "f4")])
def test_other_types_keep_their_values(tmp_path, noise, dtype, stored):
    array = noise(5, 8, dtype=dtype)
    assert len(write(tmp_path / "a.mrc", Picture(array[..., None]))) == 1
    np.testing.assert_array_equal(opened(tmp_path / "a.mrc")[1], array.astype(stored), strict=True)


def test_other_stacks_become_volumes_with_their_spacing(tmp_path, noise):
    array = noise(3, 2, 5, 8, dtype="u2")
    metadata = Metadata(placement=Placement((0.2, 0.1), (0, 0.5, 1), "nm"))
    picture = Picture(array[..., None], "ZC", metadata=metadata)
    [said] = write(tmp_path / "a.mrc", picture, strip_metadata=True)
    header, values, _ = opened(tmp_path / "a.mrc")
    np.testing.assert_array_equal(values, array.swapaxes(0, 1))
    assert ("stack of volumes" in said, header.cella.item()) == (True, (8, 10, 15))


@pytest.mark.parametrize("shape", [(5, 8), (3, 5, 8)])
def test_the_voxel_size_survives_tiff(tmp_path, noise, again, shape):
    tiff, _ = again(read(save(tmp_path / "a.mrc", noise(*shape, dtype="f4"))), "b.tif")
    write(tmp_path / "c.mrc", tiff)
    cell = opened(tmp_path / "c.mrc")[0].cella.item()
    assert cell == pytest.approx((12, 10, 12 if len(shape) == 3 else 0))


def test_what_does_not_fit_is_refused(tmp_path, noise):
    with pytest.raises(FileError, match="Fourier"):
        read(save(tmp_path / "a.mrc", np.ones((4, 4), "c8")))
    with pytest.raises(FileError, match="no colour"):
        write(tmp_path / "b.mrc", Picture(noise(4, 4, 3), colour="rgb"))


@pytest.mark.parametrize("name", ["EMD-3001.map", "EMD-3197.map"])
def test_the_public_files(data, tmp_path, name):
    path = data / "field" / "formats" / name
    assert write(tmp_path / name, read(path)) == []
    before, after = path.read_bytes(), (tmp_path / name).read_bytes()
    for part in (slice(76), slice(88, 216), slice(1024, None)):
        assert after[part] == before[part]


def test_small_negative_densities_survive_a_change_of_depth(tmp_path):
    density = np.random.default_rng(0).normal(0.1, 0.15, (3, 32, 32)).astype("f4")
    picture, target = read(save(tmp_path / "a.mrc", density)), tmp_path / "b.tif"
    export(picture, Recipe(strength=0), target, ExportOptions(depth="16"), lambda _: None)
    result = read(target)
    slope, intercept = result.rescale
    np.testing.assert_allclose(result.pixels * slope + intercept, picture.pixels, atol=1e-4)
