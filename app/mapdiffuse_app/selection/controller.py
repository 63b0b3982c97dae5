"""Choosing what to clean: the whole image, or the colours of samples."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QObject
from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QMenu

from mapdiffuse import Recipe, Sample
from mapdiffuse._live import Box, Report, SampleFacts, has_colour, is_photograph
from mapdiffuse._output import Verdict
from mapdiffuse._settings import has_place
from mapdiffuse_app.document import Document
from mapdiffuse_app.formatting import noun_for
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.selection.panel import SelectionPanel
from mapdiffuse_app.selection.tool import SampleTool
from mapdiffuse_app.widgets.bars import Banner, Status
from mapdiffuse_app.widgets.commands import command

_KEY_SAMPLE = 40  # logical pixels
_DROPPED = "A sample covered no pixels with data, so it was removed. Drag over the picture itself."


class SelectionCommands:
    def __init__(self, select: QMenu, tools: QActionGroup) -> None:
        self._tools = tools
        select.addSeparator()
        self.whole = command(select, "&Whole Image", "Ctrl+Shift+A")
        self.suggest = command(select, "&Suggest a Flat Patch", "Ctrl+F")
        self.sample_middle = command(select, "Sample the &Middle of the View", "Ctrl+M")
        self.invert = command(select, "&Invert", "Ctrl+I", checkable=True)
        select.addSeparator()
        self.next_sample = command(select, "&Next Sample", "N")
        self.protect = command(select, "", "Ctrl+T", checkable=True)
        self.delete_sample = command(select, "&Delete Sample", "Del", "Backspace")
        self.set_noun("colour")

    def set_noun(self, noun: str) -> None:
        """``colour``, or ``value`` for grey data."""
        rectangle, freehand, *_ = self._tools.actions()
        rectangle.setToolTip(f"Pick a {noun} by dragging a box (R)")
        freehand.setToolTip(f"Pick a {noun} by drawing around it (F)")
        self.protect.setText(f"Pro&tect This {noun.title()}")


class SelectionController(QObject):
    def __init__(
        self,
        commands: SelectionCommands,
        panel: SelectionPanel,
        tool: SampleTool,
        banner: Banner,
        status: Status,
        document: Document,
        preview: Preview,
    ) -> None:
        super().__init__(panel)
        self._commands, self._panel, self._tool = commands, panel, tool
        self._banner, self._status, self._document = banner, status, document
        self._report: Report | None = None
        document.opened.connect(self._on_document_opened)
        document.changed.connect(self._on_document_changed)
        document.view_changed.connect(self._show)
        preview.reported.connect(self._on_preview_reported)
        preview.checked.connect(self._on_preview_checked)
        panel.shades.clicked.connect(lambda on: document.change_view(without_shades=not on))
        tool.edited.connect(self._set)
        tool.chosen.connect(self._select)
        panel.samples.currentRowChanged.connect(self._select)
        panel.picked.clicked.connect(self._pick_colours)
        panel.shown.clicked.connect(self._show_selection)
        commands.sample_middle.triggered.connect(self._sample_middle)
        commands.next_sample.triggered.connect(self._select_next)
        commands.invert.triggered.connect(lambda inverted: document.edit(invert=inverted))
        for action, button, slot in (
            (commands.whole, panel.whole, self._clean_everything),
            (commands.suggest, panel.suggest, self._suggest),
            (commands.protect, panel.protect, self._toggle_protection),
            (commands.delete_sample, panel.remove, self._delete),
        ):
            action.triggered.connect(slot)
            button.clicked.connect(slot)

    @property
    def _samples(self) -> tuple[Sample, ...]:
        return self._document.channel_recipe.samples

    @property
    def _current(self) -> int:
        """The selected sample, or else the newest."""
        selected = self._document.view_state.selected
        return len(self._samples) - 1 if selected is None else selected

    def _show(self) -> None:
        recipe, state = self._document.channel_recipe, self._document.view_state
        self._tool.show_samples(recipe.samples, state.selected, state.tool == "freehand")
        self._panel.show_state(recipe, state)
        self._panel.samples.show_selected(state.selected)
        commands = self._commands
        for action in (commands.protect, commands.delete_sample, commands.next_sample):
            action.setEnabled(bool(recipe.samples))
        commands.invert.setEnabled(bool(recipe.samples or recipe.threshold or recipe.invert))
        commands.invert.setChecked(recipe.invert)
        commands.protect.setChecked(self._panel.protect.isChecked())

    def _on_document_opened(self) -> None:
        self._report = None
        self._commands.set_noun(noun_for(self._document.picture))

    def _on_document_changed(self) -> None:
        if not self._document.in_gesture:  # the picture would move under the pointer
            self._banner.withdraw("sample")
        self._show()

    def _on_preview_reported(self, report: Report) -> None:
        if report.dropped and not self._document.in_gesture:
            self._banner.say(_DROPPED, "sample")
        self._tool.show_hints({each.sample.box: each.hint for each in report.samples})
        self._report = report
        self._panel.samples.show_facts(report.samples, report.recipe.invert)
        self._show()

    def _on_preview_checked(self, verdict: Verdict) -> None:
        if self._report is not None and verdict.selected is not None:
            facts = _with_exact_shares(self._report, verdict.selected)
            self._panel.samples.show_facts(facts, self._report.recipe.invert)

    def _set(self, samples: tuple[Sample, ...], live: bool = False) -> None:
        self._edit(samples, live)
        picking = self._document.view_state.picking and not samples
        self._document.change_view(shaping=live, picking=picking)

    def _edit(self, samples: tuple[Sample, ...], live: bool = False, **settings: object) -> None:
        """On a colour photograph, the first sample brings its shades."""
        document, recipe = self._document, self._document.channel_recipe
        if not samples and recipe.samples:
            settings |= {"shades": False, "connected": False}
        elif samples and not recipe.samples and not document.view_state.without_shades:
            suits = has_colour(document.picture) and is_photograph(document.picture)
            settings["shades"] = recipe.shades or (suits and not recipe.per_channel)
        document.edit(live=live, samples=samples, **settings)

    def _show_selection(self, shown: bool) -> None:
        self._document.change_view(overlay="selected" if shown else "")

    def _select(self, index: int | None) -> None:
        self._document.change_view(selected=index if index in range(len(self._samples)) else None)

    def _select_next(self) -> None:
        self._select((self._current + 1) % len(self._samples))
        if box := self._samples[self._current].box:
            self._tool.viewport.reveal(Box(*box))

    def _clean_everything(self) -> None:
        recipe, protected = self._document.channel_recipe, [x for x in self._samples if x.protect]
        set_aside = recipe if _picks(recipe) else self._document.view_state.set_aside
        self._edit(tuple(protected), invert=False)
        self._document.change_view(picking=False, set_aside=set_aside, selected=None)

    def _pick_colours(self) -> None:
        state = self._document.view_state
        if not _picks(self._document.channel_recipe):
            if before := state.set_aside:
                samples = self._samples + _picks(before)
                self._edit(samples, rest=before.rest, connected=before.connected)
            tool = "freehand" if state.tool == "freehand" else "rectangle"
            self._document.change_view(picking=before is None, set_aside=None, tool=tool)

    def _suggest(self) -> None:
        if patch := self._report and self._report.flat_patch:
            self._add(patch)
        else:
            self._status.showMessage("No flat, noisy patch was found. Draw one by hand.", 6000)

    def _sample_middle(self) -> None:
        self._add(self._tool.viewport.middle(_KEY_SAMPLE))

    def _add(self, box: Box) -> None:
        if box not in [each.box for each in self._samples]:
            self._set((*self._samples, Sample(box)))
        self._select([each.box for each in self._samples].index(box))
        self._tool.viewport.reveal(box)

    def _toggle_protection(self) -> None:
        samples = list(self._samples)
        sample = samples[self._current]
        samples[self._current] = replace(sample, protect=not sample.protect)
        self._set(tuple(samples))

    def _delete(self) -> None:
        if not self._document.in_gesture:
            index = self._current
            self._select(None)
            self._set(self._samples[:index] + self._samples[index + 1 :])


def _picks(recipe: Recipe) -> tuple[Sample, ...]:
    return tuple(each for each in recipe.samples if not each.protect)


def _with_exact_shares(report: Report, selected: float) -> list[SampleFacts]:
    """The report's are from a reduced picture. These add up to what the finished solve says."""
    recipe, facts = report.recipe, list(report.samples)
    counted = [n for n, each in enumerate(facts) if not (each.sample.protect or recipe.invert)]
    if not (counted or recipe.threshold or has_place(recipe)):
        counted, selected = list(range(len(facts))), 1 - selected
    parts = [(facts[n].share or 0) + 1e-9 for n in counted]
    shares = [selected * each / sum(parts) for each in parts]
    if shares and max(shares) > 0.1:  # The largest makes up for the rounding of the others.
        most = shares.index(max(shares))
        shares[most] = (
            round(selected, 2) - sum(round(x, 2) for x in shares) + round(shares[most], 2)
        )
    for number, share in zip(counted, shares, strict=True):
        facts[number] = replace(facts[number], share=share)
    return facts
