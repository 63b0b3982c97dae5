"""Pictures on their way to and from the clipboard. All of it is work for a background thread."""

from __future__ import annotations

import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
from PySide6.QtCore import QBuffer, QByteArray
from PySide6.QtGui import QImage

from mapdiffuse import MapdiffuseError, Recipe
from mapdiffuse._base.errors import FileError
from mapdiffuse._base.geometry import Box
from mapdiffuse._base.pool import in_parallel
from mapdiffuse._files import read
from mapdiffuse._files.display import to_srgb
from mapdiffuse._image.picture import Picture
from mapdiffuse._solving.engine import Progress, analyse, plan_tiles
from mapdiffuse._solving.solver import Solver
from mapdiffuse_app.document import Image

_QUICK_PNG = 80  # to Qt, a high "quality" of a PNG is a low effort at compression


def solved_image(
    picture: Picture, recipe: Recipe, index: tuple[int, ...], progress: Progress
) -> tuple[QImage, QByteArray]:
    """One plane's result in 8-bit sRGB, which every program takes, and the same as a PNG."""
    solver = Solver(analyse(picture, recipe, index), recipe)
    source, convert = solver.source, to_srgb(picture)
    result = np.full((picture.height, picture.width, 4), 255, np.uint8)

    def finish(box: Box) -> None:
        *_, last = solver.solve(box, watched=False)
        pixels = last.pixels()
        light = np.nan_to_num(source.scaled(pixels)).transpose(1, 2, 0)
        result[box.slices][..., :3] = convert(
            _bytes(1 - light if picture.colour == "cmyk" else light)
        )
        if picture.alpha != "none":
            result[box.slices][..., 3] = _bytes(np.nan_to_num(source.opacity(pixels)))

    boxes = plan_tiles(solver)
    with closing(in_parallel(finish, boxes)) as finished:
        for count, _ in enumerate(finished, 1):
            progress(0.9 * count / len(boxes))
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
        except FileError as error:
            raise FileError(str(error).replace(str(path), "the clipboard's image")) from error


def _bytes(levels: np.typing.NDArray[np.floating]) -> np.typing.NDArray[np.uint8]:
    return np.rint(np.clip(levels, 0, 1) * 255).astype(np.uint8, order="C")


def _as_png(image: QImage) -> QByteArray:
    buffer = QBuffer()
    if not image.save(buffer, "PNG", _QUICK_PNG):  # type: ignore[call-overload]
        raise MapdiffuseError("the image cannot pass through the clipboard; use a file instead")
    return buffer.data()
