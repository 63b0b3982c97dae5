"""Exporting many images: other files with the current settings, or pictures with their own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QPushButton

from mapdiffuse import MapdiffuseError, Picture, Recipe
from mapdiffuse._files import Catalogue, Exists, without_aside
from mapdiffuse._output import (
    Batch,
    Entry,
    Progress,
    Result,
    SourceSettings,
    borrowed_from,
    fit_samples,
    list_images,
    rescaled,
    scale_of,
)
from mapdiffuse._settings import Output, Scope, has_tone_curve, without
from mapdiffuse_app.background.jobs import Job
from mapdiffuse_app.batch.dialog import BatchDialog
from mapdiffuse_app.document import Document
from mapdiffuse_app.document.stacks import tints_of, windows_of
from mapdiffuse_app.export.controller import ExportCommands, ExportController
from mapdiffuse_app.export.on_screen import OnScreen, for_export, whats_on_screen
from mapdiffuse_app.failures import explain
from mapdiffuse_app.filmstrip.album import PLAIN, Album, PictureState, colours_only, pictures
from mapdiffuse_app.filmstrip.strip import Filmstrip
from mapdiffuse_app.formatting import noun_for
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.storage.exports import SUBFOLDER, TAG, count_results
from mapdiffuse_app.storage.folders import home_folder
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.verdict.advice import NOT_FOUND, in_full, stopped_step
from mapdiffuse_app.widgets.dialogs import temporary

_MOST_NAMES = 8


class BatchController(QObject):
    _begun = Signal(object)
    _reached = Signal(int)
    _concluded = Signal(int, object, object)

    def __init__(
        self,
        commands: ExportCommands,
        button: QPushButton,
        strip: Filmstrip,
        document: Document,
        album: Album,
        preview: Preview,
        settings: Settings,
        export: ExportController,
        max_megapixels: float,
    ) -> None:
        """``button`` and its command export the open picture, or the several that are selected."""
        super().__init__(button)
        self._button, self._strip = button, strip
        self._document, self._settings = document, settings
        self._album, self._export, self._earlier_edits = album, export, export.earlier_edits
        self._preview, self._max_megapixels = preview, max_megapixels
        self._dialog: BatchDialog | None = None
        self._states: dict[Path, PictureState] = {}
        self._entries: Sequence[Entry] = ()
        self._results: list[Result] = []
        self._wants_listing = False
        self.listing, self.counting = Job(self, self._on_listed), Job(self, self._on_counted)
        self.job = Job(self, self._on_job_succeeded, self._end, exports=True)
        preview.give_way_to(self.job)
        self.job.progressed.connect(self._on_job_progressed)
        self.job.cancelled.connect(self._on_job_cancelled)
        self._begun.connect(self._show_listed)
        self._reached.connect(self._on_file_reached)
        self._concluded.connect(self._on_file_concluded)
        commands.batch.triggered.connect(self._ask)
        strip.commands.export.triggered.connect(self._export_selected)
        strip.selection_changed.connect(self._name_export)
        for signal in (commands.export.triggered, button.clicked):
            signal.connect(self._on_export_asked)

    def export_pictures(self, paths: Sequence[Path]) -> None:
        """Ask how to export these pictures of the album, each with its own settings."""
        listing = self._album.listing
        entries = [listing.entries[row] for row in sorted(listing.rows[path] for path in paths)]
        self._states = {each.path: self._album.state(each.path) for each in entries}
        recipes = [each.recipe for each in set(self._states.values())]
        on_screen = replace(
            whats_on_screen(self._document, self._preview.report),
            stretch=None,
            toned=any(map(has_tone_curve, recipes)),
            raw=any(each.is_raw for each in entries),
        )
        stopped = any(each.stop_at is not None for each in recipes)
        reminder = (
            "The cleaning is stopped at an earlier step, and that step is exported." * stopped
        )
        self._run_dialog(entries[0].path.parent, on_screen, reminder, entries)

    def _name_export(self) -> None:
        count = len(self._strip.selected)
        self._button.setText(f"Export {count} Pictures…" if count > 1 else "Export…")

    def _on_export_asked(self) -> None:
        self._export_selected() if len(self._strip.selected) > 1 else self._export.ask()

    def _export_selected(self) -> None:
        entries = self._album.listing.entries
        self.export_pictures([entries[row].path for row in self._strip.selected])

    def _ask(self) -> None:
        """An automatic stretch is chosen for each file, and any other is the same for all."""
        image, view_state = self._document.image, self._document.view_state
        on_screen = whats_on_screen(self._document, self._preview.report)
        if view_state.stretch and not view_state.window:
            on_screen = replace(on_screen, stretch=None)
        start = image.path.parent if image and image.path else home_folder()
        self._run_dialog(start, on_screen, stopped_step(self._document.recipe), [])

    def _run_dialog(
        self, start: Path, on_screen: OnScreen, reminder: str, entries: list[Entry]
    ) -> None:
        follows = self._settings.get("batch.came_from", "") == str(start)
        last = self._settings.get("batch.folder", "") if follows else ""
        output = start / (last or SUBFOLDER)
        title = f"Export {pictures(len(entries)).title()}" if entries else ""
        box = BatchDialog(self._button.window(), start, output, on_screen, reminder, title)
        with temporary(box):
            self._dialog = box
            box.options.restore(self._settings, "")
            box.start.clicked.connect(self._start)
            box.stop_asked.connect(self.job.cancel)
            box.added.connect(self._list)
            box.folder.field.textChanged.connect(self._count_results)
            box.options.format.currentIndexChanged.connect(self._count_results)
            self._show_listed((entries, []))
            box.exec()
        self._dialog, self._states, self._wants_listing = None, {}, False

    def _list(self, paths: list[Path]) -> None:
        self._wants_listing = True
        self.listing.start(lambda progress: list_images(paths, Catalogue()))

    def _on_listed(self, listed: tuple[list[Entry], list[str]]) -> None:
        if self._wants_listing:
            self._show_listed(listed)

    def _show_listed(self, listed: tuple[list[Entry], list[str]]) -> None:
        if self._dialog is not None:
            self._entries, errors = listed
            words = {each: _settings_word(each) for each in set(self._states.values())}
            states = {path: words[each] for path, each in self._states.items()}
            rows = [(x.path, x.name, states.get(x.path, "")) for x in self._entries]
            self._dialog.show_rows(rows)
            for error in errors:
                self._on_file_concluded(-1, Result(Path(), error=MapdiffuseError(error)), None)
            self._count_results()

    def _count_results(self) -> None:
        dialog = self._dialog
        if dialog is not None and not self.job.running:
            paths, folder, suffix = dialog.paths, dialog.folder.path, dialog.options.suffix
            self.counting.start(lambda progress: count_results(paths, folder, suffix))

    def _on_counted(self, count: int) -> None:
        if self._dialog is not None and not self.job.running:
            self._dialog.show_earlier(count)

    def _start(self) -> None:
        dialog, document = self._dialog, self._document
        assert dialog is not None
        batch = Batch(
            sources=tuple(dialog.paths),
            output=dialog.folder.path,
            into_folder=True,
            recipe=document.recipe,
            options=dialog.options.export_options(dialog.replace.isChecked()),
            max_megapixels=self._max_megapixels,
            explain=explain,
            tag=TAG,
            suffix=dialog.options.suffix,
        )
        dialog.options.remember(self._settings)
        self._settings.update(
            {"batch.folder": str(batch.output), "batch.came_from": dialog.start_folder}
        )
        self._results = []
        self._wants_listing = False  # the batch lists them itself
        dialog.begin()
        here = document.picture, document.index, document.view_state.stretch
        self.job.start(partial(self._run, batch, dialog.options.output, self._states, *here))

    def _run(
        self,
        batch: Batch,
        output: Output,
        states: dict[Path, PictureState],
        picture: Picture,
        index: tuple[int, ...],
        stretched: bool,
        progress: Progress,
    ) -> None:
        """On the job's thread, so it only emits."""
        entries, errors = list_images(batch.sources, batch.catalogue)
        self._begun.emit((entries, errors))
        # A box means the colour under it in this image, not whatever lies there in the others.
        undrawn = without(batch.recipe, Scope.DRAWN)
        shared = PLAIN if states else fit_samples(picture, undrawn, index)
        settings = {each: _settings_of(each, output, stretched) for each in set(states.values())}
        borrowed = {} if states else borrowed_from(scale_of(picture), shared)
        common = SourceSettings(for_export(shared, output), borrowed=borrowed)
        chosen = {x.path: settings[states[x.path]] if x.path in states else common for x in entries}
        batch = replace(batch, sources=tuple(chosen), recipe=common.recipe, settings=chosen)
        results, shared = batch.run(lambda source, done: progress(done)), colours_only(shared)
        for row, entry in enumerate(entries):
            self._reached.emit(row)
            result = next(results)
            recipe = states[entry.path].recipe if entry.path in states else shared
            if result.scale:
                recipe = rescaled(recipe, chosen[entry.path].borrowed, result.scale)
            self._concluded.emit(row, result, recipe)

    def _on_job_progressed(self, done: float) -> None:
        assert self._dialog is not None
        self._dialog.show_progress(done)

    def _on_file_reached(self, row: int) -> None:
        assert self._dialog is not None
        name = self._entries[row].path.name
        self._dialog.reach(row, f"Image {row + 1} of {len(self._entries)}: {name}")

    def _on_file_concluded(self, row: int, result: Result, recipe: Recipe | None) -> None:
        assert self._dialog is not None
        self._results.append(result)
        self._dialog.conclude(row, _outcome(result), _lines(result))
        if result.target is not None and recipe is not None:
            choice = self._states[result.source].choice if result.source in self._states else None
            if result.source == self._album.path and not self._states:
                recipe = without(self._document.recipe, Scope.DRAWN)  # with its boxes
            self._earlier_edits.note(result.source, choice, recipe, result.target, result.scale)

    def _on_job_succeeded(self) -> None:
        self._on_job_progressed(1)
        self._end("Finished.")

    def _on_job_cancelled(self) -> None:
        self._end("Cancelled.")

    def _end(self, outcome: str) -> None:
        assert self._dialog is not None
        failed = sum(result.error is not None for result in self._results)
        warned = sum(bool(each.verdict and each.verdict.warnings) for each in self._results)
        written = f"{len(self._results) - failed} written"
        skipped = sum(map(_is_skipped, self._results))
        if warned:
            written += f" ({warned} with a warning)"
        if skipped:
            written += f", {skipped} skipped"
        self._dialog.end(f"{outcome} {written}, {failed - skipped} failed.{self._untouched()}")

    def _untouched(self) -> str:
        missed = [
            result.source
            for result in self._results
            if result.verdict and any(each.topic == NOT_FOUND for each in result.verdict.warnings)
        ]
        if not missed:
            return ""
        more, names = len(missed) - _MOST_NAMES, [each.name for each in missed[:_MOST_NAMES]]
        listed = ", ".join(names) + f" and {more} more, listed below" * (more > 0)
        recipe = self._states[missed[0]].recipe if self._states else self._document.recipe
        picks = any(not each.protect for each in recipe.samples)
        image = self._document.image
        picked = "values were" if image and noun_for(image.picture) == "value" else "colour was"
        finding = f"The picked {picked} not found" if picks else "Nothing was selected"
        return f" {finding} in {listed}."


