"""What ImageJ itself sees in our TIFFs."""

from types import SimpleNamespace

import numpy as np
import pytest
import tifffile
from pydicom import Dataset, uid
from tests.core.files.microscopes import czi_planes, save_czi
from tests.core.files.outside.programs import converted, imagej, require_imagej

from mapdiffuse._files import read, write
from mapdiffuse._files.formats.tiff import writing
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.placement import Placement

RANDOM = np.random.default_rng(3)
COUNTS = RANDOM.integers(200, 3900, (3, 2, 9, 11)).astype("u2")
COLOURS = RANDOM.integers(0, 256, (2, 9, 11, 3)).astype("u1")
DEEP = COLOURS * np.uint16(257)
SIGNED = COUNTS[:, 0].astype("i2") - 1500
BYTES = (COUNTS[:, 0] // 16).astype("u1")
GREEN = np.outer([0, 1, 0], np.arange(256) * 256).astype("u2")
SPACED = {
    "axes": "ZCYX",
    "unit": "um",
    "spacing": 0.7,
    "Ranges": (300.0, 2500.0) * 2,
    "mode": "composite",
}
CURVE = {"cf": 1, "c0": 4.0, "c1": 0.5, "c2": 0.01, "vunit": "OD"}
PLAIN = {"metadata": None, "photometric": "minisblack"}


def own(**metadata):
    return {"imagej": True, "metadata": metadata}


# What is saved, how, the values that it stands for, and the step of an 8-bit result.
SOURCES = {
    "grey": (COUNTS[0, 0], PLAIN, COUNTS[0, 0], 16.1),
    "pages": (COUNTS[:, 0], PLAIN, COUNTS[:, 0], 16.1),
    "noted": (COUNTS[0, 0], {"description": "section 12"}, COUNTS[0, 0], 16.1),
    "signed": (SIGNED, PLAIN, SIGNED, 15),
    "floats": (SIGNED * np.float32(0.3), PLAIN, SIGNED * 0.3, 4.5),
    "spaced": (COUNTS, own(**SPACED) | {"resolution": (4, 4)}, COUNTS, 16.1),
    "tinted": (COUNTS[:, 0], own(min=500, max=1800) | {"colormap": GREEN}, COUNTS[:, 0], 16.1),
    "line": (COUNTS, own(cf=0, c0=-50.0, c1=0.25, vunit="nM"), COUNTS * 0.25 - 50, 4.1),
    "signed-line": (SIGNED, own(cf=0, c0=-65540.0, c1=2.0, vunit="HU"), SIGNED * 2 - 4, 30),
    "ct": (None, None, SIGNED[0] * 1.5 - 1000, 23),
}
PHOTOS = {
    "rgb": (COLOURS[0], {"metadata": None}),
    "deep": (DEEP[0], {"metadata": None}),
    "deep-pages": (DEEP, {"metadata": None}),
    "film": (COLOURS, own(axes="TYXS", finterval=2)),
}
DEPTHS = [None, "8", "16", "float"]
WAYS = [*((depth, False) for depth in DEPTHS), (None, True), ("8", True)]
PHOTO_WAYS = [(x, depth) for x in PHOTOS for depth in DEPTHS if depth != "float" or x == "film"]


def save_ct(path):
    scan = Dataset()
    scan.set_pixel_data(SIGNED[0], "MONOCHROME2", 16)
    scan.update({"SOPClassUID": uid.CTImageStorage, "PixelSpacing": [0.4, 0.6]})
    scan.update({"RescaleSlope": 1.5, "RescaleIntercept": -1000})
    scan.save_as(path, enforce_file_format=True)


def save_beyond_4_gb(path):
    """Only the last plane is filled in, so the file takes little time and space."""
    plane = np.arange(2**20, dtype="u4").astype("u2").reshape(1024, 1024, 1)
    picture = Picture(np.broadcast_to(plane, (2100, 1024, 1024, 1)), axes="Z", rescale=(2.0, 5.0))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writing, "_strips", lambda *_: iter(()))
        warnings = write(path, picture)
    with path.open("r+b") as file:
        layout = writing.Layout.of(file)
        file.seek(layout.read(file, layout.first(file))[273].integer + 2099 * plane.nbytes)
        file.write(plane.tobytes())
    return warnings


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    require_imagej()
    folder, jobs = tmp_path_factory.mktemp("imagej"), {}

    def export(key, name, *arguments, **settings):
        target = folder / f"{len(jobs)}.tif"
        jobs[key] = target, converted(folder / name, target, *arguments, **settings)

    for name, (pixels, options, *_) in (SOURCES | PHOTOS).items():
        if options is None:
            save_ct(folder / name)
        else:
            tifffile.imwrite(folder / name, pixels, **options)
    for name in SOURCES:
        for way in WAYS:
            export((name, *way), name, *way)
    for way in PHOTO_WAYS:
        export(way, *way)
    for name in ("tinted", "line"):
        export((name, "gamma"), name, gamma=2.2)
    for name, fields in (("curve", CURVE), ("power", CURVE | {"cf": 5})):
        tifffile.imwrite(folder / name, BYTES, **own(**fields))
        for depth in (None, "16", "float"):
            export((name, depth), name, depth)
    for name, blocks in (("czi", czi_planes(COUNTS, "ZC")), ("colour czi", czi_planes(DEEP, "T"))):
        export(name, save_czi(folder / name, blocks).name)
    for name, pixels, depths in (("map", COUNTS[:, 0], (0, 3, 6)), ("slice", COUNTS[0, 0], ())):
        metadata = Metadata(placement=Placement((2, 0.5), depths, "Å"))
        picture = Picture(pixels[..., None], "Z" * bool(depths), metadata=metadata)
        jobs[name] = folder / f"{name}.tif", write(folder / f"{name}.tif", picture)
    jobs["input"] = folder / "signed-line", []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(writing, "_LARGEST_CLASSIC", 0)
        export("in a row", "spaced")
    jobs["large"] = folder / "large.tif", save_beyond_4_gb(folder / "large.tif")
    found = imagej([path for path, _ in jobs.values()])
    yield {
        key: each and SimpleNamespace(**each, path=path, warnings=" ".join(warnings))
        for (key, (path, warnings)), each in zip(jobs.items(), found, strict=True)
    }
    (folder / "large.tif").unlink()


