import os
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import imagecodecs
import numpy as np
import pydicom
import pytest
import tifffile
from astropy.io import fits
from pydicom import uid
from pydicom.encaps import encapsulate

import mapdiffuse
from mapdiffuse._base.errors import Cancelled, FileError
from mapdiffuse._files import read, write
from mapdiffuse._image.picture import Picture
from mapdiffuse._image.planes import LazyPlanes

STACK = np.random.default_rng(0).integers(0, 4096, (6, 21, 35), "u2")
HYPER = STACK.reshape(3, 2, 21, 35)
COLOUR = np.random.default_rng(1).integers(0, 256, (5, 21, 35, 3), "u1")


@pytest.fixture(autouse=True)
def every_stack_is_large(monkeypatch):
    monkeypatch.setattr("mapdiffuse._files.input_file.STREAM_BYTES", 0)
    monkeypatch.setattr("mapdiffuse._image.planes.CACHE_BYTES", 0)


def tiff(array, **options):
    return lambda path: tifffile.imwrite(path, array, **options)


def npy(array):
    def save(path):
        with path.open("wb") as file:
            np.save(file, array)

    return save


def page_by_page(path):
    with tifffile.TiffWriter(path) as file:
        for plane in STACK:
            file.write(plane, compression="lzw")


def dicom(array, bits=12, syntax=uid.ExplicitVRLittleEndian):
    def save(path):
        dataset = pydicom.Dataset()
        dataset.SOPClassUID = uid.EnhancedCTImageStorage
        dataset.set_pixel_data(array, "RGB" if array.ndim == 4 else "MONOCHROME2", max(bits, 8))
        dataset.private_block(0x7FE1, "after the pixels", create=True).add_new(1, "OB", bytes(9000))
        dataset.file_meta.TransferSyntaxUID = syntax
        if bits == 1:
            dataset.update({"BitsAllocated": 1, "BitsStored": 1, "HighBit": 0})
            dataset.PixelData = pydicom.pixels.pack_bits(array)
        if syntax == uid.JPEGLSLossless:
            frames = [bytes(imagecodecs.jpegls_encode(each)) for each in array]
            dataset.PixelData = encapsulate(frames, has_bot=False)
        dataset.save_as(path, enforce_file_format=True)

    return save


STREAMED = {
    "plain": tiff(STACK, metadata=None),
    "big-endian": tiff(HYPER, byteorder=">", photometric="minisblack"),
    "imagej": tiff(HYPER, imagej=True, metadata={"axes": "TZYX"}),
    "imagej with one page": tiff(HYPER, imagej=True, truncate=True),
    "ome": tiff(HYPER, ome=True, compression="zlib", metadata={"axes": "ZCYX"}),
    "tiled bigtiff": tiff(STACK, bigtiff=True, tile=(16, 16), compression="zstd"),
    "page by page": page_by_page,
    "planar": tiff(np.moveaxis(COLOUR, 3, 1), photometric="rgb", planarconfig="separate"),
    "lab": tiff(COLOUR, photometric="cielab"),
    "bilevel": tiff(STACK > 2000),
    "turned": tiff(STACK, metadata=None, extratags=[(274, "H", 1, 6, False)]),
    "twelve bits": tiff(STACK, extratags=[(281, "H", 1, 4095, True)]),
    "npy": npy(HYPER[:, None].astype(">f4")),
    "npy of booleans": npy(COLOUR > 100),
    "fits": lambda path: fits.writeto(path, HYPER),
    "fits of floats": lambda path: fits.writeto(path, STACK.astype("f4")),
    "fits in colour": lambda path: fits.writeto(
        path, np.moveaxis(COLOUR, 3, 1), fits.Header({"CTYPE3": "RGB"})
    ),
    "dicom": dicom(STACK),
    "implicit dicom": dicom(COLOUR, 8, uid.ImplicitVRLittleEndian),
    "compressed dicom": dicom(STACK, 16, uid.JPEGLSLossless),
}
WHOLE = {
    "fortran": npy(np.asfortranarray(STACK)),
    "deflated dicom": dicom(STACK, 12, uid.DeflatedExplicitVRLittleEndian),
    "one plane": tiff(STACK[0]),
}


@pytest.mark.parametrize("kind", [*STREAMED, *WHOLE])
def test_a_streamed_stack_is_the_one_that_is_read_whole(tmp_path, kind):
    (STREAMED | WHOLE)[kind](path := tmp_path / "stack")
    lazy, whole = read(path), mapdiffuse.read(path)
    assert isinstance(lazy.pixels, LazyPlanes) == (kind in STREAMED)
    assert type(whole.pixels) is np.ndarray
    assert vars(lazy) | {"pixels": None} == vars(whole) | {"pixels": None}
    indices = list(np.ndindex(whole.stack_shape))[::-1]
    with ThreadPoolExecutor(3) as pool:
        for index, plane in zip(indices, pool.map(lazy.pixels.__getitem__, indices), strict=True):
            np.testing.assert_array_equal(plane, whole.pixels[index], strict=True)


