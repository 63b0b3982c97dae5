"""Reading and writing image files. The format libraries load only when a file needs them."""

from mapdiffuse._base.errors import without_aside
from mapdiffuse._files.access import (
    READ_SUFFIXES,
    WRITE_FORMATS,
    format_of,
    names_store,
    output_name,
)
from mapdiffuse._files.atomic import atomic_write
from mapdiffuse._files.catalogue import Catalogue, numbered_siblings
from mapdiffuse._files.errors import Exists
from mapdiffuse._files.names import has_suffix, listed, split_name
from mapdiffuse._files.opening import images_in, read
from mapdiffuse._files.saving import check_target, names_in, write
from mapdiffuse._files.stores import is_plain_folder, whole_store
from mapdiffuse._image.picture import DEFAULT_MAX_MEGAPIXELS

__all__ = [
    "DEFAULT_MAX_MEGAPIXELS",
    "READ_SUFFIXES",
    "WRITE_FORMATS",
    "Catalogue",
    "Exists",
    "atomic_write",
    "check_target",
    "format_of",
    "has_suffix",
    "images_in",
    "is_plain_folder",
    "listed",
    "names_in",
    "names_store",
    "numbered_siblings",
    "output_name",
    "read",
    "split_name",
    "whole_store",
    "without_aside",
    "write",
]
