"""The MRC header, with what IMOD and older programs make of it."""

from __future__ import annotations

import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

SIZE = 1024
STAMP = b"MAP "
VOLUME_STACKS = range(401, 631)  # space groups
TYPES = {0: "int8", 1: "int16", 2: "float32", 6: "uint16", 12: "float16"}  # by mode
COMPLEX, RGB, NIBBLES = (3, 4), 16, 101
# IMOD's flags
SIGNED, STANDARD_ORIGIN, PACKED = 1, 4, 16

OF_IMAGES = (".mrcs", ".mrcs.gz", ".st", ".st.gz", ".ali", ".ali.gz")  # by custom, no volumes
_OF_EXPOSURES = (b"SERI", b"AGAR", b"FEI1", b"FEI2")  # kinds of extended header
_IMOD, _IMOD_AT = 1146047817, 152
_MACHINES = (b"DD", b"DA", b"\x11\x11")
_DELTAVISION = -16224
_LONGEST = 2**24


def byte_order(head: bytes) -> str:
    """The one in which the bytes make an MRC header, or "". Machine stamps are often wrong."""
    stated = "><" if head[212:214] == b"\x11\x11" else "<>"
    return next((each for each in stated if len(head) >= 224 and _is_sound(head, each)), "")


def _is_sound(head: bytes, order: str) -> bool:
    *sizes, mode = struct.unpack_from(f"{order}4i", head)
    if not all(0 < each < _LONGEST for each in sizes) or not 0 <= mode <= NIBBLES:
        return False
    if head[208:211] == STAMP[:3]:
        return True
    # Files from before 2000 have no stamp. DeltaVision's look alike, but mix channels and times.
    axes, maker = struct.unpack_from(f"{order}3i", head, 64), head[96:98]
    is_foreign = maker == struct.pack(f"{order}h", _DELTAVISION)
    return sorted(axes) == [1, 2, 3] and mode in (*TYPES, *COMPLEX) and not is_foreign


def parsed(block: bytes) -> Any:
    """A copy with named fields, which can be set."""
    from mrcfile.dtypes import HEADER_DTYPE

    dtype = HEADER_DTYPE.newbyteorder(byte_order(block))
    return np.frombuffer(bytearray(block), dtype).reshape(())


def order_of(header: Any) -> Any:
    return header.dtype["mode"].str[0]


def is_old(header: Any) -> bool:
    """Whether the places of the origin, the stamps and the deviation may mean something else."""
    block = header.tobytes()
    return block[208:211] != STAMP[:3] and block[212:214] not in _MACHINES


def imod_flags(header: Any) -> int | None:
    stamp, flags = struct.unpack_from(f"{order_of(header)}2i", header.tobytes(), _IMOD_AT)
    return flags if stamp == _IMOD else None


def set_imod_flags(header: Any, flags: int) -> None:
    raw = header.reshape(1).view(np.uint8)
    struct.pack_into(f"{order_of(header)}2i", raw.data, _IMOD_AT, _IMOD, flags)


def has_unsigned_bytes(header: Any) -> bool:
    """The standard's bytes are signed. Others show in IMOD's flag, or else in their range."""
    flags = imod_flags(header)
    fits = header["dmin"] >= 0 and 127 < header["dmax"] <= 255
    return bool(header["mode"] == 0 and (fits if flags is None else not flags & SIGNED))


def is_volume(header: Any, file_name: str) -> bool:
    """Space group 0 means images, but RELION and ChimeraX give it to maps, and then MZ = NZ."""
    is_recorded = header["nsymbt"] > 0 and header["exttyp"] in _OF_EXPOSURES
    is_map = header["mz"] == header["nz"] and not file_name.lower().endswith(OF_IMAGES)
    return bool(header["ispg"] or (is_map and not is_recorded))


def cell_axes(header: Any) -> list[int]:
    """Which edge of the cell the columns, rows and sections follow."""
    axes = [abs(int(header[key])) - 1 for key in ("mapc", "mapr", "maps")]
    return axes if sorted(axes) == [0, 1, 2] else [0, 1, 2]


def steps(header: Any) -> NDArray[Any]:
    """The vectors to the next column, row and section, in ångströms."""
    angles = np.array([x if 0 < x < 180 else 90 for x in header["cellb"].item()])
    alpha, beta, gamma = np.round(np.cos(np.radians(angles)), 12)
    with np.errstate(all="ignore"):
        sizes = np.divide(header["cella"].item(), [header[key] for key in ("mx", "my", "mz")])
        sine = np.sqrt(1 - gamma**2)
        lean = (alpha - beta * gamma) / sine
        edges = [[1, 0, 0], [gamma, sine, 0], [beta, lean, np.sqrt(1 - beta**2 - lean**2)]]
        return np.nan_to_num(edges * sizes[:, None], posinf=0, neginf=0)[cell_axes(header)]


def resample_depth(header: Any, sections: int) -> None:
    """Let the cell span that many sections, of the same thickness."""
    if header["mz"] > 0 and header["mz"] != sections:
        with np.errstate(all="ignore"):
            header["cella"]["z"] = float(header["cella"]["z"]) * sections / int(header["mz"])
    header["mz"] = sections
