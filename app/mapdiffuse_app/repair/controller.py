"""Loading a measured blur, and brushing over dust."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject

from mapdiffuse._output import Progress, read_psf
from mapdiffuse_app.background.jobs import Job
from mapdiffuse_app.document import Document
from mapdiffuse_app.repair.brush import BrushTool
from mapdiffuse_app.repair.panel import RepairPanel
from mapdiffuse_app.storage.folders import home_folder
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.widgets.bars import Banner
from mapdiffuse_app.widgets.dialogs import IMAGES, choose_files


class RepairController(QObject):
    def __init__(
        self,
        panel: RepairPanel,
        brush: BrushTool,
        banner: Banner,
        document: Document,
        settings: Settings,
    ) -> None:
        super().__init__(panel)
        self._panel, self._brush, self._document, self._settings = panel, brush, document, settings
        self.job = Job(self, self._take_psf, banner.say)
        document.opened.connect(self.job.cancel)
        document.changed.connect(self._show)
        document.view_changed.connect(self._show)
        brush.edited.connect(lambda strokes: document.edit(strokes=strokes))
        panel.load_psf.clicked.connect(self._choose_psf)
        panel.drop_psf.clicked.connect(lambda: document.edit(psf=None))
        panel.brush.clicked.connect(self._take_brush)
        panel.clear.clicked.connect(lambda: document.edit(strokes=()))
        panel.brush_width.edited.connect(lambda width: document.change_view(brush=round(width)))

    def _show(self) -> None:
        state = self._document.view_state
        self._brush.show_strokes(self._document.recipe.strokes, state.brush)
        self._panel.show_view_state(state)

    def _choose_psf(self) -> None:
        folder = self._settings.get("open.folder", str(home_folder()))
        for path in choose_files(self._panel.window(), "Load a PSF", folder, IMAGES):
            self.job.start(partial(_read, path))

    def _take_psf(self, psf: object) -> None:
        self._document.edit(psf=psf, deblur=0, deblur_z=0)

    def _take_brush(self, taken: bool) -> None:
        self._document.change_view(tool="brush" if taken else "rectangle")


def _read(path: Path, progress: Progress) -> object:
    psf = read_psf(path)
    progress(1)  # another picture may have been opened meanwhile
    return psf
