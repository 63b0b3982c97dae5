"""Writing DNG, and the kinds of it that LibRaw does not read by itself."""

import struct
from dataclasses import replace

import numpy as np
import pytest
import rawpy
import tifffile
from tests.raws import (
    BAYER,
    BLACK,
    WHITE,
    X_TRANS,
    developed,
    exposed,
    fractions,
    light_of,
    middles,
    patches,
    save_nef,
    save_raw,
    shoot,
)
from tests.scenes import colour_photo, rms

from mapdiffuse import Recipe, denoise, read, write
from mapdiffuse._base.errors import FileError
from mapdiffuse._files import Catalogue
from mapdiffuse._files.metadata.exif import PHOTO, Exif
from mapdiffuse._files.previews import preview
from mapdiffuse._output import list_images
from mapdiffuse_app.cli import main

# Beyond sRGB's gamut, beyond its white in two colours, blown, and black.
SCENE = patches(0.2, [0.5, -0.03, 0.05], [1.6, 0.5, 1.3], 4.0, 0.0)


def sensor(path):
    with rawpy.imread(str(path)) as raw:
        black = raw.black_level_per_channel[0]
        return (raw.raw_image_visible.astype(float) - black) / (raw.white_level - black)


def through(tmp_path, source, **settings):
    write(tmp_path / "out.dng", denoise(read(source), Recipe(**settings)), overwrite=True)
    return tmp_path / "out.dng"


@pytest.mark.slow
@pytest.mark.parametrize("orientation", [1, 2, 3, 6, 7, 8])
@pytest.mark.parametrize("filters", [BAYER, X_TRANS], ids=["Bayer", "X-Trans"])
def test_it_holds_the_clean_light_that_srgb_has_no_room_for(tmp_path, filters, orientation):
    tags = [(274, 3, 1, orientation), (50719, 3, 2, (7, 5)), (50720, 3, 2, (225, 38))]
    source = shoot(tmp_path / "a.dng", SCENE, 500, filters, tags=tags)
    truth, result = exposed(SCENE, filters=filters).clip(0, 1), through(tmp_path, source)
    for part in (np.s_[:, 48 * k + 6 : 48 * k + 42] for k in (0, 1, 2, 4)):
        error = (sensor(result) - truth)[part]
        assert rms(error) < 0.3 * rms((sensor(source) - truth)[part])
        assert abs(error.mean()) < 0.002
    assert (sensor(result)[:, 150:186] == 1).all()
    assert read(result).pixels.shape == read(source).pixels.shape


def test_what_is_not_cleaned_keeps_its_values(tmp_path):
    source = shoot(tmp_path / "a.dng", patches(0.01, 0.01, side=96), 200)
    result = sensor(through(tmp_path, source, mask=np.arange(192) < np.full((96, 1), 96)))
    assert result[:, :80].std() < 0.3 * sensor(source).std()
    assert np.mean(result[:, 110:] == sensor(source)[:, 110:]) > 0.999
    for unchanged in (read(source), denoise(read(source), Recipe(strength=0))):
        write(tmp_path / "b.dng", unchanged, overwrite=True)
        assert np.array_equal(sensor(tmp_path / "b.dng"), sensor(source))


@pytest.mark.parametrize(("filters", "model"), [(None, "learned"), (BAYER, "tv")])
def test_a_result_that_was_cleaned_developed_goes_back_too(tmp_path, filters, model):
    source = shoot(tmp_path / "a.dng", SCENE, 1500, filters)
    truth, result = exposed(SCENE, filters=filters), through(tmp_path, source, model=model)
    found, given = (
        sensor(x) if filters is not None else sensor(x)[..., :3] for x in (result, source)
    )
    assert rms((found - truth)[:, :40]) < 0.5 * rms((given - truth)[:, :40])
    assert abs((found - truth)[:, 104:136].mean()) < 0.004


