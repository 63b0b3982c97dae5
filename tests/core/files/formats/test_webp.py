"""Writing WebP, and the animations that come through it."""

import numpy as np
import pytest
from PIL import Image

from mapdiffuse._files import read, write
from mapdiffuse._files.colour import code_points, profiles
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture

XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/">odd</x:xmpmeta>'


def shown(path):
    """Each frame with its duration, and the loop count, according to Pillow."""
    frames, durations = [], []
    with Image.open(path) as image:
        for number in range(image.n_frames):
            image.seek(number)
            frames.append(np.array(image))
            durations.append(image.info["duration"])
        return np.stack(frames), durations, image.info["loop"]


@pytest.mark.parametrize("stack", [(), (3,)])
@pytest.mark.parametrize("opacity", [None, 0, 255])
def test_lossless_is_exact_even_under_transparent_pixels(noise, again, tmp_path, stack, opacity):
    pixels = noise(*stack, 13, 17, 4)
    if opacity is not None:
        pixels[..., 3] = opacity
    picture = Picture(pixels, axes="T" * len(stack), colour="rgb", alpha="straight")
    result, warnings = again(picture, "größe 東京.webp")
    np.testing.assert_array_equal(result.pixels, pixels, strict=True)
    assert (result.alpha, result.axes, warnings) == ("straight", picture.axes, [])
    frames = shown(tmp_path / "größe 東京.webp")[0]
    np.testing.assert_array_equal(frames[..., :3], pixels.reshape(-1, 13, 17, 4)[..., :3])


def test_equal_planes_stay_apart_and_lost_axes_are_named(noise, again):
    pixels = np.broadcast_to(noise(5, 6, 3), (2, 2, 5, 6, 3))
    result, warnings = again(Picture(pixels, axes="TZ", colour="rgb"), "a.webp")
    np.testing.assert_array_equal(result.pixels, pixels.reshape(4, 5, 6, 3))
    assert "axes" in warnings[0]


@pytest.mark.parametrize("stack", [(), (2,)])
def test_a_quality_makes_colour_lossy_but_not_alpha(noise, again, stack):
    pixels = noise(*stack, 32, 32, 4) | 1
    pixels[..., :3] = np.linspace(40, 200, 32)[:, None] + [0, 20, 40]
    picture = Picture(pixels, axes="T" * len(stack), colour="rgb", alpha="straight")
    results = [again(picture, "a.webp", quality=quality)[0].pixels for quality in (100, 1)]
    fine, coarse = (np.abs(each.astype(int) - pixels)[..., :3].mean() for each in results)
    assert 0 < fine < min(2, coarse)
    np.testing.assert_array_equal(results[1][..., 3], pixels[..., 3])


def test_metadata_is_kept_and_orientation_applied_once(noise, again, tmp_path):
    exif, pixels = Image.Exif(), noise(4, 6, 3)
    exif.update({274: 6, 271: "Maker", 282: 300, 283: 150, 296: 2})
    options = {"exif": exif, "xmp": XMP, "icc_profile": profiles.srgb(), "lossless": True}
    Image.fromarray(pixels).save(tmp_path / "in.webp", **options)
    result, warnings = again(read(tmp_path / "in.webp"), "out.webp")
    np.testing.assert_array_equal(result.pixels, np.rot90(pixels, -1))
    assert (result.metadata.resolution, warnings) == ((150, 300, "inch"), [])
    with Image.open(tmp_path / "out.webp") as image:
        assert (image.info["xmp"], image.info["icc_profile"]) == (XMP, profiles.srgb())
        assert (image.getexif()[274], image.getexif()[271]) == (1, "Maker")


def test_grey_becomes_rgb_without_its_profile(noise, again):
    metadata = Metadata(icc=code_points.srgb(grey=True), resolution=(96, 96, "inch"))
    picture = Picture(noise(4, 5, 2), alpha="straight", metadata=metadata)
    result, warnings = again(picture, "a.webp")
    np.testing.assert_array_equal(result.pixels, picture.pixels[..., [0, 0, 0, 1]])
    assert (result.metadata.icc, result.metadata.resolution) == (None, (96, 96, "inch"))
    assert "profile" in warnings[1]


@pytest.mark.parametrize(("name", "plays"), [("a.gif", 3), ("a.png", 2), ("a.webp", 2)])
def test_timing_is_kept_in_webp_and_named_elsewhere(noise, tmp_path, name, plays):
    first, *rest = (Image.fromarray(each) for each in noise(3, 8, 9, 3))
    first.save(tmp_path / name, save_all=True, append_images=rest, duration=[30, 500, 70], loop=2)
    picture = read(tmp_path / name)
    assert (picture.axes, picture.pixels.shape) == ("T", (3, 8, 9, 3))
    assert write(tmp_path / "out.webp", picture) == []
    assert shown(tmp_path / "out.webp")[1:] == ([30, 500, 70], plays)
    assert "timing" in write(tmp_path / "out.tif", picture)[0]
