"""What each target starts from: the specimens, and metadata of every kind that is parsed."""

import io
import struct
import tempfile
import zlib
from functools import cache
from pathlib import Path

import imagecodecs
import numpy as np
from PIL import Image
from tests.core.files import specimens
from tests.core.files.formats.test_raw import CONTAINERS
from tests.fuzz import carriers
from tests.fuzz.targets import SEPARATOR

from mapdiffuse._files import access
from mapdiffuse._files.colour import code_points, profiles
from mapdiffuse._files.metadata import xmp
from mapdiffuse._files.metadata.exif import GPS, INTEROP, MAKER_NOTE, PHOTO, Exif
from mapdiffuse._files.metadata.ifd import UNDEFINED, Entry, Layout
from mapdiffuse._image.metadata import Metadata
from mapdiffuse._image.picture import Picture

_SUFFIXES = {
    "exif": (),
    "ifd": (".dng",),
    "png": (".png",),
    "jpeg": (".jpg", ".mpo"),
    "webp": (".webp",),
    "heif": (".heic", ".avif"),
    "pnm": (".pbm", ".pgm", ".ppm", ".pam"),
    "gif": (".gif",),
    "jxl": (),
}
XMP = (
    b'<x:xmpmeta><rdf:RDF xmlns:a="b"><rdf:Description tiff:Orientation="6" crs:HasCrop="True"'
    b' tiff:ImageWidth="12" tiff:ImageLength="8" MPReg:Rectangle="0.1, 0.2, 0.3, 0.4">'
    b'<mwg-rs:Area stArea:x="0.7" stArea:y="0.2" stArea:w="0.1" stArea:h="0.3"/>'
    b'<mwg-rs:AppliedToDimensions stDim:w="12" stDim:h="8"/>'
    b"<xmp:Thumbnails>a</xmp:Thumbnails></rdf:Description></rdf:RDF></x:xmpmeta>"
)
_IPTC = b"8BIM" + struct.pack(">HHI", 1028, 0, 10) + b"\x1c\x02\x05\x00\x05Title"
_RESOURCES = _IPTC + b"8BIM" + struct.pack(">HHIH6i", 2000, 0, 26, 1, *[2**22] * 6)
_DIGEST = b"0123456789ABCDEF" * 2


def of(name):
    files = [data for suffix, data in _specimens() if suffix in _SUFFIXES[name]]
    return [*files, *_further()[name]]


@cache
def _specimens():
    photo = Image.fromarray(specimens.RGBA[:8, :8])
    film = {"save_all": True, "append_images": [photo.rotate(90)], "loop": 2}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        specimens.generate(folder)
        for suffix in ("png", "webp", "avif", "gif"):
            photo.save(folder / f"small.{suffix}", exif=camera("<"), xmp=XMP, comment="Hello")
            photo.save(folder / f"small-film.{suffix}", **film)
        return [(x.suffix, x.read_bytes()) for x in sorted(folder.iterdir()) if x.is_file()]


def camera(order):
    """EXIF with every directory, a thumbnail, and a maker note with offsets and a preview."""
    preview = b"\xff\xd8\xff\xdb\0\2\xff\xda\0\2\xff\xd9"
    note = struct.pack(order + "HHHIII", 1, 6, 2, 8, 26, 0) + b"Model X\0" + preview
    main = {270: Entry.text("A gull"), 271: Entry.text("Maker"), 274: Entry.shorts(6)}
    photo = {MAKER_NOTE: Entry(UNDEFINED, note, 8), 37396: Entry.shorts(5, 4, 3, 2)}
    photo |= {40961: Entry.shorts(0xFFFF), 40962: Entry.shorts(12), 40963: Entry.shorts(8)}
    exif = Exif(order, main, {PHOTO: photo, GPS: {1: Entry.text("N")}})
    exif.children[INTEROP] = {1: Entry.text("R03")}
    exif.set_resolution((300, 150.5, "inch"))
    block, layout = exif.block(), Layout(order)
    file = io.BytesIO(block + preview)
    second = layout.append(file, {513: layout.pointer(len(block)), 514: Entry.shorts(len(preview))})
    file.seek(layout.link(file, layout.first(file)))
    file.write(layout.pack_offset(second))
    return file.getvalue()


