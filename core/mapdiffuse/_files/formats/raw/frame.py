"""A RAW file's values as the camera lay, with the tags that a DNG needs for them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mapdiffuse._base.arrays import Floats, Pixels
from mapdiffuse._base.geometry import Box
from mapdiffuse._files.formats.raw import dng, opcodes, storing
from mapdiffuse._files.metadata.ifd import BYTE, Directory, Entry
from mapdiffuse._image.lattice import Colours
from mapdiffuse._image.metadata import Record
from mapdiffuse._image.raw import Balance

_SERIAL_NUMBER, _SAMPLE_FORMAT, _FLOAT, _LOSSY_JPEG = 50735, 339, 3, 34892
_PILE, _BELOW = 0.995, 0.99  # of the level at which a sensor saturates


@dataclass(frozen=True, eq=False)
class Frame(Record):
    """The photosites are the ``visible`` part of the ``values``, turned from this ``orientation``.

    ``exif`` and ``xmp`` describe the picture before it was turned.
    """

    values: Pixels
    visible: Box
    orientation: int
    tags: Directory
    exif: bytes | None = None
    xmp: bytes | None = None

    @classmethod
    def of_dng(
        cls,
        values: Pixels,
        visible: Box,
        orientation: int,
        tags: Directory,
        black: Floats,
        white: int,
    ) -> Frame:
        """The ``values`` are LibRaw's, and so are their ``black`` pattern and their ``white``."""
        is_float = _FLOAT in dng.numbers(tags, _SAMPLE_FORMAT)
        is_lossy = _LOSSY_JPEG in dng.numbers(tags, storing.COMPRESSION)
        kept = {code: tags[code] for code in tags.keys() & storing.MEANING - {dng.LINEARISATION}}
        values = values.copy()
        if is_lossy:
            opcodes.remove(kept, opcodes.ON_LINEAR, opcodes.POLYNOMIAL.__eq__)
        if is_float or is_lossy or white not in dng.numbers(tags, dng.WHITE):
            kept |= _levels(black, white)  # LibRaw has brought the values to a scale of its own.
        else:
            _even_out_black(values, kept, white)
        kept.pop(dng.BLACK_BY_ROW, None)
        kept.pop(dng.BLACK_BY_COLUMN, None)
        return cls(values, visible, orientation, kept)

    @classmethod
    def of_other(
        cls,
        values: Pixels,
        orientation: int,
        filters: Colours,
        black: Floats,
        white: int,
        crop: Box,
    ) -> Frame:
        """Of a maker's own format, without the margins that see no light."""
        tags = _levels(black, _saturation(values, white))
        tags |= {dng.CROP_ORIGIN: dng.longs(*crop[:2]), dng.CROP_SIZE: dng.longs(*crop[2:])}
        if filters.shape[2] == 1:
            tags[dng.PATTERN_SIZE] = Entry.shorts(*filters.shape[:2])
            tags[dng.PATTERN] = Entry(BYTE, filters.tobytes())
        return cls(values.copy(), Box(0, 0, values.shape[1], len(values)), orientation, tags)

    def with_matrix(self, to_srgb: Floats, daylight: Balance) -> Frame:
        """Unless its tags state one."""
        matrix = (np.linalg.inv(to_srgb) / np.array(daylight)[:, None]) @ dng.XYZ_TO_SRGB
        tags = {
            dng.MATRICES[0]: dng.fractions(matrix.ravel(), signed=True),
            dng.ILLUMINANTS[0]: Entry.shorts(dng.D65),
        }
        return self if dng.MATRICES[0] in self.tags else replace(self, tags=self.tags | tags)

    def neutral(self, balance: Balance) -> Floats:
        """As a DNG states it, where each colour counts up to its own white."""
        spans = np.resize(dng.numbers(self.tags, dng.WHITE), 3)
        spans -= dng.numbers(self.tags, dng.BLACK).mean() if dng.BLACK in self.tags else 0
        neutral = 1 / (np.array(balance) * spans)
        return np.asarray(neutral / neutral.max())

    def stripped(self) -> Frame:
        tags = {code: each for code, each in self.tags.items() if code != _SERIAL_NUMBER}
        return replace(self, tags=tags, exif=None, xmp=None)


def _levels(black: Floats, white: int) -> Directory:
    black = black if np.ptp(black) else black[:1, :1]
    return {
        dng.BLACK_SIZE: Entry.shorts(*black.shape[:2]),
        dng.BLACK: dng.fractions(black.ravel()),
        dng.WHITE: dng.longs(*[white] * black.shape[2]),
    }


def _even_out_black(values: Pixels, tags: Directory, white: int) -> None:
    """Take off what the file states for single rows and columns, of which LibRaw knows the mean."""
    top, left, *_ = [*dng.numbers(tags, dng.ACTIVE_AREA).astype(int), 0, 0]
    active = values[top:, left:]
    for code, lines in ((dng.BLACK_BY_ROW, active), (dng.BLACK_BY_COLUMN, active.swapaxes(0, 1))):
        if (offsets := dng.numbers(tags, code)).any():
            for line, offset in zip(lines, np.rint(offsets - offsets.mean()), strict=False):
                np.copyto(line, (line - offset).clip(0, white), "unsafe", line < white)
            black = dng.numbers(tags, dng.BLACK) if dng.BLACK in tags else np.zeros(values.shape[2])
            tags[dng.BLACK] = dng.fractions((black + offsets.mean()).clip(0))


def _saturation(values: Pixels, white: int) -> int:
    """Where the values pile up, if that is below LibRaw's ``white``.

    Editors know that level of a maker's own format. In a DNG, blown areas turn pink without it.
    """
    some = values[::3, ::3].ravel()
    some = some[some > 0.65 * white]
    if not some.size or not 0.7 * white < (top := np.quantile(some, 0.99)) < _BELOW * white:
        return white
    piled = int(np.count_nonzero(some > _PILE * top))
    below = np.count_nonzero((some > 0.95 * top) & (some <= _BELOW * top))
    return round(_BELOW * top) if piled > max(2 * int(below), 20) else white
