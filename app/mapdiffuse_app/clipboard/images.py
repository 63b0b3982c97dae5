"""Pictures on their way to and from the clipboard. All of it is work for a background thread."""

from __future__ import annotations

import tempfile
from pathlib import Path

from PySide6.QtCore import QBuffer, QByteArray
from PySide6.QtGui import QImage

from mapdiffuse import MapdiffuseError, Picture, Recipe
from mapdiffuse._files import read
from mapdiffuse._output import Progress, render_shown
from mapdiffuse_app.document import Image

_QUICK_PNG = 80  # to Qt, a high "quality" of a PNG is a low effort at compression


def solved_image(picture: Picture, recipe: Recipe, progress: Progress) -> tuple[QImage, QByteArray]:
    """One plane as shown, in 8-bit sRGB, and the same as a PNG."""
    result = render_shown(picture, recipe, lambda done: progress(0.9 * done))
    kind = QImage.Format.Format_RGB32 if picture.alpha == "none" else QImage.Format.Format_ARGB32
    view = QImage(result.data, picture.width, picture.height, QImage.Format.Format_RGBA8888)
    image = view.convertToFormat(kind)
    png = _as_png(image)
    progress(1.0)
    return image, png


def pasted_image(content: QImage | QByteArray, max_megapixels: float, progress: Progress) -> Image:
    """It goes through the reader of files, which keeps depth and colour profile."""
    encoded = _as_png(content) if isinstance(content, QImage) else content
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "clipboard"
        path.write_bytes(encoded.data())
        try:
            return Image(read(path, max_megapixels=max_megapixels), "Pasted image")
        except MapdiffuseError as error:
            raise MapdiffuseError(str(error).replace(str(path), "the clipboard's image")) from error


def _as_png(image: QImage) -> QByteArray:
    buffer = QBuffer()
    if not image.save(buffer, "PNG", _QUICK_PNG):  # type: ignore[call-overload]
        raise MapdiffuseError("the image cannot pass through the clipboard; use a file instead")
    return buffer.data()
