"""Exporting the result."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMenu

from mapdiffuse import Recipe
from mapdiffuse._files import output_name, split_name
from mapdiffuse._live import Report
from mapdiffuse._output import Exported, ExportOptions, export, twin_tag, twins_of, written_picture
from mapdiffuse._settings import Output
from mapdiffuse_app.background.jobs import Job
from mapdiffuse_app.document import Document, Image
from mapdiffuse_app.document.loading import choice_of, origin
from mapdiffuse_app.export.dialog import ExportDialog
from mapdiffuse_app.export.earlier_edits import EarlierEditsController
from mapdiffuse_app.export.on_screen import for_export, whats_on_screen
from mapdiffuse_app.export.trial import TrialExportController
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.storage.exports import TAG
from mapdiffuse_app.storage.folders import home_folder
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.verdict.advice import in_full
from mapdiffuse_app.verdict.controller import VerdictController
from mapdiffuse_app.widgets.bars import Banner, Status
from mapdiffuse_app.widgets.commands import command
from mapdiffuse_app.widgets.dialogs import temporary


class ExportCommands:
    def __init__(self, file: QMenu) -> None:
        file.addSeparator()
        self.export = command(file, "&Export…", "Ctrl+E", "Ctrl+S")
        self.batch = command(file, "Apply to Other &Files…", "Ctrl+B")


class ExportController(QObject):
    """Runs one export at a time.

    Attributes
    ----------
    afterwards
        Called if the running export succeeds with no warning that the user has yet to read.
    left_notice
        The last export ended with a failure or a warning.
    """

    ended = Signal()

    def __init__(
        self,
        banner: Banner,
        status: Status,
        document: Document,
        preview: Preview,
        settings: Settings,
        verdict: VerdictController,
        earlier_edits: EarlierEditsController,
    ) -> None:
        super().__init__(status)
        self._parent, self._banner, self._status = status.window(), banner, status
        self._document, self._settings = document, settings
        self._preview, self._verdict, self.earlier_edits = preview, verdict, earlier_edits
        self.trial = TrialExportController(self)
        self._trial_warnings: tuple[str, ...] = ()
        self._target, self._recipe = Path(), Recipe()
        self._image: Image | None = None
        self._seen: set[str] = set()
        self.afterwards: Callable[[], object] | None = None
        self.left_notice = False
        self.job = Job(self, self._on_job_succeeded, self._on_job_failed, exports=True)
        preview.give_way_to(self.job)
        self.job.progressed.connect(status.show_progress)
        self.job.cancelled.connect(self._on_job_cancelled)
        status.cancel.clicked.connect(self.job.cancel)

    def export(
        self,
        target: Path,
        options: ExportOptions,
        output: Output | None = None,
        names: tuple[str, ...] = (),
    ) -> None:
        """Without an ``output``, the settings are written as they are, for scripts."""
        document = self._document
        picture, recipe = document.picture, document.begin_export()
        self._recipe = recipe
        if output is not None:
            recipe = for_export(recipe, output)
        self._target, self.afterwards, self._trial_warnings = target, None, ()
        self._image, self._seen = document.image, self._topics_on_screen()
        self._banner.withdraw("export")
        self._status.clearMessage()
        self._status.begin_task("Exporting")
        given = partial(export, picture, recipe, target, options, fit_to=document.index)
        self.job.start(partial(given, names=names, reuse=self._preview.reuse_for(picture)))

    def ask(self) -> None:
        if self.job.running:
            message = "An export is still running. Wait for it, or cancel it."
            self._banner.say(message, "export")
            return
        image, recipe, settings = self._document.image, self._document.recipe, self._settings
        assert image is not None
        suggestion = suggested_target(image, settings)
        on_screen = whats_on_screen(self._document, self._preview.report)
        dialog = ExportDialog(self._parent, image, recipe, on_screen, suggestion, settings)
        with temporary(dialog):
            if not self._run_dialog(dialog, image):
                return
            if self._document.image is not image:
                message = "Another image opened meanwhile, so nothing was exported. Export again."
                self._banner.say(message, "export")
                return
            dialog.options.remember(settings)
            folder, beside = str(dialog.target.parent), str(_usual_folder(image))
            settings.update({"export.folder": folder, "export.came_from": beside})
            options = dialog.options.export_options(dialog.overwrite)
            self.export(dialog.target, options, dialog.options.output, dialog.names)
            self._trial_warnings = dialog.trial_warnings

    def _run_dialog(self, dialog: ExportDialog, image: Image) -> bool:
        def follow(report: Report) -> None:
            if self._document.image is image:
                dialog.options.content.follow(whats_on_screen(self._document, report))

        dialog.show_warnings(self._verdict.warnings)
        self._verdict.warned.connect(dialog.show_warnings)
        self._preview.reported.connect(follow)
        self.trial.watch(dialog, image.picture, self._document.index)
        accepted = dialog.exec()
        self.trial.forget()
        self._preview.reported.disconnect(follow)
        self._verdict.warned.disconnect(dialog.show_warnings)
        return bool(accepted)

    def _topics_on_screen(self) -> set[str]:
        return {each.topic for each in self._verdict.warnings}

    def _on_job_succeeded(self, exported: Exported) -> None:
        afterwards, seen = self.afterwards, self._seen
        # A warning that has come up meanwhile will be read, unless its image is about to go.
        if afterwards is None and self._document.image is self._image:
            seen = seen | self._topics_on_screen()
        news = (in_full(each) for each in exported.verdict.warnings if each.topic not in seen)
        warnings = [*news, *(each for each in exported.losses if each not in self._trial_warnings)]
        self._document.mark_exported()
        image = self._image
        assert image is not None
        if path := origin(image):
            self.earlier_edits.note(path, choice_of(image), self._recipe, self._target)
        if warnings and self._document.image is not image:
            warnings.insert(0, f"{image.name}:")
        self._end(f"Exported {self._target}", " ".join(warnings))
        if afterwards is not None and not warnings:
            afterwards()

    def _on_job_failed(self, message: str) -> None:
        self._end("", message)

    def _on_job_cancelled(self) -> None:
        self._end("Export cancelled; nothing was written")

    def _end(self, status: str, notice: str = "") -> None:
        self.afterwards = self._image = None
        self.left_notice = bool(notice)
        self._status.end_task()
        self._status.showMessage(status)
        self._banner.withdraw("export")
        if notice:
            self._banner.say(notice, "export")
        self.ended.emit()


def suggested_target(image: Image, settings: Settings) -> Path:
    """In the folder of the last result, unless that went beside its source, as this one will."""
    usual, last = _usual_target(image), settings.get("export.folder", "")
    follows = image.path is None or settings.get("export.came_from", "") != last
    is_there = os.path.isdir(last)  # noqa: PTH112  pathlib raises on some names
    return Path(last, usual.name) if follows and is_there else usual


def _source_of(image: Image) -> Path:
    return image.path or home_folder() / f"{image.name}.png"


def _usual_folder(image: Image) -> Path:
    source = _source_of(image)
    if image.picture.metadata.members and not source.is_dir():
        source = source.parent  # its folder is what stands for a series
    return source.parent


def _usual_target(image: Image) -> Path:
    source = _source_of(image)
    name = Path(output_name(source, image.picture))
    if members := image.picture.metadata.members:
        one = written_picture(image.picture, Output(plane=()))
        suffix = split_name(Path(output_name(members[0].path, one)))[1]
        name = Path(image.name + suffix)
    stem, suffix = split_name(name)
    if not members:  # The dialog may yet give it any format.
        stem += twin_tag(source, twins_of(source), suffix, for_all=True)
    return _usual_folder(image) / (stem + TAG + suffix)
