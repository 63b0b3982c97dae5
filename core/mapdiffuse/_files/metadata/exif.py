"""Editing EXIF and moving it between files without breaking its maker note.

Many maker notes count their offsets from the TIFF header, so a note keeps its offset and its byte
order wherever it goes.
"""

from __future__ import annotations

import io
import re
import struct
from contextlib import suppress
from dataclasses import dataclass, field
from typing import BinaryIO, Literal

from mapdiffuse._files.errors import CutOff
from mapdiffuse._files.metadata.ifd import SIZES, UNDEFINED, Directory, Entry, Layout

Resolution = tuple[float, float, Literal["inch", "cm", "none"]]

DESCRIPTION, ORIENTATION, X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT = 270, 274, 282, 283, 296
PHOTO, GPS, INTEROP, MAKER_NOTE = 34665, 34853, 40965, 37500
COLOUR_SPACE, ISO = 40961, 34855
POINTERS = frozenset({PHOTO, GPS, INTEROP})
# The tags of a first directory that say where a picture came from, not how it is stored.
DESCRIPTIVE = frozenset(
    {269, 270, 271, 272, 305, 306, 315, 316, 18246, 18249, 33432, 50341, *range(40091, 40096)}
)
_TEXT_TAGS = {"Title": 269, "Description": 270, "Software": 305, "Author": 315, "Copyright": 33432}
_TEXT_TAGS |= {"Comment": 270}
# Sizes and focal-plane resolutions across and down.
_PAIRS = ((256, 257), (X_RESOLUTION, Y_RESOLUTION), (40962, 40963), (41486, 41487))
_UNITS: dict[int, Literal["inch", "cm", "none"]] = {1: "none", 2: "inch", 3: "cm"}
_VERSIONS = {36864: Entry(UNDEFINED, b"0232"), 40960: Entry(UNDEFINED, b"0100")}
_ONLY_IN_JPEG = {37121, 37122, 40962, 40963}  # the components, the compression and the size
_LARGEST_SEGMENT = 65527
_JPEG_START = re.compile(rb"\xff\xd8\xff[\xc0\xc4\xdb\xe0-\xef]")
INCH = 0.0254


def unwrapped(block: bytes) -> bytes:
    """Without the name that JPEG puts before it, which some programs write elsewhere, or twice."""
    return re.sub(rb"\A(?:Exif\x00\x00)+", b"", block)


def per_metre(across: int, down: int) -> Resolution | None:
    if min(across, down) <= 0:
        return None
    # Whole pixels per metre cannot say 300 dpi exactly, but that is what they stand for.
    dpi = round(across * INCH), round(down * INCH)
    if (round(dpi[0] / INCH), round(dpi[1] / INCH)) == (across, down):
        return *dpi, "inch"
    return across / 100, down / 100, "cm"


