"""Reading and writing image files. The format libraries load only when a file needs them."""

from mapdiffuse._base.errors import without_aside
from mapdiffuse._files.access import (
    RAW_SUFFIXES,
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
from mapdiffuse._files.saving import check_target, names_in, one_volume, replaced_sidecars, write
from mapdiffuse._files.stores import is_plain_folder, whole_store
from mapdiffuse._image.picture import DEFAULT_MAX_MEGAPIXELS
