"""Showing the verdict on each solve, and following its advice."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QObject, QTimer, Signal

from mapdiffuse._output import Notice, Verdict
from mapdiffuse_app.document import Document
from mapdiffuse_app.formatting import noise_in_numbers
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.verdict.advice import change_of, is_followed
from mapdiffuse_app.verdict.notices import VerdictLine, WarningList

_GRACE = 400  # ms before the last verdict is greyed out; a quick solve would make it blink


class VerdictController(QObject):
    """A verdict stays until the next one, greyed out if that takes a while.

    Warnings take their room from the panes, so they neither come nor go during a drag or a replay.
    """

    warned = Signal(object)
    """The warnings now on screen, which may be none."""

    def __init__(
        self, line: VerdictLine, warnings: WarningList, document: Document, preview: Preview
    ) -> None:
        super().__init__(line)
        self._line, self._warnings, self._document = line, warnings, document
        self._preview = preview
        self._verdict: Verdict | None = None
        self._is_awaited = False
        self._overdue = QTimer(self, singleShot=True, interval=_GRACE)
        self._overdue.timeout.connect(self._grey_out)
        document.opened.connect(self._on_document_opened)
        document.changed.connect(self._on_document_changed)
        preview.started.connect(self._on_preview_started)
        preview.checked.connect(self._on_preview_checked)
        preview.reported.connect(self._on_preview_reported)
        preview.failed.connect(self._forget)
        preview.compiling.connect(self._on_preview_compiling)
        self._line.chosen.connect(self._follow)
        self._warnings.chosen.connect(self._follow)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Those on screen."""
        return self._warnings.notices

    def _on_document_opened(self) -> None:
        self._forget()
        self._line.say("Checking the result…")
        self._grey_out()

    def _forget(self) -> None:
        self._overdue.stop()
        self._verdict, self._line.aside, self._is_awaited = None, "", False
        self._line.say("")
        self._show_warnings(())

    def _on_document_changed(self) -> None:
        """Advice that has been followed need not wait for the next verdict."""
        if not self._document.in_gesture:
            self._line.say(self._line.text, self._unfollowed(self._line.offers))
            self._show_warnings(self._unfollowed(self.warnings))

    def _unfollowed(self, notices: Sequence[Notice]) -> list[Notice]:
        return [each for each in notices if not is_followed(each, self._document.channel_recipe)]

    def _on_preview_started(self) -> None:
        self._is_awaited = True
        if not self._overdue.isActive():
            self._overdue.start()

    def _on_preview_compiling(self, words: str) -> None:
        """The words stay until the result that they hold up has been checked."""
        if self._is_awaited:
            self._overdue.stop()
            self._verdict, self._line.aside = None, ""
            self._line.say(f"{words[0].upper()}{words[1:]}…")
            self._line.label.setEnabled(True)

    def _grey_out(self) -> None:
        self._line.label.setEnabled(False)
        self._warnings.setEnabled(False)

    def _on_preview_checked(self, verdict: Verdict) -> None:
        document = self._document
        self._overdue.stop()
        self._verdict, self._is_awaited = verdict, False
        self._show_line(verdict, verdict.offers)
        self._line.label.setEnabled(True)
        at_rest = not document.in_gesture and document.view_state.replayed is None
        self._warnings.setEnabled(at_rest)
        if at_rest:
            # At the end of a setting's range, its button would do nothing.
            recipe, notices = document.channel_recipe, verdict.warnings
            self._show_warnings(
                [replace(x, setting=None) if is_followed(x, recipe) else x for x in notices]
            )

    def _on_preview_reported(self) -> None:
        """Other tones make the same noise look lighter or heavier."""
        if self._verdict is not None:
            self._show_line(self._verdict, self._line.offers)

    def _show_line(self, verdict: Verdict, offers: Sequence[Notice]) -> None:
        report = self._preview.report
        grade, unit = (report.grade, report.quantity.unit) if report else ("", "")
        self._line.aside = f"{noise_in_numbers(verdict.noise, unit)}." if verdict.noise else ""
        self._line.say(verdict.plain(grade), offers)

    def _show_warnings(self, notices: Sequence[Notice]) -> None:
        self._warnings.show_notices(notices)
        self.warned.emit(self.warnings)

    def _follow(self, notice: Notice) -> None:
        self._document.edit(live=False, **change_of(notice))
