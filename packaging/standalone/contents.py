"""What goes into the app, and what must not."""

import re
import sys
from collections.abc import Iterable
from pathlib import Path, PurePath

# PyInstaller's description of a file: its place in the app, its source, and its kind.
Entry = tuple[str, str, str]

_NEVER = "bm3d bm4d torch pillow_heif readline _gdbm _dbm"
_UNUSED = """
    _curses _sqlite3 _tkinter tkinter pydoc_data pip pkg_resources setuptools
    dask resource_backed_dask_array ome_types pydantic xsdata fsspec
    imageio networkx PIL._avif PIL._imagingft PIL._imagingtk PySide6.QtNetwork
    numba.np.ufunc.tbbpool
    astropy.convolution astropy.coordinates astropy.cosmology astropy.io.votable astropy.modeling
    astropy.nddata astropy.samp astropy.stats astropy.timeseries astropy.uncertainty
    astropy.visualization astropy.wcs
    scipy.integrate scipy.interpolate scipy.io scipy.optimize scipy.signal scipy.stats
    skimage.data skimage.feature skimage.filters.rank skimage.io skimage.restoration
"""
# Neither our readers nor tifffile ask imagecodecs for these.
_UNUSED_CODECS = """
    aec bcn bitshuffle blosc blosc2 lzfse lzham lzo meshopt pcodec snappy sperr sz3 szip ultrahdr
    zfp zopfli
"""
EXCLUDED_MODULES = [
    *_NEVER.split(),
    *_UNUSED.split(),
    *(f"imagecodecs._{name}" for name in _UNUSED_CODECS.split()),
]

# Qt is taken by name, since some of its parts, such as the virtual keyboard, are GPL only.
_QT_LIBRARY = re.compile(
    r"Core|DBus|Gui|OpenGL|OpenGLWidgets|Svg|Test|Widgets|XcbQpa|WaylandClient|WlShellIntegration"
)
_QT_PLUGIN = re.compile(
    r"platforms/(lib)?q(xcb|wayland|offscreen|windows|cocoa)\b|styles/|iconengines/"
    r"|imageformats/(lib)?q(svg|jpeg|gif|tiff|webp|ico)\b"
    r"|platforminputcontexts/lib(compose|ibus)|platformthemes/libqxdgdesktopportal"
    r"|wayland-decoration-client/|wayland-shell-integration/libxdg-shell"
)
_UNUSED_FILE = re.compile(
    r"^PySide6/(Qt/)?translations/|^astropy_iers_data/data/|^cv2/data/.*\.xml$"
    r"|opencv_videoio_ffmpeg|opengl32sw|\.dist-info/(direct_url\.json|RECORD)$"
)
# The rest of a Linux system's libraries, such as glib, fontconfig, X11 and libstdc++, have to match
# the desktop that the app runs on. These are Python's own, and those that desktops often lack.
_SYSTEM_LIBRARY = re.compile(
    r"lib(python3|bz2|crypto|expat|ffi|lzma|mpdec|ssl|uuid"
    r"|xcb-(cursor|icccm|image|keysyms|render-util|util))\b"
)
_GPL_LIBRARY = re.compile(
    r"(lib)?(readline|gdbm|x264|x265|xvidcore|postproc|rubberband|vidstab|jbig|fftw3)\b"
)


def is_wanted(entry: Entry) -> bool:
    place, source, kind = PurePath(entry[0]), Path(entry[1]), entry[2]
    text = place.as_posix()
    if plugin := re.match(r"PySide6/(?:Qt/)?plugins/(.*)", text):
        return bool(_QT_PLUGIN.match(plugin[1]))
    if library := re.search(r"(?:^|/)(?:lib)?Qt6(\w+)\.|(?:^|/)Qt(\w+)(?:\.framework|$)", text):
        return bool(_QT_LIBRARY.fullmatch(library[1] or library[2]))
    if sys.platform == "linux" and kind == "BINARY" and not source.is_relative_to(sys.prefix):
        return bool(_SYSTEM_LIBRARY.match(place.name))
    return not _UNUSED_FILE.search(text)


def gpl_libraries(entries: Iterable[Entry]) -> list[str]:
    """The libraries that are known to be GPL only and to turn up in wheels or Python builds."""
    names = {PurePath(place).name for place, _, kind in entries if kind in ("BINARY", "EXTENSION")}
    return sorted(filter(_GPL_LIBRARY.match, names))
