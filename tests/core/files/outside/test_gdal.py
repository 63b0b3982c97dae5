"""TIFFs that GDAL wrote, and what GDAL sees in ours."""

import numpy as np
import pytest
import tifffile
from PIL import Image
from tests.core.files.outside.programs import converted, gdal_values, gdalinfo, run

from mapdiffuse._files import input_file, read

RANDOM = np.random.default_rng(5)
HEIGHTS = RANDOM.integers(700, 2900, (40, 56, 3))
GAPS = np.zeros((40, 56, 1), bool)
GAPS[:16], GAPS[30:33, 7:21] = True, True
PLACE = [(33550, 12, 3, (30, 30, 0)), (33922, 12, 6, (0, 0, 0, 4e5, 5e6, 0))]
TILES = "TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16"


def save(path, pixels, nodata=None, items="", **options):
    tags = [*PLACE, *([(42113, 2, 0, str(nodata))] if nodata is not None else [])]
    tags += [(42112, 2, 0, f"<GDALMetadata>{items}</GDALMetadata>")] if items else []
    options = {
        "photometric": "minisblack",
        "planarconfig": "contig" if pixels.shape[-1] > 1 else None,
    } | options
    pixels = pixels[..., 0] if pixels.shape[-1] == 1 else pixels
    tifffile.imwrite(path, pixels, extratags=tags, metadata=None, **options)
    return path


def by_gdal(path, *creation):
    target = path.with_name("gdal.tif")
    run("gdal_translate", "-q", *(word for x in creation for word in ("-co", x)), path, target)
    return target


def line(band, slope, intercept):
    return "".join(
        f'<Item name="{role.upper()}" sample="{band}" role="{role}">{value}</Item>'
        for role, value in (("scale", slope), ("offset", intercept))
    )


@pytest.mark.parametrize(
    ("dtype", "nodata", "bands", "creation"),
    [
        ("f4", np.nan, 1, ("COMPRESS=LERC",)),
        ("f8", np.nan, 1, ("COMPRESS=LERC_ZSTD", *TILES)),
        ("f4", np.nan, 3, ("COMPRESS=LERC_DEFLATE", "INTERLEAVE=BAND", "BLOCKYSIZE=16")),
        ("f4", np.nan, 3, ("COMPRESS=LERC", *TILES)),
        ("i2", -999, 2, ("COMPRESS=LERC", *TILES)),
        ("i2", 32767, 1, ("SPARSE_OK=YES", *TILES)),
        ("i4", 2**31 - 1, 2, ("SPARSE_OK=YES", "BLOCKYSIZE=8", "COMPRESS=LZW")),
        ("f4", -3.4028234663852886e38, 1, ("SPARSE_OK=YES", "BLOCKYSIZE=8")),
    ],
)
def test_gaps_are_read_however_they_are_stored(tmp_path, dtype, nodata, bands, creation):
    pixels = np.where(GAPS, nodata, HEIGHTS[..., :bands]).astype(dtype)
    picture = read(by_gdal(save(tmp_path / "in.tif", pixels, nodata), *creation))
    np.testing.assert_array_equal(picture.pixels, pixels, strict=True)
    np.testing.assert_equal(picture.nodata, nodata)


def test_lerc_gives_its_alpha_back(tmp_path):
    pixels = np.dstack([HEIGHTS % 256 * ~GAPS, 255 * ~GAPS]).astype("u1")
    source = save(tmp_path / "in.tif", pixels, photometric="rgb", extrasamples=[2])
    np.testing.assert_array_equal(read(by_gdal(source, "COMPRESS=LERC")).pixels, pixels)


def test_a_streamed_stack_has_its_sparse_strips_too(tmp_path, monkeypatch):
    monkeypatch.setattr(input_file, "STREAM_BYTES", 0)
    pixels = np.where(GAPS, 32767, HEIGHTS[..., :1]).astype("i2")
    source = save(tmp_path / "in.tif", pixels, 32767)
    by_gdal(source, "SPARSE_OK=YES", "BLOCKYSIZE=8")
    both = by_gdal(source, "SPARSE_OK=YES", "BLOCKYSIZE=8", "APPEND_SUBDATASET=YES")
    np.testing.assert_array_equal(read(both).pixels, [pixels, pixels])
    converted(both, tmp_path / "out.tif", "8")
    assert np.array_equal(np.isnan(gdal_values(tmp_path / "out.tif", page=2)), GAPS)


@pytest.mark.parametrize("creation", [(), TILES, ("BLOCKYSIZE=16",)])
def test_three_grey_bands_in_jpeg_are_not_colour(tmp_path, creation):
    pixels = np.full((40, 56, 3), (210, 35, 90), "u1")
    options = "COMPRESS=JPEG", "PHOTOMETRIC=MINISBLACK", *creation
    picture = read(by_gdal(save(tmp_path / "in.tif", pixels), *options))
    np.testing.assert_allclose(picture.pixels[:32, :48], pixels[:32, :48], atol=2)