@pytest.mark.slow
@pytest.mark.parametrize(("depth", "strip"), WAYS)
@pytest.mark.parametrize("name", SOURCES)
def test_measurements_are_in_their_units(seen, name, depth, strip):
    *_, expected, step = SOURCES[name]
    result, step = seen[name, depth, strip], step if depth == "8" else step / 200
    np.testing.assert_allclose(result.values, expected.ravel(), atol=step / 2)
    ours = read(result.path)
    own_units = ours.pixels.ravel().astype(float) * ours.rescale[0] + ours.rescale[1]
    np.testing.assert_allclose(own_units, expected.ravel(), atol=step / 2)


def test_we_read_signed_values_as_imagej_does(seen):
    assert read(seen["input"].path).rescale == (2, -4)
    np.testing.assert_array_equal(seen["input"].values, SIGNED.ravel() * 2 - 4)


@pytest.mark.parametrize(("name", "depth"), PHOTO_WAYS)
def test_colour_opens(seen, name, depth):
    result, expected = seen[name, depth], COLOURS[: 2 if PHOTOS[name][0].ndim == 4 else 1]
    if result.bits == 24:
        np.testing.assert_array_equal(result.values, (expected @ [65536, 256, 1]).ravel())
    else:
        levels = np.array(result.values) * {16: 1 / 257, 32: 255}[result.bits]
        np.testing.assert_allclose(levels, np.moveaxis(expected, -1, 1).ravel(), atol=1e-3)
        assert name == "deep-pages" or result.czt[0] == 3
    assert name != "film" or result.czt[1:] == [1, 2]


@pytest.mark.parametrize("depth", DEPTHS)
def test_axes_sizes_and_the_display_range_follow(seen, depth):
    result = seen["spaced", depth, False]
    assert (result.czt, result.voxel, result.unit) == ([2, 3, 1], [0.7, 0.25, 0.25], "um")
    with tifffile.TiffFile(result.path) as tiff:  # ImageJ applies these only when it draws.
        ranges = np.array(tiff.imagej_metadata["Ranges"]) * read(result.path).rescale[0]
    assert ranges == pytest.approx([300, 2500] * 2)
    assert seen["tinted", depth, False].range == pytest.approx([500, 1800], abs=17)
    assert seen["line", depth, False].vunit == "nM"
    slice_ = seen["ct", depth, False]
    assert (slice_.voxel[1:], slice_.unit) == (pytest.approx([0.04, 0.06]), "cm")


def test_an_ome_tiff_opens_without_bio_formats_as_pages_with_a_pixel_size(seen):
    result = seen["czi"]
    assert (result.values, result.czt) == (COUNTS.ravel().tolist(), [1, 6, 1])
    microns = np.multiply(result.voxel[1:], {"cm": 1e4, "um": 1}[result.unit])
    assert microns == pytest.approx([0.25, 0.2])
    np.testing.assert_array_equal(seen["colour czi"].values, np.moveaxis(DEEP, -1, 1).ravel())


def test_sizes_in_angstroms(seen):
    assert (seen["map"].voxel, seen["map"].unit) == ([3, 2, 0.5], "angstrom")
    assert (seen["slice"].voxel[1:], seen["slice"].unit) == ([2, 0.5], "angstrom")


def test_a_description_moves_aside_for_the_calibration(seen):
    assert seen["noted", "8", False].info == "section 12"
    assert "section" not in seen["noted", "8", True].info


def test_a_tone_curve_ends_the_display_range_and_the_unit(seen):
    assert seen["tinted", "gamma"].range[1] > 3500
    assert seen["line", "gamma"].vunit == "Gray Value"
    assert "without ImageJ's calibration" in seen["line", "gamma"].warnings


def test_a_calibration_curve_follows_or_is_named(seen):
    expected = np.polyval([0.01, 0.5, 4], BYTES.ravel().astype(float))
    for depth in (None, "16"):
        np.testing.assert_allclose(seen["curve", depth].values, expected, rtol=1e-5)
        assert not seen["curve", depth].warnings
    assert seen["power", None].vunit == "OD"
    for key in (("curve", "float"), ("power", "16"), ("power", "float")):
        assert seen[key].vunit != "OD"
        assert "without ImageJ's calibration" in seen[key].warnings


def test_a_stack_beyond_4_gb(seen):
    small, large = seen["in a row"], seen["large"]
    assert (small.values, small.czt, small.voxel[0]) == (COUNTS.ravel().tolist(), [2, 3, 1], 0.7)
    np.testing.assert_array_equal(read(small.path).pixels[..., 0], COUNTS)
    assert (large.czt, large.values) == ([1, 2100, 1], [5, 7, 9, 11])
    assert ".btf" in large.warnings
    assert read(large.path).pixels[2099][0, :4, 0].tolist() == [0, 1, 2, 3]
