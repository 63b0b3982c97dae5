"""Icons and file associations, in each system's own form."""

import shutil
from pathlib import Path
from typing import Any

from mapdiffuse._files import READ_SUFFIXES
from mapdiffuse_resources import ICON

_HERE = Path(__file__).parent


def render_icon(target: Path) -> Path:
    """Draw the icon as .ico or .icns, whichever `target` names."""
    from PIL import Image
    from PySide6.QtGui import QImage, QPainter
    from PySide6.QtSvg import QSvgRenderer

    side = 1024
    image = QImage(side, side, QImage.Format.Format_RGBA8888)
    image.fill(0)
    with QPainter(image) as painter:
        QSvgRenderer(str(ICON)).render(painter)
    Image.frombytes("RGBA", (side, side), bytes(image.constBits())).save(target)
    return target


def add_linux_files(app: Path) -> None:
    shutil.copytree(_HERE / "linux", app / "desktop")
    shutil.copyfile(ICON, app / "desktop" / "mapdiffuse.svg")
    (app / "desktop" / "install.sh").rename(app / "install.sh").chmod(0o755)


def add_windows_files(app: Path) -> None:
    script = (_HERE / "windows" / "install.ps1").read_text(encoding="utf-8")
    script = script.replace("@SUFFIXES@", " ".join(READ_SUFFIXES))
    (app / "install.ps1").write_text(script, encoding="utf-8")


def info_plist() -> dict[str, Any]:
    images = {
        "CFBundleTypeName": "Image",
        "CFBundleTypeRole": "Editor",
        "CFBundleTypeExtensions": [suffix.removeprefix(".") for suffix in READ_SUFFIXES],
        "LSHandlerRank": "Alternate",  # offered under Open With, without becoming the default
    }
    return {
        "CFBundleDocumentTypes": [images],
        "LSApplicationCategoryType": "public.app-category.photography",
        "LSBackgroundOnly": False,
        "NSHighResolutionCapable": True,
    }
