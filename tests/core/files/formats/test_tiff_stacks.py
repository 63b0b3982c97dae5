"""TIFFs of many pages."""

from dataclasses import replace

import numpy as np
import pytest
import tifffile

from mapdiffuse._files import read
from mapdiffuse._image.picture import Picture


@pytest.mark.parametrize("axes", ["I", "Z", "C", "TZC", "CZ", "IT"])
@pytest.mark.parametrize(
    ("channels", "colour", "dtype"),
    [(1, "grey", "uint16"), (1, "grey", "float64"), (3, "rgb", "uint8"), (5, "bands", "int16")],
)
def test_axes_survive(noise, again, axes, channels, colour, dtype):
    pixels = noise(*(3, 2, 4)[: len(axes)], 5, 6, channels, dtype=dtype)
    result, warnings = again(Picture(pixels, axes=axes, colour=colour), "a.tif")
    np.testing.assert_array_equal(result.pixels, pixels, strict=True)
    assert (result.axes, result.colour, warnings) == (axes, colour, [])


def test_imagej_keeps_calibration_and_labels_until_stripped(noise, again, tmp_path):
    stack = noise(4, 2, 5, 6, dtype="uint16")
    labels = [f"plane é{number}" for number in range(8)]
    metadata = {"axes": "ZCYX", "spacing": 0.5, "unit": "um", "Labels": labels}
    metadata |= {"cf": 0, "c0": -32768, "c1": 1}
    source = tmp_path / "in.tif"
    tifffile.imwrite(
        source, stack, imagej=True, byteorder=">", resolution=(2.5, 4), metadata=metadata
    )
    picture = read(source)
    assert (picture.axes, picture.colour, picture.rescale) == ("ZC", "grey", (1, -32768))
    assert not again(picture, "a.tif")[1]
    with tifffile.TiffFile(source) as old, tifffile.TiffFile(tmp_path / "a.tif") as new:
        assert new.imagej_metadata == old.imagej_metadata
        assert new.pages[0].resolution == (2.5, 4)
    bare, _ = again(picture, "b.tif", strip_metadata=True)
    assert (bare.axes, bare.rescale) == ("ZC", (1, -32768))
    assert "plane".encode("utf-16-le") not in (tmp_path / "b.tif").read_bytes()


@pytest.mark.parametrize("dtype", ["uint8", "uint16"])
def test_an_imagej_lookup_table_does_not_turn_a_measurement_into_colour(
    noise, again, tmp_path, dtype
):
    stack, green = noise(3, 5, 6, dtype=dtype), np.zeros((3, 256), np.uint16)
    green[1] = np.arange(256) * 256
    tifffile.imwrite(tmp_path / "in.tif", stack, imagej=True, colormap=green)
    result, _ = again(read(tmp_path / "in.tif"), "a.tif")
    np.testing.assert_array_equal(result.pixels[..., 0], stack)
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        np.testing.assert_array_equal(tiff.pages[0].colormap, green)


def test_an_imagej_stack_with_a_single_directory_is_read_whole(noise, tmp_path):
    stack = noise(4, 5, 6)
    tifffile.imwrite(tmp_path / "a.tif", stack, imagej=True, truncate=True)
    np.testing.assert_array_equal(read(tmp_path / "a.tif").pixels[..., 0], stack)


def test_ome_keeps_every_image_and_its_names(noise, again, tmp_path):
    images = noise(2, 2, 3, 5, 6, dtype="uint16")
    metadata = {"axes": "CZYX", "PhysicalSizeX": 0.25, "Channel": {"Name": ["µ & a", "b"]}}
    with tifffile.TiffWriter(tmp_path / "in.ome.tif") as tiff:
        for image in images:
            tiff.write(image, photometric="minisblack", metadata=metadata)
    picture = read(tmp_path / "in.ome.tif")
    assert picture.axes == "ICZ"
    assert not again(picture, "renamed.tif")[1]
    with tifffile.TiffFile(tmp_path / "renamed.tif") as tiff:
        np.testing.assert_array_equal([each.asarray() for each in tiff.series], images)
        pixels = tifffile.xml2dict(tiff.ome_metadata)["OME"]["Image"][1]["Pixels"]
    assert (pixels["PhysicalSizeX"], pixels["Channel"][0]["Name"]) == (0.25, "µ & a")
    _, warnings = again(replace(picture, pixels=picture.pixels[0], axes="CZ"), "part.tif")
    assert "OME" in warnings[0]


def test_frames_saved_one_by_one_are_a_stack(noise, tmp_path):
    frames = noise(3, 5, 6)
    with tifffile.TiffWriter(tmp_path / "a.tif") as tiff:
        for frame in frames:
            tiff.write(frame)
    picture = read(tmp_path / "a.tif")
    np.testing.assert_array_equal(picture.pixels[..., 0], frames)
    assert not picture.metadata.omitted