@dataclass
class Exif:
    """The first directory, and those it points to under the codes of their pointers."""

    order: Literal["<", ">"] = "<"
    main: Directory = field(default_factory=dict)
    children: dict[int, Directory] = field(default_factory=dict)

    @classmethod
    def parse(cls, block: bytes | None) -> Exif:
        """Whatever can be made out in a block; nothing if it is damaged."""
        file = io.BytesIO(block or b"")
        try:
            layout = Layout.of(file)
            return cls.following(file, layout, layout.read(file, layout.first(file)))
        except CutOff:
            return cls()

    @classmethod
    def following(cls, file: BinaryIO, layout: Layout, main: Directory) -> Exif:
        """A first directory together with what it points to."""
        found = cls(layout.order, {code: main[code] for code in main.keys() - POINTERS})
        for code in (PHOTO, GPS, INTEROP):
            parent = found.children.get(PHOTO, {}) if code == INTEROP else dict(main)
            if (pointer := parent.pop(code, None)) and pointer.integer:
                with suppress(CutOff):
                    found.children[code] = layout.read(file, pointer.integer)
        return found

    @property
    def maker_note(self) -> Entry | None:
        return self.children.get(PHOTO, {}).get(MAKER_NOTE)

    def remove_maker_note(self) -> bool:
        return self.children.get(PHOTO, {}).pop(MAKER_NOTE, None) is not None

    @property
    def iso(self) -> int:
        entry = self.children.get(PHOTO, {}).get(ISO)
        return entry.integer if entry else 0

    @property
    def orientation(self) -> int | None:
        entry = self.main.get(ORIENTATION)
        return entry.integer if entry and 1 <= entry.integer <= 8 else None

    @property
    def resolution(self) -> Resolution | None:
        if X_RESOLUTION not in self.main or Y_RESOLUTION not in self.main:
            return None
        across, down = self.main[X_RESOLUTION].number, self.main[Y_RESOLUTION].number
        unit = _UNITS.get(self.main.get(RESOLUTION_UNIT, Entry.shorts(2)).integer, "none")
        is_unitless = unit == "none" or RESOLUTION_UNIT not in self.main
        says_nothing = min(across, down) <= 0 or (across == down == 1 and is_unitless)
        return None if says_nothing else (across, down, unit)

    def set_resolution(self, resolution: Resolution) -> None:
        across, down, unit = resolution
        self.main[X_RESOLUTION] = Entry.rational(across)
        self.main[Y_RESOLUTION] = Entry.rational(down)
        self.main[RESOLUTION_UNIT] = Entry.shorts(next(k for k in _UNITS if _UNITS[k] == unit))

    def fit_to_tiff(self) -> None:
        """Without the tags that EXIF allows only in a JPEG."""
        self.children.pop(INTEROP, None)
        if photo := self.children.get(PHOTO):
            photo.setdefault(COLOUR_SPACE, Entry.shorts(0xFFFF))  # which leaves it to the profile
            self.children[PHOTO] = _VERSIONS | {x: photo[x] for x in photo.keys() - _ONLY_IN_JPEG}

    def complete_for_jpeg(self, width: int, height: int, colours: int, *, is_srgb: bool) -> None:
        """Add the tags that EXIF demands of a JPEG, and not of a TIFF or a RAW file."""
        photo = self.children[PHOTO] = _VERSIONS | self.children.get(PHOTO, {})
        photo.setdefault(COLOUR_SPACE, Entry.shorts(1 if is_srgb else 0xFFFF))
        photo[37121] = Entry(UNDEFINED, b"\1\2\3\0" if colours == 3 else b"\1\0\0\0")
        photo[40962], photo[40963] = Entry.shorts(width), Entry.shorts(height)
        self.main.setdefault(531, Entry.shorts(1))  # where the chroma samples lie
        if X_RESOLUTION not in self.main:
            self.set_resolution((72, 72, "inch"))  # which EXIF prescribes for "unknown"

    def adopt_text(self, keyword: str, text: str) -> bool:
        """Store a text note in the tag that means the same, if there is one and it is free."""
        code = _TEXT_TAGS.get(keyword)
        if code is None or (code in self.main and self.main[code].data.strip(b"\0 ")):
            return False
        self.main[code] = Entry.text(text)
        return True

    def place_maker_note(self, file: BinaryIO, block: bytes | None = None) -> None:
        """Put the note at its old offset in a file that so far has only a header.

        Some notes point past their own end. Given the block it came from, that part follows too.
        """
        note = self.maker_note
        if note is None or note.offset is None:
            return
        start = file.seek(0, 2)
        near = start <= note.offset <= max(_LARGEST_SEGMENT - len(note.data), 8192)
        offset = note.offset if near else start
        data = _rebased(note.data, self.order, note.offset, offset)
        tail = block[offset + len(data) :] if block and near else b""
        file.write(bytes(offset - start) + data + tail)
        file.write(bytes(file.tell() % 2))
        self.children[PHOTO][MAKER_NOTE] = Entry(note.type, data, offset)

    def append_children(self, file: BinaryIO, layout: Layout) -> Directory:
        """Write the other directories after `place_maker_note`, and return the first one."""
        pointers: Directory = {}
        for code in (INTEROP, PHOTO, GPS):
            entries = {
                tag: entry if tag == MAKER_NOTE else entry.moved()
                for tag, entry in self.children.get(code, {}).items()
            }
            if code == PHOTO and INTEROP in pointers:
                entries[INTEROP] = pointers.pop(INTEROP)
            if entries:
                pointers[code] = layout.pointer(layout.append(file, entries))
        return {code: entry.moved() for code, entry in self.main.items()} | pointers

    def block(self) -> bytes | None:
        if not self.main and not any(self.children.values()):
            return None
        file, layout = io.BytesIO(), Layout(self.order)
        file.write(layout.header())
        self.place_maker_note(file)
        layout.make_first(file, layout.append(file, self.append_children(file, layout)))
        return file.getvalue()