@pytest.mark.parametrize("kind", ["plain", "imagej with one page", "npy", "fits", "dicom"])
def test_a_file_that_is_cut_changes_or_vanishes_is_an_error(tmp_path, kind):
    STREAMED[kind](path := tmp_path / "stack")
    picture = read(path)
    os.truncate(path, 6000)
    with pytest.raises(FileError, match="cut off"):
        read(path)
    with pytest.raises(FileError, match=r"stack: it was changed.*Open it again"):
        write(tmp_path / "out.tif", picture)
    path.unlink()
    with pytest.raises(FileError, match="moved or deleted"):
        np.asarray(picture)
    assert not list(tmp_path.iterdir())


def test_the_limit_is_that_of_a_plane_unless_all_are_loaded(tmp_path):
    tifffile.imwrite(path := tmp_path / "a.tif", STACK)
    assert read(path, max_megapixels=0.001).stack_shape == (6,)
    with pytest.raises(FileError, match="megapixels"):
        read(path, max_megapixels=0.0005)
    with pytest.raises(FileError, match="megapixels"):
        mapdiffuse.read(path, max_megapixels=0.001)


def test_a_result_can_replace_the_file_that_it_streams_from(tmp_path):
    tifffile.imwrite(path := tmp_path / "a.tif", STACK)
    source = read(path).pixels
    result = LazyPlanes(source.shape, source.dtype, 1, lambda index: source[5 - index[0]] + 1)
    write(path, Picture(result, "Z"), overwrite=True)
    np.testing.assert_array_equal(tifffile.imread(path), STACK[::-1] + 1)


def pulled_once(picture, path):
    """Writes the picture lazily, and checks how it was pulled."""
    array, pulled, heard = picture.pixels, [], []

    def load(index):
        pulled.append(index)
        return array[index]

    lazy = LazyPlanes(array.shape, array.dtype, array.ndim - 3, load)
    losses = write(path, replace(picture, pixels=lazy), progress=heard.append)
    assert pulled == list(np.ndindex(picture.stack_shape))
    assert heard == sorted(heard)
    assert heard[-1] == 1
    assert len(heard) > len(pulled)
    return losses


@pytest.mark.parametrize("suffix", [".tif", ".ome.tif", ".npy", ".fits", ".dcm", ".webp"])
@pytest.mark.parametrize("dtype", ["u2", "i2", "f4"])
def test_writers_pull_each_plane_once_and_in_order(tmp_path, suffix, dtype):
    picture = Picture(HYPER[..., None].astype(dtype), "TZ", toned=True)
    losses = pulled_once(picture, tmp_path / f"lazy{suffix}")
    assert losses == write(tmp_path / f"whole{suffix}", picture)
    lazy, whole = (read(tmp_path / f"{each}{suffix}") for each in ("lazy", "whole"))
    np.testing.assert_array_equal(lazy, whole)
    assert (lazy.rescale, lazy.window) == (whole.rescale, whole.window)
    assert len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(("bits", "peak", "needed"), [(12, 5000, 16), (1, 1, 1), (1, 3, 8)])
def test_dicom_states_the_bits_that_its_last_frame_needs(tmp_path, bits, peak, needed):
    dicom(STACK if bits > 1 else (STACK % 2).astype("u1"), bits)(tmp_path / "in.dcm")
    picture = mapdiffuse.read(tmp_path / "in.dcm")
    picture.pixels[-1, -1, -1] = peak
    pulled_once(picture, tmp_path / "out.dcm")
    result = pydicom.dcmread(tmp_path / "out.dcm")
    assert result.BitsStored == needed
    assert len(result[0x7FE11001].value) == 9000
    np.testing.assert_array_equal(result.pixel_array, picture.pixels[..., 0])


@pytest.mark.parametrize("suffix", [".tif", ".npy", ".fits", ".dcm"])
@pytest.mark.parametrize("error", [Cancelled, ZeroDivisionError])
def test_what_a_plane_raises_passes_through_and_leaves_no_file(tmp_path, suffix, error):
    def load(index):
        if index == (4,):
            raise error
        return STACK[index][..., None].astype("f4")

    with pytest.raises(error):
        write(tmp_path / f"a{suffix}", Picture(LazyPlanes((6, 21, 35, 1), "f4", 1, load), "Z"))
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".tif", ".npy", ".fits", ".dcm"])
def test_memory_does_not_follow_the_number_of_planes(tmp_path, suffix):
    many = np.broadcast_to(np.uint16(7), (100, 256, 256, 1))
    write(path := tmp_path / f"a{suffix}", Picture(many, "Z"))
    read(path)  # The libraries load.
    tracemalloc.start()
    try:
        write(tmp_path / f"b{suffix}", read(path))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < many.nbytes / 5
