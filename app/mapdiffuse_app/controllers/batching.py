"""Applying the current settings to other files."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from mapdiffuse import Picture
from mapdiffuse._output import Batch, Progress, Result, fit_samples, gather
from mapdiffuse_app.advice import NOT_FOUND, in_full, stopped_step
from mapdiffuse_app.document import Document
from mapdiffuse_app.failures import explain, without_flags
from mapdiffuse_app.jobs import Job
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.showing import Showing, for_export, showing
from mapdiffuse_app.storage.folders import home_folder
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.views.dialogs.batch import TAG, BatchDialog
from mapdiffuse_app.views.dialogs.common import temporary
from mapdiffuse_app.views.window import Window

_MOST_NAMES = 8


class Batching(QObject):
    _reached = Signal(str)
    _concluded = Signal(object)

    def __init__(
        self,
        window: Window,
        document: Document,
        preview: Preview,
        settings: Settings,
        max_megapixels: float,
    ) -> None:
        super().__init__(window)
        self._window, self._document, self._settings = window, document, settings
        self._preview, self._max_megapixels = preview, max_megapixels
        self._dialog: BatchDialog
        self._results: list[Result] = []
        self._start_folder = Path()
        self.job = Job(self)
        self.job.progressed.connect(self._on_job_progressed)
        self.job.succeeded.connect(self._on_job_succeeded)
        self.job.failed.connect(self._end)
        self.job.cancelled.connect(self._on_job_cancelled)
        self._reached.connect(self._on_file_reached)
        self._concluded.connect(self._on_file_concluded)
        window.menus.files.batch.triggered.connect(self._ask)

    def _ask(self) -> None:
        image = self._document.image
        start = image.path.parent if image and image.path else home_folder()
        follows = self._settings.get("batch.came_from", "") == str(start)
        last = self._settings.get("batch.folder", "") if follows else ""
        self._start_folder = start
        output, reminder = start / (last or "denoised"), stopped_step(self._document.recipe)
        with temporary(
            BatchDialog(self._window, start, output, self._showing(), reminder)
        ) as dialog:
            self._dialog = dialog
            dialog.how.restore(self._settings, "")
            dialog.start.clicked.connect(self._start)
            dialog.stop_asked.connect(self.job.cancel)
            dialog.exec()

    def _showing(self) -> Showing:
        """An automatic stretch is chosen for each file, and any other is the same for all."""
        look, on_screen = self._document.look, showing(self._document, self._preview.report)
        return replace(on_screen, stretch=None) if look.stretch and not look.window else on_screen

    def _start(self) -> None:
        dialog, document = self._dialog, self._document
        assert document.image is not None
        batch = Batch(
            sources=tuple(dialog.paths),
            output=dialog.folder.path,
            into_folder=True,
            recipe=for_export(document.recipe, dialog.how.output),
            options=dialog.how.options(dialog.replace.isChecked()),
            max_megapixels=self._max_megapixels,
            explain=explain,
            tag=TAG,
            suffix=dialog.how.suffix,
        )
        dialog.how.remember(self._settings)
        self._settings.update(
            {"batch.folder": str(batch.output), "batch.came_from": str(self._start_folder)}
        )
        self._results = []
        dialog.report.clear()
        dialog.show_progress(0)
        dialog.set_running(True)
        self.job.start(partial(self._run, batch, document.image.picture, document.index))

    def _run(
        self, batch: Batch, picture: Picture, index: tuple[int, ...], progress: Progress
    ) -> None:
        """On the job's thread, so it only emits."""
        # A box means the colour under it in this image, not whatever lies there in the others.
        recipe = fit_samples(picture, batch.recipe, index)
        sources, errors = gather(batch.sources)
        for error in errors:
            self._concluded.emit(Result(Path(), error=error))
        results = replace(batch, sources=tuple(sources), recipe=recipe).run(
            lambda source, done: progress(done)
        )
        for number, source in enumerate(sources, 1):
            self._reached.emit(f"Image {number} of {len(sources)}: {source.name}")
            self._concluded.emit(next(results))

    def _on_job_progressed(self, done: float) -> None:
        self._dialog.show_progress(done)

    def _on_file_reached(self, text: str) -> None:
        self._dialog.summary.setText(text)

    def _on_file_concluded(self, result: Result) -> None:
        self._results.append(result)
        add, name = self._dialog.add_to_report, result.source.name
        name += f" and the {result.files - 1} other slices of its series" * (result.files > 1)
        if result.error is not None:
            add(f"Failed: {without_flags(result.error)}", urgent=True)
        if result.verdict is not None:
            add(f"{name}: {result.verdict.line}")
            for notice in result.verdict.warnings:
                add(f"Warning on {name}: {in_full(notice)}", urgent=True)
        for warning in result.warnings:
            add(f"Note on {name}: {without_flags(warning)}")

    def _on_job_succeeded(self) -> None:
        self._dialog.show_progress(1)
        self._end("Finished.")

    def _on_job_cancelled(self) -> None:
        self._end("Cancelled.")

    def _end(self, outcome: str) -> None:
        failed = sum(result.error is not None for result in self._results)
        warned = sum(bool(each.verdict and each.verdict.warnings) for each in self._results)
        written = f"{len(self._results) - failed} written"
        if warned:
            written += f" ({warned} with a warning)"
        self._dialog.summary.setText(f"{outcome} {written}, {failed} failed.{self._untouched()}")
        self._dialog.set_running(False)
        self._dialog.stop.setFocus()

    def _untouched(self) -> str:
        names = [
            result.source.name
            for result in self._results
            if result.verdict and any(each.topic == NOT_FOUND for each in result.verdict.warnings)
        ]
        if not names:
            return ""
        more = len(names) - _MOST_NAMES
        listed = ", ".join(names[:_MOST_NAMES]) + f" and {more} more, listed below" * (more > 0)
        picks = any(not each.protect for each in self._document.recipe.samples)
        finding = "The picked colour was not found" if picks else "Nothing was selected"
        return f" {finding} in {listed}."