def test_the_camera_s_tags_the_exif_and_a_preview_are_kept(tmp_path):
    warp = struct.pack(">6I8d", 1, 1, 0x01030000, 1, 68, 1, 1, 0.02, 0, 0, 0, 0, 0.5, 0.5)
    kept = [fractions(50730, 10, [0.35]), fractions(50736, 5, [24, 70, 2.8, 2.8])]
    kept += [
        fractions(50964, 10, np.eye(3)),
        (51022, 7, len(warp), warp),
        (50829, 3, 4, (2, 2, 142, 140)),
    ]
    private = [
        (50735, 2, 0, "serial 17"),
        (315, 2, 0, "Artist"),
        (34855, 3, 1, 6400),
        (700, 1, 6, b"<xmp/>"),
    ]
    tags = [*kept, *private, (51041, 12, 2, (0.002, 4e-5)), (274, 3, 1, 6)]
    source = shoot(tmp_path / "a.dng", light_of(colour_photo(144)), 500, tags=tags)
    result = through(tmp_path, source)
    with tifffile.TiffFile(source) as before, tifffile.TiffFile(result) as after:
        pages = after.pages[0], after.pages[0].pages[0]
        found = {tag.code: tag.value for page in pages for tag in page.tags}
        for code in (*(each[0] for each in kept), 50721, 50735, 274, 315):
            assert found[code] == before.pages[0].tags[code].value
    assert 51041 not in found
    again, given = read(result), read(source)
    assert Exif.parse(again.metadata.exif).children[PHOTO][34855].integer == 6400
    assert again.metadata.xmp == b"<xmp/>"
    assert rms(preview(result, 200).pixels, denoise(given).pixels / 257) < 6
    write(tmp_path / "bare.dng", denoise(given), strip_metadata=True)
    assert not any(
        x in (tmp_path / "bare.dng").read_bytes() for x in (b"serial", b"Artist", b"xmp")
    )
    assert np.array_equal(read(tmp_path / "bare.dng").pixels, again.pixels)


@pytest.mark.filterwarnings("ignore:.*daylight")
def test_a_maker_s_own_format_gets_its_matrix_and_name(tmp_path):
    source = save_nef(tmp_path / "a.nef", exposed(SCENE, 2000))
    again, given = read(through(tmp_path, source)), read(source)
    change = np.pad(
        again.pixels / 257 - given.pixels / 257, ((0, 0), (0, 240 - given.width), (0, 0))
    )
    assert np.abs(middles(change, 5)[:4]).max() < 2
    assert b"NIKON D700" in again.metadata.exif


def test_linearised_values_and_unequal_blacks(tmp_path):
    blacks, table = (
        np.array([[600, 800], [900, 490]]),
        np.rint(np.linspace(0, 1, 4096) ** 2 * 60000),
    )
    values = np.tile(blacks, (24, 120)) + exposed(SCENE, 2000).clip(None, 1) * (60000 - 490)
    tags = [(50712, 3, 4096, table.astype(int).tolist()), (50713, 3, 2, (2, 2))]
    tags += [(50714, 3, 4, blacks.ravel().tolist()), (50717, 3, 1, 60000)]
    stored = np.interp(values, table, np.arange(4096)) / 4095
    source = save_raw(tmp_path / "a.dng", stored, tags=tags, black=0, white=4095)
    for each in (denoise(read(source)), read(through(tmp_path, source))):
        assert np.abs(middles(each.pixels / 257 - developed(SCENE), 5)[[0, 3, 4]]).max() < 3


def test_the_command_line_leaves_tones_out_and_makes_batches(tmp_path, capsys):
    sources = [str(shoot(tmp_path / name, SCENE, 500)) for name in ("a.dng", "b.kdc")]
    assert main(["denoise", sources[0], "-o", str(tmp_path / "toned.dng"), "--gamma", "2"]) == 0
    assert "no tones" in capsys.readouterr().err
    assert main(["denoise", *sources, "-o", str(tmp_path / "raws"), "--format", "DNG"]) == 0
    assert np.array_equal(sensor(tmp_path / "raws" / "b.dng"), sensor(tmp_path / "toned.dng"))
    assert main(["denoise", *sources, "-o", str(tmp_path / "usual")]) == 0
    assert sorted(x.name for x in (tmp_path / "usual").glob("?.???")) == ["a.tif", "b.tif"]