def test_other_pages_and_overviews_are_named(noise, again, tmp_path):
    large = noise(2, 16, 12)
    with tifffile.TiffWriter(tmp_path / "in.tif") as tiff:
        tiff.write(noise(4, 4), metadata=None)
        tiff.write(large[0], metadata=None)
        tiff.write(large[0, ::2, ::2], subfiletype=1, metadata=None)
        tiff.write(large[1], compression="lzw", metadata=None)
    result, warnings = again(read(tmp_path / "in.tif"), "a.tif")
    np.testing.assert_array_equal(result.pixels[..., 0], large)
    assert len(warnings) == 2
    assert "One page" in warnings[0]
    assert "overviews" in warnings[1]


def test_a_fourth_band_is_not_alpha(noise, again, tmp_path):
    tifffile.imwrite(tmp_path / "in.tif", noise(5, 6, 4), photometric="rgb", extrasamples=[0])
    result, _ = again(read(tmp_path / "in.tif"), "a.tif")
    assert (result.colour, result.alpha) == ("bands", "none")
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        assert (tiff.pages[0].photometric, tiff.pages[0].extrasamples) == (2, (0,))


def test_descriptions_and_a_script_s_notes_are_kept(noise, again, tmp_path):
    source = tmp_path / "in.tif"
    tifffile.imwrite(source, noise(5, 6), description="well B4")
    assert not again(read(source), "a.tif")[1]
    assert tifffile.tiffcomment(tmp_path / "a.tif") == "well B4"
    tifffile.imwrite(source, noise(2, 2, 5, 6), description="well B4", metadata={"gain": [3]})
    assert not again(read(source), "a.tif")[1]
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        notes = tiff.shaped_metadata[0]
    assert (notes["gain"], notes["description"], notes["shape"]) == ([3], "well B4", [2, 2, 5, 6])
    tifffile.imwrite(source, noise(5, 6), metadata={"gain": 3})
    assert "JSON" in again(read(source), "a.png")[1][0]
    again(read(source), "a.tif", strip_metadata=True)
    assert b"gain" not in (tmp_path / "a.tif").read_bytes()


@pytest.mark.parametrize("metadata", [None, {}])
def test_later_pages_keep_their_tags_or_these_are_named(noise, again, tmp_path, metadata):
    frames = noise(3, 5, 6)
    with tifffile.TiffWriter(tmp_path / "in.tif") as tiff:
        for number, frame in enumerate(frames):
            tags = [(285, 2, 0, f"page {number}"), (51123, 2, 0, f'{{"ms": {number}}}')]
            tags += [(65100, 4, 1, 7)] * (number == 2)
            tiff.write(frame, description=f"dose {number}", metadata=metadata, extratags=tags)
    result, warnings = again(read(tmp_path / "in.tif"), "a.tif")
    np.testing.assert_array_equal(result.pixels[..., 0], frames)
    assert warnings == ["The private TIFF tags of later pages (65100) are not kept."]
    with tifffile.TiffFile(tmp_path / "a.tif") as tiff:
        found = [(x.description, x.tags[285].value, x.tags[51123].value) for x in tiff.pages]
    assert found == [(f"dose {n}", f"page {n}", {"ms": n}) for n in range(3)]
    again(read(tmp_path / "in.tif"), "a.tif", strip_metadata=True)
    assert b"dose" not in (tmp_path / "a.tif").read_bytes()


def test_ome_survives_a_label_in_front_of_its_image(noise, again, tmp_path):
    metadata = {"axes": "CYX", "PhysicalSizeX": 0.3, "PhysicalSizeY": 0.4}
    with tifffile.TiffWriter(tmp_path / "in.ome.tif") as tiff:
        tiff.write(noise(4, 4, 3), metadata={"Name": "label", "PhysicalSizeX": 50})
        tiff.write(noise(2, 9, 8), metadata=metadata | {"Channel": {"Name": ["Cy3", "Cy5"]}})
    result, warnings = again(read(tmp_path / "in.ome.tif"), "a.ome.tif")
    assert (result.axes, result.metadata.placement.pixel, len(warnings)) == ("C", (0.4, 0.3), 1)
    xml = tifffile.tiffcomment(tmp_path / "a.ome.tif")
    assert ("Cy5" in xml, "label" in xml) == (True, False)


def test_a_microscope_s_file_is_not_turned(noise, tmp_path):
    pixels = noise(5, 6)
    tifffile.imwrite(tmp_path / "a.tif", pixels, imagej=True, extratags=[(274, 3, 1, 6)])
    np.testing.assert_array_equal(read(tmp_path / "a.tif").pixels[..., 0], pixels)
