"""Small, sound files of every format and layout that can be generated here."""

import shutil
from dataclasses import replace
from pathlib import Path

import imagecodecs
import numpy as np
import tifffile
from astropy.io import fits
from PIL import Image
from pydicom import Dataset, uid
from pydicom.encaps import encapsulate
from tests.core.files.formats.test_raw import save_dng
from tests.core.files.microscopes import save_each

from mapdiffuse._files import write
from mapdiffuse._files.colour import profiles
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture

RGBA = np.random.default_rng(0).integers(90, 160, (24, 32, 4), np.uint8)
RGB, GREY = RGBA[..., :3].copy(), RGBA[..., 0].copy()
DEEP = GREY.astype(np.uint16) * 16
STACK = np.stack([DEEP, DEEP[::-1], DEEP[:, ::-1]])
XMP = b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:Description tiff:Orientation="6"/></x:xmpmeta>'


def generate(folder):
    """Fill `folder`, and return its files."""
    for maker in (_by_mapdiffuse, _by_pillow, _by_tifffile, _by_pydicom, _by_astropy, _by_others):
        maker(folder)
    return sorted(folder.iterdir())


def _exif():
    exif = Image.Exif()
    exif.update({271: "Maker", 274: 6, 282: 72.0, 283: 72.0, 296: 2})
    exif.get_ifd(0x8769).update({34855: 6400, 40962: 32, 40963: 24})
    return exif


def _by_mapdiffuse(folder):
    metadata = Metadata(
        icc=profiles.srgb(),
        exif=_exif().tobytes()[6:],
        xmp=XMP,
        iptc=b"\x1c\x02\x05\x00\x05Title",
        resolution=(300, 300, "inch"),
        text=(("Comment", "größe"),),
    )
    photo = Picture(RGB, colour="rgb", metadata=metadata)
    for suffix in ("png", "tif", "jpg", "webp", "fits", "npy", "dcm", "jxl", "exr"):
        write(folder / f"own.{suffix}", photo)
    for suffix in ("tif", "fits", "npy", "dcm", "nii", "nii.gz", "mrc", "fits.gz"):
        write(folder / f"own-stack.{suffix}", Picture(STACK[..., None], axes="Z"))
    write(folder / "own-alpha.png", Picture(RGBA * np.uint16(257), colour="rgb", alpha="straight"))
    write(folder / "own-lossy.webp", replace(photo, pixels=RGBA, alpha="straight"), quality=80)
    write(folder / "own-float.npy", Picture(GREY[..., None] / 255))


def _by_pillow(folder):
    photo = Image.fromarray(RGB)
    tagged = {"exif": _exif(), "xmp": XMP, "icc_profile": profiles.srgb()}
    film = {"save_all": True, "append_images": [photo.rotate(180)]}
    for name, mode, options in [
        ("palette.png", "P", {"transparency": 3}),
        ("bits.png", "1", {}),
        ("film.png", "RGB", film),
        ("progressive.jpg", "RGB", {"progressive": True, **tagged}),
        ("ink.jpg", "CMYK", {}),
        ("pair.mpo", "RGB", film),
        ("film.webp", "RGB", film),
        ("photo.avif", "RGB", tagged),
        ("film.avif", "RGB", film),
        ("photo.bmp", "RGB", {}),
        ("palette.bmp", "P", {}),
        ("film.gif", "RGB", film),
        ("photo.ppm", "RGB", {}),
        ("bits.pbm", "1", {}),
        ("fax.tif", "1", {"compression": "group4"}),
        ("palette.tif", "P", {"compression": "packbits"}),
        ("ink.tif", "CMYK", {"compression": "tiff_lzw"}),
        ("lab.tif", "LAB", {}),
    ]:
        photo.convert(mode).save(folder / name, **options)