def test_what_a_dng_cannot_be_is_refused(tmp_path):
    picture, target = read(shoot(tmp_path / "a.dng", SCENE, 500)), tmp_path / "b.dng"
    for other, words in (
        (colour_photo(32), "only a RAW file"),
        (denoise(picture, Recipe(gamma=2)), "no tone curve"),
        (replace(picture, pixels=picture.pixels[:30]), "no longer matches"),
    ):
        with pytest.raises(FileError, match=words):
            write(target, other)
    with pytest.raises(FileError, match="camera's own data"):
        write(tmp_path / "a.dng", denoise(picture), overwrite=True)
    assert [each.name for each in tmp_path.iterdir()] == ["a.dng"]


PACKED = {"compression": 52546, "tile": (32, 64), "compressionargs": {"lossless": True}}


@pytest.mark.parametrize("filters", [BAYER, None], ids=["mosaic", "linear"])
def test_jpeg_xl_reads_as_the_plain_file_does(tmp_path, filters):
    plain, packed = (
        read(shoot(tmp_path / "a.dng", SCENE, 500, filters, tags=[(274, 3, 1, 8)], **each))
        for each in ({}, PACKED)
    )
    assert np.array_equal(denoise(packed).pixels, denoise(plain).pixels)
    write(tmp_path / "b.dng", packed)
    assert np.array_equal(read(tmp_path / "b.dng").pixels, plain.pixels)


def test_jpeg_xl_with_its_colours_apart(tmp_path):
    seen = exposed(SCENE, 500)
    apart = np.block([[seen[y::2, x::2] for x in (0, 1)] for y in (0, 1)])
    packed = save_raw(
        tmp_path / "a.dng", apart, tags=[(50975, 3, 1, 2), (52547, 3, 1, 2)], **PACKED
    )
    assert np.array_equal(read(packed).pixels, read(save_raw(tmp_path / "b.dng", seen)).pixels)


def test_jpeg_xl_under_a_curve(tmp_path):
    head = struct.pack(">I", 3)
    curves = (
        struct.pack(">13I3d", 8, 0x01030000, 0, 60, 0, 0, 48, 240, c, 1, 1, 1, 2, 0, 0, 1)
        for c in range(3)
    )
    opcodes = head + b"".join(curves)
    roots = np.sqrt(exposed(SCENE, filters=None).clip(0, 1))
    path = save_raw(tmp_path / "a.dng", roots, None, [(51009, 7, len(opcodes), opcodes)], **PACKED)
    plain = read(shoot(tmp_path / "b.dng", SCENE, filters=None))
    assert np.abs(read(path).pixels / 257 - plain.pixels / 257).max() < 1


def test_a_folder_shows_every_maker_s_files(tmp_path):
    names = [f"a.{each}" for each in ("DCR", "fff", "kdc", "mef", "mos", "ori", "srf")]
    for name in names:
        shoot(tmp_path / name, SCENE)
    assert [each.name for each in list_images([tmp_path], Catalogue())[0]] == names


@pytest.mark.parametrize(
    "settings",
    [{"strength": 0.5}, {"grain": 0.5}, {"luminance": 0}, {"keep_sums": True}, {"sensor": "off"}],
    ids=str,
)
def test_noise_that_is_kept_does_not_lift_or_tint_the_shadows(tmp_path, settings):
    scene = patches(0.003, 0.3, side=160)
    source = shoot(tmp_path / "a.dng", scene, 250)
    change = (sensor(through(tmp_path, source, **settings)) - exposed(scene))[16:-16, 16:128]
    assert np.abs(change.reshape(64, 2, 56, 2).mean(axis=(0, 2))).max() < 3 / 255 / 12.92


@pytest.mark.parametrize(("white", "filters"), [(1, BAYER), (32768, None)])
def test_floats_keep_their_brightness(tmp_path, white, filters):
    path = shoot(tmp_path / "a.dng", SCENE, filters=filters)
    with tifffile.TiffFile(path) as tiff:
        tags = [
            each.astuple()
            for each in tiff.pages[0].tags
            if each.code > 30000 and each.code not in (50714, 50717)
        ]
    values = white * exposed(SCENE, 2000, filters=filters).clip(0, 1).astype(np.float32)
    layout = (
        {"photometric": 32803}
        if values.ndim == 2
        else {"photometric": 34892, "planarconfig": "contig"}
    )
    tifffile.imwrite(path, values, extratags=[*tags, (50717, 4, 1, white)], metadata=None, **layout)
    again = read(through(tmp_path, path)).pixels / 257
    assert np.abs(middles(again - read(path).pixels / 257, 5)[:4]).max() < 2


