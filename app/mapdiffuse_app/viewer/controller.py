"""Looking at the result: zoom, layouts, overlays, the pinned result and the readouts."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QAction, QKeyEvent

from mapdiffuse._live import Measures, OverlayImage, Report, View, plane_name
from mapdiffuse._settings import has_place
from mapdiffuse_app.document import Document
from mapdiffuse_app.formatting import facts_of, pixel_size
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.viewer.compare import Compare
from mapdiffuse_app.viewer.toolbar import ViewerCommands
from mapdiffuse_app.widgets.bars import Banner, Status
from mapdiffuse_app.widgets.commands import choose
from mapdiffuse_app.widgets.input_filter import PEEK_KEY

_KEY_ZOOM = 2**0.5


class ViewerController(QObject):
    def __init__(
        self,
        commands: ViewerCommands,
        compare: Compare,
        banner: Banner,
        status: Status,
        document: Document,
        preview: Preview,
    ) -> None:
        super().__init__(compare)
        self._commands, self._compare = commands, compare
        self._viewport = viewport = compare.viewport
        self._banner, self._status = banner, status
        self._document, self._preview = document, preview
        self._report: Report | None = None
        self._measured: Measures | None = None
        self._overlay = ""
        document.opened.connect(self._on_document_opened)
        document.view_changed.connect(self._on_view_changed)
        document.changed.connect(self._on_document_changed)
        preview.failed.connect(self._on_preview_failed)
        preview.started.connect(self._on_preview_started)
        preview.framed.connect(compare.show_frame)
        preview.overlaid.connect(self._on_preview_overlaid)
        preview.reported.connect(self._on_preview_reported)
        preview.measured.connect(self._on_preview_measured)
        preview.probed.connect(status.show_probe)
        viewport.changed.connect(self._ask_for_view)
        for pane in compare.panes:
            pane.hovered.connect(preview.point_at)
        compare.result.wiped.connect(document.view_setter("wipe"))
        compare.toolbar.peeked.connect(self._peek)
        for group in commands.choices.values():
            group.triggered.connect(self._on_choice_triggered)
        commands.peek.triggered.connect(self._peek)
        commands.pin.triggered.connect(self._pin)
        commands.fit.triggered.connect(viewport.fit)
        commands.actual_size.triggered.connect(self._zoom_to_actual_size)
        commands.zoom_in.triggered.connect(self._zoom_in)
        commands.zoom_out.triggered.connect(self._zoom_out)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Holding O shows the original. A shortcut would not tell of the key's release."""
        if isinstance(event, QKeyEvent) and event.key() == PEEK_KEY:
            if event.type() == QEvent.Type.KeyPress and not event.modifiers():
                self._peek(True)
            elif event.type() == QEvent.Type.KeyRelease and not event.isAutoRepeat():
                self._peek(False)
        return False

    def _on_document_opened(self) -> None:
        picture = self._document.picture
        self._report = None
        self._compare.clear()
        self._status.noise.clear()
        self._status.show_probe(None)
        self._status.pixel_size = pixel_size(picture)
        self._status.facts.setText(facts_of(picture))
        self._compare.plane_name = plane_name(picture)
        self._viewport.set_image(picture.width, picture.height)

    def _on_view_changed(self) -> None:
        state = self._document.view_state
        self._compare.show_view_state(state)
        for field, group in self._commands.choices.items():
            choose(group, getattr(state, field))
        self._commands.peek.setChecked(state.peeking)
        self._commands.pin.setChecked(state.pinned is not None)
        if state.reference is None:
            self._status.show_scores(None, whole=True)
        self._ask_for_view()

    def _ask_for_view(self) -> None:
        if self._document.image is None:
            return
        state = self._document.view_state
        placing = state.is_placing and has_place(self._document.recipe)
        overlay = state.overlay or ("selected" if state.shaping or placing else "")
        if overlay != self._overlay:
            self._overlay = overlay
            self._compare.show_overlay(None)
        self._status.zoom.setText(f"{self._viewport.zoom:.0%}")
        box, level = self._viewport.visible()
        removed = state.layout == "removed"
        tones = state.window, state.toned_original, state.clipping
        self._preview.set_view(View(box, level, state.stretch, overlay, removed, *tones))

    def _on_preview_started(self) -> None:
        self._banner.withdraw("preview")
        self._status.show_scores(None, whole=True)
        if self._document.view_state.playing:  # which brings no readings
            self._status.noise.clear()
            self._status.show_probe(None)

    def _on_preview_failed(self, message: str) -> None:
        self._banner.say(message, "preview")
        self._status.noise.clear()

    def _on_document_changed(self) -> None:
        """An overlay must not outlive what it shows."""
        recipe, overlay = self._document.recipe, self._document.view_state.overlay
        for action in self._commands.overlays.actions():
            action.setEnabled(recipe.segments or action.data() != "segments")
        if overlay == "segments" and not recipe.segments:
            self._document.change_view(overlay="")
        elif self._document.view_state.is_placing:
            self._ask_for_view()

    def _on_preview_overlaid(self, overlay: OverlayImage) -> None:
        if overlay.view.overlay == self._overlay:
            self._compare.show_overlay(overlay)

    def _on_preview_reported(self, report: Report) -> None:
        self._report, self._status.unit = report, report.quantity.unit
        measured = self._measured and self._measured.number == report.number
        self._status.show_noise(report, self._measured if measured else None)

    def _on_preview_measured(self, measures: Measures) -> None:
        self._measured = measures
        if self._report is not None:
            self._status.show_noise(self._report, measures)
        if self._document.view_state.reference is not None:
            self._status.show_scores(measures.scores, measures.whole)

    def _on_choice_triggered(self, action: QAction) -> None:
        for field, group in self._commands.choices.items():
            if action in group.actions():
                self._document.change_view(**{field: action.data()})

    def _zoom_to_actual_size(self) -> None:
        self._viewport.zoom_to(1.0, self._compare.pointer())

    def _zoom_in(self) -> None:
        self._viewport.zoom_by(_KEY_ZOOM, self._compare.pointer())

    def _zoom_out(self) -> None:
        self._viewport.zoom_by(1 / _KEY_ZOOM, self._compare.pointer())

    def stop_peeking(self) -> None:
        self._peek(False)

    def _peek(self, peeking: bool) -> None:
        self._document.change_view(peeking=peeking)

    def _pin(self, pinned: bool) -> None:
        self._document.change_view(pinned=self._document.recipe if pinned else None)