def _by_tifffile(folder):
    geo = [(33550, 12, 3, (1, 1, 0)), (34735, 3, 4, (1, 1, 0, 0)), (42113, 2, 0, "-9999")]
    for name, pixels, options in [
        ("lzw", DEEP, {"compression": "lzw", "predictor": True, "rowsperstrip": 8}),
        ("tiled", RGB, {"compression": "zstd", "tile": (16, 16), "bigtiff": True}),
        ("jpeg", RGB, {"compression": "jpeg"}),
        ("jpeg2000", DEEP, {"compression": "jpeg2000"}),
        ("webp", RGB, {"compression": "webp"}),
        ("lerc", DEEP, {"compression": "lerc"}),
        ("jpegxl", RGB, {"compression": "jpegxl"}),
        ("packed", DEEP, {"bitspersample": 12}),
        ("planar", STACK, {"photometric": "rgb", "planarconfig": "separate", "byteorder": ">"}),
        ("premultiplied", RGBA, {"extrasamples": ["assocalpha"]}),
        ("geo", DEEP.astype("f4"), {"extratags": geo, "compression": "zlib", "predictor": True}),
        ("imagej", STACK, {"imagej": True, "metadata": {"axes": "ZYX", "Labels": [*"abc"]}}),
        ("ome", STACK, {"ome": True, "metadata": {"axes": "CYX"}, "photometric": "minisblack"}),
    ]:
        tifffile.imwrite(folder / f"{name}.tif", pixels, **options)


def _by_pydicom(folder):
    for name, syntax, encoded in [
        ("implicit", uid.ImplicitVRLittleEndian, None),
        ("deflated", uid.DeflatedExplicitVRLittleEndian, None),
        ("rle", uid.ExplicitVRLittleEndian, None),
        ("ljpeg", uid.JPEGLosslessSV1, imagecodecs.ljpeg_encode(DEEP, bitspersample=12)),
        ("jpegls", uid.JPEGLSLossless, imagecodecs.jpegls_encode(DEEP)),
        ("jpeg2000", uid.JPEG2000Lossless, imagecodecs.jpeg2k_encode(DEEP, codecformat="j2k")),
        ("htj2k", uid.HTJ2KLossless, imagecodecs.htj2k_encode(DEEP, reversible=True)),
    ]:
        scan = Dataset()
        scan.set_pixel_data(DEEP, "MONOCHROME2", 12, generate_instance_uid=False)
        scan.update({"SOPClassUID": uid.CTImageStorage, "SOPInstanceUID": "1.2.3.4.5"})
        scan.update({"RescaleSlope": 1.5, "RescaleIntercept": -1024, "PixelSpacing": [0.5, 0.5]})
        scan.update({"WindowCenter": 40, "WindowWidth": 400, "SeriesInstanceUID": "1.2.3.4"})
        scan.file_meta.TransferSyntaxUID = syntax
        if encoded:
            scan.PixelData = encapsulate([bytes(encoded)])
        if name == "rle":
            scan.compress(uid.RLELossless, generate_instance_uid=False)
        scan.save_as(folder / f"{name}.dcm", enforce_file_format=True)


def _by_astropy(folder):
    fits.writeto(folder / "float.fits", DEEP.astype("f4"))
    for method in ("RICE_1", "HCOMPRESS_1", "PLIO_1", "GZIP_2"):
        packed = fits.CompImageHDU(DEEP.astype("i2"), compression_type=method)
        fits.HDUList([fits.PrimaryHDU(), packed]).writeto(folder / f"{method.lower()}.fits")


def _by_others(folder):
    # No dependency encodes HEIC, so this generated scene was encoded once.
    shutil.copy(Path(__file__).parents[3] / "packaging" / "standalone" / "scene.heic", folder)
    save_each(folder, STACK)
    save_dng(folder / "mosaic.dng", np.tile(RGB, (2, 2, 1)) / 255)
    (folder / "deep.avif").write_bytes(imagecodecs.avif_encode(DEEP, bitspersample=12, speed=10))
    (folder / "text.pgm").write_text("P2 32 24 255\n" + " ".join(map(str, GREY.ravel())) + "\n")
    head = b"P7\nWIDTH 32\nHEIGHT 24\nDEPTH 4\nMAXVAL 255\nTUPLTYPE RGB_ALPHA\nENDHDR\n"
    (folder / "alpha.pam").write_bytes(head + RGBA.tobytes())