def test_the_gaps_of_a_palette_and_of_few_bits_stay_gaps(tmp_path):
    indices = np.where(GAPS, 9, HEIGHTS[..., :1] % 8).astype("u1")
    table = np.full((3, 256), 9 * 257, "u2")
    palette = save(tmp_path / "a.tif", indices, 9, photometric="palette", colormap=table)
    shallow = by_gdal(save(tmp_path / "b.tif", indices, 9, line(0, 3, 1)), "NBITS=4")
    for source in (palette, shallow):
        converted(source, tmp_path / "out.tif")
        values = gdal_values(tmp_path / "out.tif")[..., :1]
        assert np.array_equal(np.isnan(values), GAPS)
    np.testing.assert_allclose(values[~GAPS], indices[~GAPS] * 3 + 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("depth", "strip", "step"),
    [(None, True, 0), ("8", False, 9), ("8", True, 9), ("float", False, 0)],
)
@pytest.mark.parametrize("lines", [[(0.002, -1), (0.5, 20)], [(0.25, -300)] * 2])
def test_bands_keep_their_units_and_gaps(tmp_path, lines, depth, strip, step):
    pixels = np.where(GAPS, 0, HEIGHTS[..., :2]).astype("i2")
    pixels[20, 20] = 1200  # which is 0 in the units that both bands share
    items = "".join(line(band, *each) for band, each in enumerate(lines))
    source, target = save(tmp_path / "in.tif", pixels, 0, items), tmp_path / "out.tif"
    assert converted(source, target, depth, strip) == []
    slopes, intercepts = np.transpose(lines)
    found = (gdal_values(target) - intercepts) / slopes
    np.testing.assert_allclose(found, np.where(GAPS, np.nan, pixels), atol=step * 0.7 + 0.01)


@pytest.mark.parametrize(
    ("nodata", "depth", "settings"),
    [
        (0, "float", {"levels": (1000, 2000)}),
        (None, "8", {"nodata": 1800}),
        (1800, "8", {"gamma": 2}),
    ],
)
def test_no_gap_is_made_or_lost(tmp_path, nodata, depth, settings):
    marker = settings.get("nodata", nodata)
    pixels = np.where(GAPS, marker, HEIGHTS[..., :1] | 1).astype("u2")
    converted(save(tmp_path / "in.tif", pixels, nodata), tmp_path / "out.tif", depth, **settings)
    assert np.array_equal(np.isnan(gdal_values(tmp_path / "out.tif")), GAPS)


def test_a_tone_curve_ends_the_units(tmp_path):
    items = line(0, 0.1, 0) + '<Item name="UNITTYPE" sample="0" role="unittype">K</Item>'
    source = save(tmp_path / "in.tif", HEIGHTS[..., :2].astype("u2"), items=items)
    warnings = converted(source, tmp_path / "out.tif", gamma=1.7)
    assert gdalinfo(source)["bands"][0]["unit"] == "K"
    assert not gdalinfo(tmp_path / "out.tif")["bands"][0].keys() & {"unit", "scale"}
    assert len(warnings) == 2


@pytest.mark.parametrize(
    ("name", "world", "terms"),
    [
        ("a.tif", "a.TFW", "2 0 0 -2"),
        ("a.png", "a.pgw", "2 .5 .25 -3"),
        ("a.jpg", "a.wld", "1 0 0 1"),
    ],
)
def test_a_world_file_moves_into_the_tiff_or_is_named(tmp_path, name, world, terms):
    Image.fromarray(HEIGHTS.astype("u1")).save(tmp_path / name)
    (tmp_path / world).write_text("\n".join([*terms.split(), "7001", "-2003\n"]))
    assert converted(tmp_path / name, tmp_path / "out.tif") == []
    transforms = [gdalinfo(tmp_path / each)["geoTransform"] for each in (name, "out.tif")]
    assert transforms[0] == transforms[1]
    assert "world file" in converted(tmp_path / name, tmp_path / "out.png")[0]
    (tmp_path / "a.prj").write_text("PROJCS[]")
    assert "a.prj" in converted(tmp_path / name, tmp_path / "out.tif")[0]


def test_a_world_file_turns_with_its_picture(tmp_path):
    exif = Image.Exif()
    exif[274] = 8
    Image.fromarray(HEIGHTS.astype("u1")).save(tmp_path / "a.jpg", exif=exif)
    (tmp_path / "a.jgw").write_text("2\n0\n0\n-3\n100\n900\n")
    converted(tmp_path / "a.jpg", tmp_path / "out.tif")
    old, new = (gdalinfo(tmp_path / x)["cornerCoordinates"] for x in ("a.jpg", "out.tif"))
    assert (new["upperLeft"], new["upperRight"]) == (old["upperRight"], old["lowerRight"])


def test_gaps_units_and_the_place_come_from_aux_xml(tmp_path):
    pixels = np.where(GAPS, 5, HEIGHTS[..., :1]).astype("u2")
    source = by_gdal(save(tmp_path / "in.tif", pixels, 5, line(0, 0.2, 3)), "PROFILE=BASELINE")
    run("gdalinfo", "-stats", source)
    assert converted(source, tmp_path / "out.tif") == []
    np.testing.assert_allclose(gdal_values(tmp_path / "out.tif"), gdal_values(tmp_path / "in.tif"))
    assert gdalinfo(tmp_path / "out.tif")["geoTransform"] == [4e5, 30, 0, 5e6, 0, -30]
    source.with_name("gdal.tif.aux.xml").write_text("<PAMDataset><SRS>x</SRS></PAMDataset>")
    assert "gdal.tif.aux.xml" in converted(source, tmp_path / "out.tif")[0]
