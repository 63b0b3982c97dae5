"""What a file holds besides its pixels: the kinds that formats share, and each format's own."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Literal, Self, TypeVar

import numpy as np

from mapdiffuse._image.placement import Placement


@dataclass(frozen=True)
class DepthChange:
    """Stored values have become ``gain * old + offset`` in ``dtype``.

    ``rescale`` is the slope and intercept that turn the new values into the image's own units. They
    are the old units only if ``keeps_units``. After a curve, the gain is NaN.
    """

    dtype: np.dtype[Any]
    gain: float
    offset: float
    rescale: tuple[float, float]
    keeps_units: bool = True

    @classmethod
    def curve(cls, dtype: np.dtype[Any]) -> DepthChange:
        """A change that no straight line describes, such as a tone curve."""
        return cls(dtype, math.nan, 0.0, (1.0, 0.0), keeps_units=False)

    @property
    def is_line(self) -> bool:
        return math.isfinite(self.gain)

    @property
    def keeps_values(self) -> bool:
        return (self.gain, self.offset) == (1, 0)


class Record:
    """Metadata that belongs to one format, which defines it as a frozen dataclass.

    Attributes
    ----------
    name
        Ends the warning "PNG cannot hold ...". A record without a name is dropped silently.
    """

    name: ClassVar[str] = ""

    def stripped(self) -> Self | None:
        """What is needed to show the pixels right, and so survives stripping."""
        return None

    def at_depth(self, change: DepthChange) -> Self | None:
        """The record for the same picture in other values: another type, or after a tone curve."""
        return self

    def outdated_by(self, change: DepthChange) -> str:
        """What `at_depth` has to leave out, if that deserves a warning."""
        return ""

    def turned(self, orientation: int) -> Self:
        """The record for pixels that were turned upright from an EXIF orientation."""
        return self

    def of_plane(self, position: Mapping[str, int]) -> Self | None:
        """The record for one plane on its own. ``position`` is its index along each axis.

        If it does not change with the depth or the time, the plane's position is reported as lost.
        """
        return None

    def translated(self, metadata: Metadata) -> Metadata:
        """``metadata`` for a format that cannot hold this record.

        A record may move its content into the shared fields, or remove itself where they already
        say the same. If it stays, it is reported as lost.
        """
        return metadata


class Essential(Record):
    """One that is all needed to show the pixels right."""

    def stripped(self) -> Self:
        return self


_R = TypeVar("_R", bound=Record)


@dataclass(frozen=True)
class Timing:
    """The milliseconds of each frame, and how often all are played; 0 is for ever."""

    durations: tuple[int, ...]
    plays: int


@dataclass(frozen=True)
class Channel:
    """What a file calls a channel, and the colour to show it in, from 0 to 255."""

    name: str = ""
    colour: tuple[int, int, int] | None = None


@dataclass(frozen=True)
class Contents:
    """The names of a file's separate images, and the index of the one that was read.

    It was ``asked`` for, unless it is the one that is read by default. With ``together``, the
    last name stands for several of the others as one stack.
    """

    names: tuple[str, ...]
    index: int = 0
    asked: bool = False
    together: bool = False


class Remark(str):
    """A sentence of `Metadata.omitted` that stands for no loss, if the file is replaced."""


class UnreadTags(str):
    """One that stands for a loss of metadata alone, which whoever strips them has asked for."""


@dataclass(frozen=True)
class Origin:
    """A file as it was read: its planes, whether it has other images, and what was ``unread``."""

    path: Path
    planes: int
    has_others: bool
    unread: tuple[str, ...]


@dataclass(frozen=True)
class Member:
    """The file of one plane or one volume, and its own metadata or a function that reads them."""

    path: Path
    stated: Metadata | Callable[[], Metadata] = field(repr=False)
    changes: tuple[DepthChange, ...] = ()
    is_volume: bool = False

    def metadata(self) -> Metadata:
        found = self.stated() if callable(self.stated) else self.stated
        for change in self.changes:
            found = found.at_depth(change)
        return found


@dataclass(frozen=True)
class Metadata:
    """What a file holds besides its pixels. Any orientation in it is already reset to upright.

    Attributes
    ----------
    exif
        A TIFF structure from its byte-order mark on, without a thumbnail.
    iptc
        IPTC-IIM records.
    photoshop
        Photoshop's image resources, such as paths, without previews and without IPTC.
    resolution
        Pixels per unit across and down. The unit ``none`` gives only their ratio, or leaves the
        unit to ImageJ.
    bits
        The significant bits of a sample, where they are fewer than its type has.
    text
        Keywords with their text. A JPEG comment has the keyword ``Comment``.
    records
        What belongs to one format, at most one of each type. Losses are reported in this order.
    unread_images
        How many further images the file holds that are too unlike these to join their stack.
    omitted
        One sentence for each part of the file that was not read. Writing repeats them as warnings.
    outdated
        The names of what was left out because the values have changed.
    orientation
        The EXIF orientation in which the file stored the pixels.
    placement
        The size of a voxel, and the position and time of each plane.
    channels
        One for each plane along the axis C, or without that axis for the only channel.
    contents
        The images to choose from, if the file holds several.
    members
        The file of each plane in turn, or of each volume along T, if the stack was read from many.
    opened
        The index of the plane whose file was named, if the stack was found from one.
    is_member
        These are the metadata of one such file, and so suit its plane.
    origin
        The file that was read, which a result may replace only if it holds as much.
    jpeg_step, iso
        What hints at the noise, or zero: the mean of a JPEG's quantisation steps for the 4×4 lowest
        frequencies of the brightness, and the camera's speed.
    """

    icc: bytes | None = None
    exif: bytes | None = None
    xmp: bytes | None = None
    iptc: bytes | None = None
    photoshop: bytes | None = None
    resolution: tuple[float, float, Literal["inch", "cm", "none"]] | None = None
    bits: int | None = None
    text: tuple[tuple[str, str], ...] = ()
    timing: Timing | None = None
    records: tuple[Record, ...] = ()
    unread_images: int = 0
    omitted: tuple[str, ...] = ()
    outdated: tuple[str, ...] = ()
    orientation: int = 1
    placement: Placement = field(default_factory=Placement)
    channels: tuple[Channel, ...] = ()
    contents: Contents | None = None
    members: tuple[Member, ...] = field(default=(), repr=False)
    opened: tuple[int, ...] | None = None
    is_member: bool = False
    origin: Origin | None = field(default=None, compare=False, repr=False)
    jpeg_step: float = field(default=0.0, compare=False, repr=False)
    iso: int = field(default=0, compare=False, repr=False)

    @property
    def has_volume_files(self) -> bool:
        return bool(self.members) and self.members[0].is_volume

    def get(self, kind: type[_R]) -> _R | None:
        return next((each for each in self.records if isinstance(each, kind)), None)

    def with_record(self, record: Record) -> Metadata:
        """With ``record`` in the place of the one of its type, or else at the end."""
        by_type = {type(each): each for each in (*self.records, record)}
        return replace(self, records=tuple(by_type.values()))

    def without(self, kind: type[Record]) -> Metadata:
        return replace(self, records=tuple(x for x in self.records if not isinstance(x, kind)))

    def noting(self, *notes: str) -> Metadata:
        return replace(self, omitted=(*self.omitted, *notes))

    def with_resolution(self) -> Metadata:
        """With the size of a pixel as the resolution, if it can be one."""
        return replace(self, resolution=self.placement.resolution or self.resolution)

    def of_one_plane(self, position: Mapping[str, int] | None = None) -> Metadata:
        """Most records describe the whole stack, and would be wrong for a part of it."""
        flat = Placement(self.placement.pixel, unit=self.placement.unit)
        shared = replace(self, placement=flat, members=(), opened=None)
        if self.is_member:
            return shared
        kept, position = [], position or {}
        for record in self.records:
            if single := record.of_plane(position):
                kept.append(single)
                shared = shared.without(type(record))
            else:
                shared = record.translated(shared)
        names = [*(each.name for each in shared.records), self._lost_position(position)]
        lost = (f"One image is written without {name}." for name in names if name)
        return replace(
            shared,
            records=tuple(kept),
            channels=self.channels[position.get("C", 0) :][:1],
            timing=None,
            omitted=(*shared.omitted, *lost),
        )

    def _lost_position(self, position: Mapping[str, int]) -> str:
        """A record holds it along an axis if it is another for the first plane there."""
        found = [
            f"{axis} = {value[0]:g} {value[1]}".strip()
            for axis, number in position.items()
            if (value := self.placement.position(axis, number))
            and value[0]
            and all(x.of_plane(position) == x.of_plane({**position, axis: 0}) for x in self.records)
        ]
        return f"its position, {' and '.join(found)}" * bool(found)

    def of_member(self, number: int) -> Metadata:
        """Those of a plane's own file, still placed in the stack. They survive `of_one_plane`."""
        member = self.members[number]
        single = member.metadata()
        icc = self.icc if member.changes else single.icc  # A picture as shown has a new profile.
        omitted = tuple(dict.fromkeys(self.omitted + single.omitted))
        placement = (
            self.placement if self.placement.depths or self.placement.times else single.placement
        )
        return replace(single, icc=icc, omitted=omitted, placement=placement, is_member=True)

    def at_depth(self, change: DepthChange) -> Metadata:
        members = tuple(replace(x, changes=(*x.changes, change)) for x in self.members)
        return replace(self.revalued(change), bits=None, members=members)

    def revalued(self, change: DepthChange) -> Metadata:
        """With records that suit the changed values."""
        lost = (name for x in self.records if (name := x.outdated_by(change)))
        records = tuple(kept for x in self.records if (kept := x.at_depth(change)))
        return replace(self, records=records, outdated=(*self.outdated, *lost))
