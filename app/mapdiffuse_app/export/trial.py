"""Keeping the export dialog's thumbnail and warnings in step with its choices."""

from __future__ import annotations

from functools import partial

from PySide6.QtCore import QObject, QTimer

from mapdiffuse import Picture
from mapdiffuse._output import TrialExport, trial_export
from mapdiffuse_app.background.jobs import Job
from mapdiffuse_app.export.dialog import ExportDialog

_DELAY = 120  # ms, so that typing a quality does not start a job for each digit


class TrialExportController(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._watched: tuple[ExportDialog, Picture, tuple[int, ...]] | None = None
        self._delay = QTimer(self, singleShot=True, interval=_DELAY)
        self._delay.timeout.connect(self._start)
        self.job = Job(self, self._on_job_succeeded, self._on_job_failed)

    @property
    def idle(self) -> bool:
        return not (self._delay.isActive() or self.job.running)

    def watch(self, dialog: ExportDialog, picture: Picture, index: tuple[int, ...]) -> None:
        self._watched = dialog, picture, index
        dialog.options.changed.connect(self._on_choice_changed)
        self._start()

    def forget(self) -> None:
        self._watched = None
        self._delay.stop()
        self.job.cancel()

    def _on_choice_changed(self) -> None:
        self.job.cancel()
        self._delay.start()

    def _start(self) -> None:
        if self._watched is not None:
            dialog, picture, index = self._watched
            name, options = dialog.options.name, dialog.options.export_options(overwrite=False)
            recipe = dialog.recipe_of_one_file
            picture = dialog.options.content.in_one_file(picture)
            index = index[len(index) - len(picture.axes) :]
            self.job.start(partial(trial_export, picture, recipe, name, options, index))

    def _on_job_succeeded(self, trial: TrialExport) -> None:
        if self._watched is not None and not self._delay.isActive():
            self._watched[0].show_trial(trial.thumbnail, trial.warnings)

    def _on_job_failed(self, message: str) -> None:
        if self._watched is not None and not self._delay.isActive():
            self._watched[0].show_trial(None, (message,))
