"""Reading and writing image files. The format libraries load only when a file needs them."""

from mapdiffuse._files.access import (
    DEFAULT_MAX_MEGAPIXELS,
    READ_SUFFIXES,
    WRITE_FORMATS,
    check_target,
    output_name,
    read,
    write,
)
from mapdiffuse._files.atomic import atomic_write

__all__ = [
    "DEFAULT_MAX_MEGAPIXELS",
    "READ_SUFFIXES",
    "WRITE_FORMATS",
    "atomic_write",
    "check_target",
    "output_name",
    "read",
    "write",
]