@cache
def _further():
    blocks, icc = [camera("<"), camera(">")], profiles.srgb()
    pieces = {
        "png": _chunks(blocks[0], icc),
        "jpeg": _segments(blocks[1], icc),
        "webp": [b"EXIF" + blocks[0], b"XMP " + XMP, b"ICCP" + icc, b"PSAIabc"],
        "gif": [
            b"\xfeHi",
            b"\xffICCRGBG1012" + icc,
            b"\xffXMP DataXMP" + XMP,
            b"\xffNETSCAPE2.0\1\2\0",
        ],
        "jxl": [
            b"Exif" + bytes(4) + blocks[0],
            b"brobxml " + imagecodecs.brotli_encode(XMP),
            b"jumbabc",
        ],
        "pnm": [b"exposure 2 s", "größe".encode()],
    }
    found = {
        name: [SEPARATOR.join(x), *x, getattr(carriers, name)(*x)] for name, x in pieces.items()
    }
    found["pnm"] += [b"P1\n3 1\n01 0", b"P3 1 1 999 1 2 #\n3", b"P5 1 1 4095\n\1\2" * 2]
    found["heif"] = [SEPARATOR.join([blocks[0], XMP, icc, b"\0\x09\0\x10"])]
    found["heif"] += [carriers.heic(b"Exif\0", bytes(4) + blocks[1])]
    found["heif"] += [carriers.heic(b"mime\0application/rdf+xml\0", XMP)]
    found["jxl"] += _codestreams(blocks[1])
    return found | {"exif": blocks, "ifd": [*blocks, *CONTAINERS.values(), _big_tiff()]}


def _codestreams(exif):
    """JPEG XL by libjxl, which compresses a profile, and by our writer."""
    pixels, icc = carriers.PIXELS[:3, :4], code_points.profile(12, 1, grey=False)
    wide = profiles.from_curve(code_points.PRIMARIES[9], 1.8, grey=False)
    old = carriers.jpeg(*_segments(exif, profiles.srgb())[-3:])
    yield bytes(imagecodecs.jpegxl_encode_jpeg(old))
    yield bytes(imagecodecs.jpegxl_encode(pixels.astype(np.uint16), bitspersample=10))
    for picture, quality in (
        (Picture(pixels, colour="rgb", metadata=Metadata(icc=icc)), 80),
        (Picture(np.stack([pixels[..., :2]] * 3), "T", "grey", "straight"), None),
        (Picture(np.stack([pixels] * 2), "T", "rgb"), 80),
        (Picture(pixels.astype(np.float16), colour="bands"), None),
        (Picture(pixels, colour="rgb", metadata=Metadata(icc=wide)), None),
    ):
        file = io.BytesIO()
        access.encode(file, Path("a.jxl"), picture, False, quality, None)
        yield file.getvalue()


def _big_tiff():
    file, layout = io.BytesIO(b"II+\0\x08\0\0\0" + bytes(8)), Layout(big=True)
    tags = {262: Entry.shorts(32803), 700: Entry(1, XMP), 33723: Entry(1, _IPTC[12:])}
    tags |= {50719: Entry.shorts(1, 1), 50720: Entry(5, struct.pack("<4I", 8, 1, 6, 1))}
    layout.make_first(file, layout.append(file, tags))
    return file.getvalue()


def _chunks(exif, icc):
    return [
        b"eXIf" + exif,
        b"iCCPname\0\0" + zlib.compress(icc),
        b"iTXtXML:com.adobe.xmp" + bytes(5) + XMP,
        b"tEXtRaw profile type iptc\0\niptc\n60\n" + _RESOURCES.hex().encode(),
        b"zTXtTitle\0\0" + zlib.compress(b"A gull"),
        b"tEXtComment\0Hello",
        b"pHYs" + struct.pack(">IIB", 11811, 5000, 1),
        b"gAMA" + (100000).to_bytes(4),
        b"cHRM" + struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000),
        b"cICP\x09\x10\0\1",
        b"sCAL\x011\x002",
    ]


def _segments(exif, icc):
    extension = b"\xe1http://ns.adobe.com/xmp/extension/\0" + _DIGEST
    return [
        b"\xe0JFIF\0" + struct.pack(">BBBHHBB", 1, 2, 1, 300, 150, 0, 0),
        b"\xe1Exif\0\0" + exif,
        b"\xe1http://ns.adobe.com/xap/1.0/\0" + xmp.pointing_to(_DIGEST),
        extension + struct.pack(">II", len(XMP), 0) + XMP,
        b"\xe1http://ns.adobe.com/xap/1.0/\0" + XMP,
        b"\xe2ICC_PROFILE\0\1\1" + icc,
        b"\xedPhotoshop 3.0\0" + _RESOURCES,
        b"\xfeHello",
    ]