def test_a_lossy_file_s_curve_is_not_applied_twice(tmp_path):
    curves = (
        struct.pack(">13I3d", 8, 0x01030000, 0, 60, 0, 0, 48, 240, c, 1, 1, 1, 2, 0, 0, 1)
        for c in range(3)
    )
    opcodes = struct.pack(">I", 3) + b"".join(curves)
    path = shoot(tmp_path / "a.dng", SCENE, filters=None, black=0, white=255)
    with tifffile.TiffFile(path) as tiff:
        tags = [each.astuple() for each in tiff.pages[0].tags if each.code > 30000]
    roots = np.rint(255 * np.sqrt(exposed(SCENE, 2000, filters=None).clip(0, 1))).astype(np.uint8)
    tags.append((51009, 7, len(opcodes), opcodes))
    tifffile.imwrite(path, roots, extratags=tags, compression="jpeg", tile=(48, 240), metadata=None)
    with tifffile.TiffFile(path, mode="r+") as tiff:
        for code in (259, 262):
            tiff.pages[0].tags[code].overwrite(34892)
    result = through(tmp_path, path)
    assert np.abs(middles(read(result).pixels / 257 - developed(SCENE), 5)[0]).max() < 2
    assert opcodes[4:] not in result.read_bytes()


def test_a_white_for_each_colour_counts_once(tmp_path):
    tags = [(50717, 3, 3, (16383, 15000, 14000))]
    source = shoot(tmp_path / "a.dng", SCENE, 2000, None, tags=tags, black=0)
    assert (
        np.abs(
            middles(read(through(tmp_path, source)).pixels / 257 - read(source).pixels / 257, 5)[:2]
        ).max()
        < 1
    )


def test_a_black_for_each_row_is_taken_off_once(tmp_path):
    offsets = np.random.default_rng(0).integers(-20, 30, 48)
    seen = exposed(patches(0.02, 0.02), 5000) + offsets[:, None] / (WHITE - BLACK)
    result = through(
        tmp_path, save_raw(tmp_path / "a.dng", seen, tags=[fractions(50716, 10, offsets)])
    )
    assert np.abs((sensor(result) - exposed(patches(0.02, 0.02))).mean(axis=1)).max() < 5e-4
    with tifffile.TiffFile(result) as tiff:
        assert 50716 not in tiff.pages[0].pages[0].tags


@pytest.mark.filterwarnings("ignore:.*daylight")
def test_a_sensor_that_saturates_early_states_its_true_white(tmp_path):
    source = save_nef(tmp_path / "a.nef", 0.85 * exposed(SCENE, 2000).clip(0, 1))
    assert read(through(tmp_path, source)).pixels[12:36, 156:180].min() > 65000


def test_the_xmp_agrees_with_the_orientation(tmp_path):
    xmp = b'<x xmlns:tiff="http://ns.adobe.com/tiff/1.0/" tiff:Orientation="6"/>'
    source = shoot(tmp_path / "a.dng", SCENE, 500, tags=[(274, 3, 1, 6), (700, 1, len(xmp), xmp)])
    assert xmp in through(tmp_path, source).read_bytes()


def test_a_shoot_with_jpegs_goes_to_dng_under_the_recipe_of_a_picture(tmp_path, capsys):
    (folder := tmp_path / "shoot").mkdir()
    source, jpeg = shoot(folder / "a.dng", SCENE, 500), folder / "a.jpg"
    assert (
        main(["denoise", str(source), "-o", str(jpeg), "--as-shown", "--white-balance", "20,20"])
        == 0
    )
    options = ["--format", "dng", "--recipe", f"{jpeg}.recipe.json"]
    assert main(["denoise", str(folder), "-o", str(tmp_path / "out"), *options]) == 0
    assert [each.name for each in (tmp_path / "out").glob("*.dng")] == ["a.dng"]
    assert "1 of the pictures" in capsys.readouterr().err
