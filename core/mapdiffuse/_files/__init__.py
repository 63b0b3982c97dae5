"""Reading and writing image files. The format libraries load only when a file needs them."""

from mapdiffuse._files.access import (
    READ_SUFFIXES,
    WRITE_FORMATS,
    check_target,
    format_of,
    output_name,
    read,
    write,
)
from mapdiffuse._files.atomic import atomic_write
from mapdiffuse._image.picture import DEFAULT_MAX_MEGAPIXELS

__all__ = [
    "DEFAULT_MAX_MEGAPIXELS",
    "READ_SUFFIXES",
    "WRITE_FORMATS",
    "atomic_write",
    "check_target",
    "format_of",
    "output_name",
    "read",
    "write",
]
