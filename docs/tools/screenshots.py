"""Make the manual's screenshots from the real window: ``python docs/tools/screenshots.py``."""

import os
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PySide6.QtWidgets import QApplication

from mapdiffuse_app.application import Workbench
from mapdiffuse_app.demo import demo_image
from mapdiffuse_app.views.theme import apply_theme

IMAGES = Path(__file__).resolve().parents[1] / "images"


def shoot(bench: Workbench, name: str) -> None:
    QApplication.processEvents()
    while not bench.preview.idle:
        QApplication.processEvents()
    QApplication.processEvents()
    bench.window.grab().save(str(IMAGES / f"{name}.png"))


def main() -> None:
    application = QApplication([])
    apply_theme(application)
    bench = Workbench()
    bench.window.resize(1340, 760)
    bench.window.show()
    bench.document.open(demo_image())
    bench.document.edit(samples=[(325, 20, 26, 90)], width=2)
    shoot(bench, "window")
    bench.window.close()


if __name__ == "__main__":
    main()
