"""HEIC and AVIF, which share the HEIF container."""

from mapdiffuse._files.format import Format
from mapdiffuse._files.formats.common.boxes import brands
from mapdiffuse._files.formats.heif import avif, heic

_AV1 = {b"avif", b"avis"}
_HEVC_OR_ANY = {b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1"}


def _claims(head: bytes, kinds: set[bytes]) -> bool:
    return not kinds.isdisjoint(brands(head))


HEIC = Format(
    name="HEIC",
    suffixes=(".heic", ".heif", ".hif"),
    matches=lambda head: _claims(head, _HEVC_OR_ANY) and not _claims(head, _AV1),
    read=heic.read,
)
AVIF = Format(
    name="AVIF",
    suffixes=(".avif", ".avifs"),
    matches=lambda head: _claims(head, _AV1),
    read=avif.read,
)