def with_resolution(block: bytes | None, resolution: Resolution | None) -> bytes | None:
    """For a format that has no other place for it."""
    exif = Exif.parse(block)
    if resolution is None or exif.resolution == resolution:
        return block
    exif.set_resolution(resolution)
    return exif.block()


def _rebased(note: bytes, order: str, old: int, new: int) -> bytes:
    """A maker note for another offset. One whose offsets count from itself stays as it is."""
    # Canon ends a note with its first offset, from which readers work out any shift.
    if old == new or note[-8:-4] in (b"II*\0", b"MM\0*"):
        return note
    for start in (0, 8, 12):  # The lengths of the makers' signatures.
        with suppress(struct.error, KeyError):
            (count,) = struct.unpack_from(order + "H", note, start)
            links = {}
            for place in range(start + 2, start + 2 + 12 * count, 12):
                _, kind, length, offset = struct.unpack_from(order + "HHII", note, place)
                if SIZES[kind] * length > 4:
                    links[place + 8] = offset - old
            if links and all(0 <= inside < len(note) for inside in links.values()):
                moved = bytearray(note)
                for place, inside in links.items():
                    struct.pack_into(order + "I", moved, place, new + inside)
                return bytes(moved)
    return note


def upright(block: bytes, *, transposed: bool) -> bytes:
    """The block for a picture that has been turned upright, edited in place.

    Thumbnails go too: they would show the picture unturned and uncorrected.
    """
    file = io.BytesIO(block)
    with suppress(CutOff):
        layout = Layout.of(file)
        first = layout.first(file)
        main = layout.read(file, first)
        for offset in [first, *([main[PHOTO].integer] if PHOTO in main else [])]:
            with suppress(CutOff):
                _reset_directory(file, layout, offset, transposed)
        _remove_thumbnail(file, layout, first)
    return _without_previews(file.getvalue())


def _without_previews(block: bytes) -> bytes:
    """Those in and behind a maker note become zeros, so that nothing moves."""
    note = Exif.parse(block).maker_note
    at, blanked = note.offset if note else None, bytearray(block)
    while at is not None and (found := _JPEG_START.search(block, at)):
        scan = block.find(b"\xff\xda", found.end())
        at = block.find(b"\xff\xd9", scan) + 2
        if scan < 0 or at < 2:
            break
        blanked[found.start() : at] = bytes(at - found.start())
    return bytes(blanked)


def _reset_directory(file: BinaryIO, layout: Layout, offset: int, transposed: bool) -> None:
    end = layout.link(file, offset)
    file.seek(offset + 2)
    table = file.read(end - offset - 2)
    if len(table) != end - offset - 2 or layout.big:
        raise CutOff
    rows = list(struct.iter_unpack(layout.order + "H10s", table))
    values = dict(rows)
    changed = {ORIENTATION: struct.pack(layout.order + "HIHH", 3, 1, 1, 0)}
    for across, down in _PAIRS if transposed else ():
        if across in values and down in values:
            changed |= {across: values[down], down: values[across]}
    file.seek(offset + 2)
    for code, value in rows:
        file.write(struct.pack(layout.order + "H10s", code, changed.get(code, value)))


def _remove_thumbnail(file: io.BytesIO, layout: Layout, first: int) -> None:
    second = layout.following(file, first)
    file.seek(layout.link(file, first))
    file.write(layout.pack_offset(0))
    entries = layout.read(file, second) if second else {}
    if 513 not in entries or 514 not in entries:
        return
    start, size, block = entries[513].integer, entries[514].integer, file.getvalue()
    if block[start : start + 2] != b"\xff\xd8":
        return
    if block[start + size :].strip(b"\0\xff"):
        file.seek(start)
        file.write(bytes(size))
    else:
        file.truncate(start)
