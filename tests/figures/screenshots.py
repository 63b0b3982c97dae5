"""Make the manual's screenshots from the real window: ``python -m tests.figures.screenshots``."""

import os
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QPointF, QTimer
from PySide6.QtWidgets import QApplication, QWidget
from scipy.ndimage import gaussian_filter

from mapdiffuse import Picture, Recipe, Sample
from mapdiffuse._image.metadata import Channel, Metadata
from mapdiffuse._image.placement import Placement, evenly
from mapdiffuse._live import MeasuredRegion
from mapdiffuse_app.document import Image
from mapdiffuse_app.opening.welcome import demo_image
from mapdiffuse_app.shell.application import Workbench, make_application
from mapdiffuse_app.shell.theme import apply_theme

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"


def shoot(bench: Workbench, name: str, widget: QWidget | None = None) -> None:
    for _ in range(3):  # a change of layout asks for a new view
        QApplication.processEvents()
        while not bench.preview.idle:
            QApplication.processEvents()
    (widget or bench.window).grab().save(str(IMAGES / f"{name}.png"))


def darkened(image: Image) -> Image:
    pixels = np.rint(0.25 * image.picture.pixels).astype(np.uint8)
    return replace(image, picture=replace(image.picture, pixels=pixels))


def phantom() -> Image:
    """Ellipsoids in a shell, in 40 slices that are four pixels thick."""
    z, y, x = np.ogrid[-1:1:40j, -1:1:256j, -1:1:256j]
    volume = np.full((40, 256, 256), 20.0)
    for level, (a, b, c), (depth, height, width) in (
        (180, (0, 0, 0), (0.98, 0.92, 0.8)),
        (100, (0, 0, 0), (0.9, 0.86, 0.74)),
        (60, (0.1, -0.05, -0.24), (0.5, 0.4, 0.13)),
        (60, (0, 0, 0.24), (0.4, 0.32, 0.11)),
        (130, (-0.2, -0.5, 0), (0.35, 0.2, 0.22)),
        (140, (-0.5, 0, 0.02), (0.14, 0.09, 0.09)),
        (125, (0, 0.6, 0.1), (0.12, 0.07, 0.07)),
    ):
        inside = ((z - a) / depth) ** 2 + ((y - b) / height) ** 2 + ((x - c) / width) ** 2 < 1
        volume[inside] = level
    pixels = np.random.default_rng(0).normal(volume, 16).clip(0, 255).astype(np.uint8)
    metadata = Metadata(placement=Placement((0.8, 0.8), evenly(3.2, 40), "mm"))
    return Image(Picture(pixels[..., None], "Z", metadata=metadata), "phantom.tif")


def shoot_stack(bench: Workbench) -> None:
    bench.document.open(phantom())
    bench.document.change_view(layout="side", row=128)
    shoot(bench, "guide/stack", bench.window.compare)


def cells() -> Image:
    """Nuclei, their rims and some spots, from a few photons each."""
    random, (z, y, x) = np.random.default_rng(1), np.ogrid[:8, :360, :480]
    centres = random.normal(np.mgrid[60:360:120, 60:480:120].reshape(2, -1).T, 13)
    near = np.min([np.sqrt((y - a) ** 2 + (x - b) ** 2 + 9 * (z - 4) ** 2) for a, b in centres], 0)
    spots = gaussian_filter(1.0 * (random.random(near.shape) < 3e-4) * (near < 36), 2)
    light = 9 / (1 + np.exp(near / 2 - 19)), 9 * np.exp(-((near - 42) ** 2) / 14), 2500 * spots
    pixels = (100 + 8 * random.poisson(1 + np.stack(light, 1))).astype(np.uint16)
    names, tints = ("DAPI", "Lamin", "FISH"), ((0, 80, 255), (0, 255, 0), (255, 0, 0))
    metadata = Metadata(
        placement=Placement((0.1, 0.1), evenly(0.3, 8), "µm"),
        channels=tuple(map(Channel, names, tints)),
    )
    return Image(Picture(pixels[..., None], "ZC", metadata=metadata), "cells.ome.tif")


def shoot_channels(bench: Workbench) -> None:
    document = bench.document
    document.open(cells())
    document.show_plane((4, 1))
    document.change_view(
        tool="measure", region=MeasuredRegion((110, 170), (370, 190), is_line=True)
    )
    shoot(bench, "guide/channels")
    document.change_view(tool="rectangle")


def shoot_export(bench: Workbench) -> None:
    def shoot_dialog() -> None:
        dialog = QApplication.activeModalWidget()
        assert dialog is not None
        while not bench.export.trial.idle:
            QApplication.processEvents()
        shoot(bench, "guide/export", dialog)
        dialog.close()

    QTimer.singleShot(100, shoot_dialog)
    bench.export.ask()


def main() -> None:
    application, bench = make_application(), Workbench()
    document, viewport = bench.document, bench.window.compare.viewport
    bench.window.resize(1340, 808)
    bench.window.show()
    portrait = replace(demo_image(), name="portrait.png", path=Path("Pictures/portrait.png"))
    document.open(portrait)
    shoot(bench, "window")
    face = Sample((192, 92, 66, 76), protect=True)
    document.edit(samples=[(310, 30, 40, 60), face], shades=True)
    document.change_view(overlay="selected", selected=0)
    shoot(bench, "guide/targeted")
    sleeve = {"points": (45, 300, 50, 380, 75, 470), "width": 130, "erase": True}
    document.edit(samples=[(150, 290, 50, 45)], places=[sleeve])
    document.change_view(tool="paint")
    shoot(bench, "guide/place")
    document.apply(Recipe())
    document.change_view(overlay="", layout="wipe", tool="rectangle")
    shoot(bench, "guide/wipe")
    viewport.zoom_to(2)
    viewport.pan(QPointF(0, 1000))
    shoot(bench, "guide/wipe", bench.window.compare)
    shoot_stack(bench)
    shoot_channels(bench)
    apply_theme(application, dark=False)
    document.open(darkened(portrait))
    bench.window.sidebar.tone.auto.click()
    shoot(bench, "guide/tones")
    shoot_export(bench)
    document.apply(Recipe())  # or closing would ask about the edits
    bench.window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(MAPDIFFUSE_HOME=home, QT_QPA_PLATFORM="offscreen")
        main()
