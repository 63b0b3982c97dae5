"""The few edits XMP needs. They are made in the text, so that all else stays byte for byte."""

from __future__ import annotations

import re

_PAIRS = (
    (b"tiff:ImageWidth", b"tiff:ImageLength"),
    (b"tiff:XResolution", b"tiff:YResolution"),
    (b"exif:PixelXDimension", b"exif:PixelYDimension"),
    (b"exif:FocalPlaneXResolution", b"exif:FocalPlaneYResolution"),
)
# Previews of the old pixels, and pointers to gain maps and videos appended to the old file.
_STALE = (
    rb"(?:xmp|xap):Thumbnails",
    rb"G?Container:Directory",
    rb"hdrgm:Version",
    rb"G?Camera:(?:MotionPhoto|MicroVideo)\w*",
)
_ROOT = re.compile(rb"<rdf:RDF[^<>]*(?<!/)>")
_NAMESPACE = re.compile(rb"\sxmlns:([\w.-]+)\s*=\s*(?:\"[^\"]*\"|'[^']*')")


def number(name: bytes) -> re.Pattern[bytes]:
    """Matches a number given as an attribute or as an element."""
    return re.compile(rb"((?:\s%b\s*=\s*[\"']|<%b(?:\s[^<>]*)?>)\s*)([\d./]+)" % (name, name))


def element(name: bytes) -> re.Pattern[bytes]:
    # It gives up at the next of its name, or tags that are never closed would take quadratic time.
    content = rb"(?:[^<]++|<(?!/?(?:%b)[\s>]))*+" % name
    return re.compile(rb"<(%b)(?:\s[^<>]*?)?(?:/>|>%b</\1>)" % (name, content))


def swapped(text: bytes, *names: bytes) -> bytes:
    """With the numbers of two properties exchanged."""
    across, down = map(number, names)
    if (first := across.search(text)) and (second := down.search(text)):
        return down.sub(rb"\g<1>" + first[2], across.sub(rb"\g<1>" + second[2], text))
    return text


def without(packet: bytes, name: bytes) -> bytes:
    packet = element(name).sub(b"", packet)
    return re.sub(rb"\s%b\s*=\s*(?:\"[^\"]*\"|'[^']*')" % name, b"", packet)


def _orientation(packet: bytes) -> re.Pattern[bytes]:
    """Under whatever prefix the packet has given to TIFF's namespace."""
    prefixes = {x[1] for x in _NAMESPACE.finditer(packet) if b"//ns.adobe.com/tiff/1.0/" in x[0]}
    return number(
        b"(?:%b):Orientation" % b"|".join(map(re.escape, [b"tiff", *sorted(prefixes)[:4]]))
    )


def orientation(packet: bytes) -> int | None:
    found = _orientation(packet).search(packet)
    return int(found[2]) if found and re.fullmatch(rb"[1-8]", found[2]) else None


def upright(packet: bytes, *, transposed: bool) -> bytes:
    """The packet for a picture that has been turned upright."""
    packet = _orientation(packet).sub(rb"\g<1>1", packet)
    for names in _PAIRS if transposed else ():
        packet = swapped(packet, *names)
    for name in _STALE:
        packet = without(packet, name)
    return packet


def merge(packet: bytes, extension: bytes) -> bytes:
    """One packet with the properties of a JPEG's two."""
    packet = without(packet, b"xmpNote:HasExtendedXMP") if extension else packet
    root, other = _ROOT.search(packet), _ROOT.search(extension)
    if not (root and other):
        return packet
    body = extension[other.end() :].rpartition(b"</rdf:RDF>")[0]
    declared = {each[1] for each in _NAMESPACE.finditer(root[0])}
    further = b"".join(each[0] for each in _NAMESPACE.finditer(other[0]) if each[1] not in declared)
    packet = packet[: root.end() - 1] + further + packet[root.end() - 1 :]
    return packet.replace(b"</rdf:RDF>", body + b"</rdf:RDF>", 1)


def pointing_to(digest: bytes) -> bytes:
    """A packet that only names its extension."""
    return (
        b'<x:xmpmeta xmlns:x="adobe:ns:meta/">'
        b'<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
        b'<rdf:Description rdf:about="" xmlns:xmpNote="http://ns.adobe.com/xmp/note/"'
        b' xmpNote:HasExtendedXMP="%b"/></rdf:RDF></x:xmpmeta>' % digest
    )


def extension_digest(packet: bytes) -> bytes | None:
    found = re.search(rb"HasExtendedXMP(?:\s*=\s*[\"']|>)\s*(\w{32})", packet)
    return found[1] if found else None