def _settings_word(state: PictureState) -> str:
    return "Standard" if state.recipe == PLAIN else "Edited"


def _settings_of(state: PictureState, output: Output, stretched: bool) -> SourceSettings:
    stretch = state.stretch if output.shown else None
    output = replace(output, stretch=stretch, image=state.choice, windows=())
    if output.shown and (seen := state.edits.view_state).channels:
        output = replace(output, stretch=None, windows=windows_of(seen), composite=tints_of(seen))
    return SourceSettings(
        for_export(state.recipe, output), state.edits.index or None, stretched, state.borrowed
    )


def _is_skipped(result: Result) -> bool:
    return isinstance(result.error, Exists)


def _outcome(result: Result) -> str:
    if result.error is not None:
        return "Skipped" if _is_skipped(result) else "Failed"
    if result.verdict and result.verdict.warnings:
        return "Written, with a warning"
    return "Written, with a note" if result.warnings else "Written"


def _lines(result: Result) -> list[tuple[str, bool]]:
    """What there is to say of a file, and whether each line is urgent."""
    name, lines = result.source.name, []
    name += f" and the {result.files - 1} other slices of its series" * (result.files > 1)
    if _is_skipped(result):
        remedy = "Tick “Replace earlier results”, or choose another folder."
        lines.append((f"Skipped {name}: its result already exists. {remedy}", True))
    elif result.error is not None:
        lines.append((f"Failed: {without_aside(result.error)}", True))
    if result.verdict is not None:
        lines.append((f"{name}: {result.verdict.plain()}", False))
        lines += [(f"Warning on {name}: {in_full(x)}", True) for x in result.verdict.warnings]
    return lines + [(f"Note on {name}: {without_aside(x)}", False) for x in result.warnings]
