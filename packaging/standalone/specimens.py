"""One noisy scene in each kind of file whose reader the app loads only on demand."""

import runpy
import shutil
from pathlib import Path

import imagecodecs
import numpy as np
import pydicom
import tifffile
from astropy.io import fits
from numpy.typing import NDArray
from PIL import Image
from pydicom import uid
from pydicom.encaps import encapsulate

from mapdiffuse import write

_COLOURS = np.array([[[0.7, 0.3, 0.3], [0.3, 0.6, 0.4]], [[0.4, 0.4, 0.7], [0.6, 0.6, 0.6]]])
SCENE = _COLOURS.repeat(48, axis=0).repeat(64, axis=1)
NOISY = np.random.default_rng(0).normal(SCENE, 0.05).clip(0, 1)


def write_specimens(folder: Path) -> None:
    shallow, deep = np.rint(NOISY * 255).astype(np.uint8), np.rint(NOISY * 65535).astype(np.uint16)
    grey = np.ascontiguousarray(deep[..., 0])
    for name in ("plain.png", "jpeg.jpg", "webp.webp", "gif.gif", "bmp.bmp"):
        Image.fromarray(shallow).save(folder / name)
    (folder / "avif.avif").write_bytes(imagecodecs.avif_encode(shallow))
    for compression in ("lzw", "zlib", "zstd", "lzma", "lerc", "jpegxl"):
        tifffile.imwrite(folder / f"{compression}.tif", deep, compression=compression)
    _write_dicom(folder / "jpeg-ls.dcm", grey, uid.JPEGLSLossless)
    _write_dicom(folder / "jpeg-2000.dcm", grey, uid.JPEG2000Lossless)
    _write_dicom(folder / "run-length.dcm", grey, uid.RLELossless)
    table = fits.BinTableHDU.from_columns([fits.Column("TIME", "E", unit="s", array=[1.0])])
    units = [fits.PrimaryHDU(), fits.CompImageHDU(grey), table]
    fits.HDUList(units).writeto(folder / "rice.fits")
    _write_dng(folder / "raw.dng", deep)
    write(folder / "openexr.exr", NOISY.astype(np.float32))
    write(folder / "jpeg-xl.jxl", deep)
    # NOISY, encoded beforehand: the only HEIC encoder on offer is under the GPL.
    shutil.copyfile(Path(__file__).with_name("scene.heic"), folder / "heic.heic")
    for path in folder.iterdir():
        path.chmod(0o444)


def write_volumes(folder: Path) -> None:
    volume = np.rint(np.moveaxis(NOISY, 2, 0) * 30000).astype(np.uint16, order="C")
    for name in ("nifti.nii.gz", "mrc.mrc", "fits.fits.gz", "zarr.ome.zarr"):
        write(folder / name, volume, axes="ZYX")
    makers = runpy.run_path(str(Path(__file__).parents[2] / "tests/core/files/microscopes.py"))
    makers["save_each"](folder, volume)


def _write_dicom(path: Path, pixels: NDArray[np.uint16], syntax: uid.UID) -> None:
    dataset = pydicom.Dataset()
    dataset.SOPClassUID = uid.SecondaryCaptureImageStorage
    dataset.set_pixel_data(pixels, "MONOCHROME2", 16)
    if syntax == uid.RLELossless:
        dataset.compress(syntax)
    else:
        if syntax == uid.JPEGLSLossless:
            frame = imagecodecs.jpegls_encode(pixels)
        else:
            frame = imagecodecs.jpeg2k_encode(pixels, codecformat="j2k")
        dataset.PixelData = encapsulate([bytes(frame)])
        dataset["PixelData"].VR = "OB"
        dataset.file_meta.TransferSyntaxUID = syntax
    dataset.save_as(path, enforce_file_format=True)


def _write_dng(path: Path, pixels: NDArray[np.uint16]) -> None:
    rows, columns = np.indices(pixels.shape[:2])
    tags = [
        (271, "s", 0, "Maker"),
        (272, "s", 0, "Model"),
        (33421, "H", 2, (2, 2)),  # the size of the colour filter's pattern
        (33422, "B", 4, (0, 1, 1, 2)),  # the pattern
        (50706, "B", 4, (1, 4, 0, 0)),  # the version of DNG
    ]
    mosaic = pixels[rows, columns, rows % 2 + columns % 2]
    tifffile.imwrite(
        path, mosaic, photometric="cfa", extratags=[(*tag, True) for tag in tags], metadata=None
    )
