"""The items of a HEIF file. The decoders give their pixels, but not all that describes them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.formats.common import boxes
from mapdiffuse._files.formats.common.boxes import Fields

Properties = list[tuple[bytes, memoryview]]

_METADATA_ITEM = re.compile(rb"(?s)(infe(?:\x02.{7}|\x03.{9}))(?:Exif|mime)")


class Container:
    """The tables of a file's ``meta`` box, by item number.

    Attributes
    ----------
    types
        An item's coding, such as ``av01`` or ``Exif``, or the MIME type of its content.
    references
        The kind of each link, with the items it leads from and to.
    coded
        The primary item, or its first tile.
    movie
        The box of an image sequence; empty if there is none.
    """

    def __init__(self, data: memoryview) -> None:
        top = boxes.top_level(data)
        meta = top.get(b"meta", data[:0])[4:]
        self.movie = top.get(b"moov", data[:0])
        if not meta and not self.movie:
            raise CutOff
        self.primary = int.from_bytes(boxes.find(meta, b"pitm")[4:])
        self.types: dict[int, bytes] = {}
        self.hidden: set[int] = set()
        self.properties: dict[int, Properties] = defaultdict(list)
        self.references = list(_references(boxes.find(meta, b"iref")))
        tiles = (end for *link, end in self.references if link == [b"dimg", self.primary])
        self.coded = next(tiles, self.primary)
        self._extents = dict(_locations(boxes.find(meta, b"iloc"), data, boxes.find(meta, b"idat")))
        self._read_types(boxes.find(meta, b"iinf"))
        self._read_properties(boxes.find(meta, b"iprp"))

    def main_properties(self) -> Properties:
        """The primary image's, then the coding and colour that a grid leaves to its tiles."""
        shared = self.properties[self.coded] if self.coded != self.primary else []
        return self.properties[self.primary] + [x for x in shared if x[0] in (b"av1C", b"colr")]

    def content(self, item: int) -> bytes:
        return b"".join(self._extents.get(item, ()))

    def attached(self, kind: bytes) -> bytes:
        """The content of the primary image's metadata item of a type; empty if there is none."""
        links = {(start, end) for name, start, end in self.references if name == b"cdsc"}
        linked = {start for start, _ in links}
        for item, found in self.types.items():
            if found == kind and ((item, self.primary) in links or item not in linked):
                return self.content(item)
        return b""

    def _read_types(self, box: memoryview) -> None:
        for _, entry in boxes.children(box[8 if box and box[0] else 6 :]):
            fields = Fields(entry)
            version, flags = fields.version_and_flags()
            item = fields.take(4 if version > 2 else 2)
            kind, names = bytes(fields.rest[2:6]), bytes(fields.rest[6:]).split(b"\0")
            self.types[item] = names[1] if kind == b"mime" and len(names) > 1 else kind
            if flags & 1:
                self.hidden.add(item)

    def _read_properties(self, box: memoryview) -> None:
        listed = list(boxes.children(boxes.find(box, b"ipco")))
        for table in (body for name, body in boxes.children(box) if name == b"ipma"):
            fields = Fields(table)
            version, flags = fields.version_and_flags()
            size, mask = (2, 0x7FFF) if flags & 1 else (1, 0x7F)
            for _ in range(fields.take(4)):
                item = fields.take(4 if version else 2)
                numbers = [fields.take(size) & mask for _ in range(fields.take(1))]
                self.properties[item] += [listed[number - 1] for number in numbers if number]


def bare(data: memoryview) -> bytes:
    """A copy for the decoders, in which the metadata items have an unknown type and no link.

    libavif refuses sound pixels over damaged EXIF, and pi-heif crashes on a type that is not UTF-8.
    """
    copy = memoryview(bytearray(data))
    top = boxes.top_level(copy)
    meta, movie = top.get(b"meta", copy[:0])[4:], top.get(b"moov", copy[:0])
    for box in (meta, movie):
        box[:] = _METADATA_ITEM.sub(rb"\1none", bytes(box))
    for name, box in boxes.children(meta):
        if name == b"iref":
            box[:] = bytes(box).replace(b"cdsc", b"none")
    return bytes(copy)


def _references(box: memoryview) -> Iterator[tuple[bytes, int, int]]:
    size = 4 if box and box[0] else 2
    for name, body in boxes.children(box[4:]):
        fields = Fields(body)
        start = fields.take(size)
        for _ in range(fields.take(2)):
            yield name, start, fields.take(size)


def _locations(
    box: memoryview, file: memoryview, inline: memoryview
) -> Iterator[tuple[int, list[memoryview]]]:
    if not box:
        return
    fields = Fields(box)
    version, _ = fields.version_and_flags()
    offset_size, length_size = divmod(fields.take(1), 16)
    base_size, index_size = divmod(fields.take(1), 16)
    for _ in range(fields.take(4 if version > 1 else 2)):
        item = fields.take(4 if version > 1 else 2)
        store = inline if version and fields.take(2) & 15 == 1 else file
        fields.take(2)
        base, count, extents = fields.take(base_size), fields.take(2), []
        if count > 1 and not length_size:
            raise CutOff
        for _ in range(count):
            fields.take(index_size if version else 0)
            start, length = base + fields.take(offset_size), fields.take(length_size)
            if start + length > len(store):
                raise CutOff
            extents.append(store[start : start + length] if length else store[start:])
        # Extents that overlap could fill the memory from a small file.
        if sum(map(len, extents)) > len(store):
            raise CutOff
        yield item, extents
