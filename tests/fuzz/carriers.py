"""Files with sound pixels around any metadata. Lengths and checksums are right."""

import io
import struct
import zlib
from functools import cache
from pathlib import Path

import imagecodecs
import numpy as np
from PIL import Image
from tests.core.files.formats.test_raw import box

from mapdiffuse._files.formats.common import boxes
from mapdiffuse._files.formats.jxl.container import SIGNATURE

PIXELS = np.random.default_rng(0).integers(90, 160, (8, 12, 3), np.uint8)
_ROOM = 1024  # for each kind of metadata in the AVIF


@cache
def plain(kind, **options):
    file = io.BytesIO()
    Image.fromarray(PIXELS).save(file, kind, **options)
    return file.getvalue()


def png_chunk(piece):
    return (len(piece) - 4).to_bytes(4) + piece + zlib.crc32(piece).to_bytes(4)


def png(*pieces):
    """Each piece is a chunk's name and content. Those that describe pixels are left out."""
    chunks = (
        png_chunk(x)
        for x in pieces
        if len(x) >= 4 and x[:4].isalpha() and x[:1].islower()
        if x[:4] not in (b"acTL", b"fcTL", b"fdAT", b"tRNS")
    )
    return plain("PNG")[:33] + b"".join(chunks) + plain("PNG")[33:]


def jpeg(*pieces):
    """Each piece is a marker and a segment's content. Adobe's segment describes pixels."""
    segments = (
        struct.pack(">BBH", 0xFF, x[0], len(x) + 1) + x[1:]
        for x in pieces
        if x and x[0] in (*range(0xE0, 0xEE), 0xEF, 0xFE)
    )
    return b"\xff\xd8" + b"".join(segments) + plain("JPEG")[20:]


def webp(*pieces):
    """Each piece is a chunk's name and content."""
    chunks = (
        x[:4] + (len(x) - 4).to_bytes(4, "little") + x[4:] + bytes(len(x) % 2)
        for x in pieces
        if len(x) >= 4 and x[:4] not in (b"VP8X", b"VP8 ", b"VP8L", b"ALPH", b"ANIM", b"ANMF")
    )
    header = b"WEBPVP8X" + struct.pack("<IIHxHx", 10, 0x2C, 11, 7)
    body = header + plain("WEBP", lossless=True)[12:] + b"".join(chunks)
    return b"RIFF" + len(body).to_bytes(4, "little") + body


def gif(*pieces):
    """Each piece is an extension's label and content. They go before the image."""
    whole, blocks = plain("GIF"), b""
    for piece in pieces:
        if piece and piece[0] != 0xF9:
            parts = [piece[1:12], *(piece[at : at + 255] for at in range(12, len(piece), 255))]
            blocks += b"!" + piece[:1] + b"".join(bytes([len(x)]) + x for x in parts if x) + b"\0"
    start = 13 + 3 * 2 ** ((whole[10] & 7) + 1)
    return whole[:start] + blocks + whole[start:]


def pnm(*pieces):
    """Each piece is a comment."""
    comments = b"".join(b"#" + x.translate(None, b"\r\n") + b"\n" for x in pieces)
    return b"P6\n" + comments + plain("PPM")[3:]


def jxl(*pieces):
    """Each piece is a box's name and content."""
    others = (box(x[:4], x[4:]) for x in pieces if len(x) >= 4 and x[:3].lower() != b"jxl")
    start = SIGNATURE + box(b"ftyp", b"jxl \0\0\0\0jxl ")
    return start + b"".join(others) + box(b"jxlc", _codestream())


@cache
def _codestream():
    return bytes(imagecodecs.jpegxl_encode(PIXELS, lossless=True))


def avif(exif=b"", xmp=b"", icc=b"", codes=b"", *_):
    """The pieces take the place of fillers, so no offset moves."""
    fillers = b"II*\0\x08\0\0\0".ljust(_ROOM, b"\0"), b"x" * _ROOM, b"i" * _ROOM
    data = plain("AVIF", exif=fillers[0], xmp=fillers[1], icc_profile=fillers[2], speed=10)
    if len(codes) >= 4:  # the primaries and the transfer
        at = data.index(b"nclx") + 4
        data = data[:at] + codes[:4] + data[at + 4 :]
    for filler, piece in zip(fillers, (exif, xmp, icc), strict=True):
        data = data.replace(filler, piece[:_ROOM].ljust(_ROOM, b"\0"), 1)
    return data


def heic(kind, content):
    """The sample scene with one item of metadata. `kind` is its entry from the type on."""
    scene = Path(__file__).parents[2] / "packaging" / "standalone" / "scene.heic"
    top = {x: bytes(body) for x, body in boxes.children(memoryview(scene.read_bytes()))}
    meta = {x: bytes(body) for x, body in boxes.children(memoryview(top[b"meta"])[4:])}
    start, size = len(top[b"ftyp"]) + 16, len(top[b"mdat"])
    locations = (1, 0, 1, start, size, 2, 0, 1, start + size, len(content))
    meta[b"iloc"] = struct.pack(">4xBxH3H2I3H2I", 0x44, 2, *locations)
    entry = box(b"infe", struct.pack(">B3xHH", 2, 2, 0) + kind)
    meta[b"iinf"] = struct.pack(">4xH", 2) + meta[b"iinf"][6:] + entry
    meta[b"iref"] = bytes(4) + box(b"cdsc", struct.pack(">3H", 2, 1, 1))
    tables = box(b"meta", bytes(4) + b"".join(box(*each) for each in meta.items()))
    return box(b"ftyp", top[b"ftyp"]) + box(b"mdat", top[b"mdat"] + content) + tables
