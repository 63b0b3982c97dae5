"""Looking at the result: zoom, layouts, overlays, the pinned result and the readouts."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QAction, QKeyEvent

from mapdiffuse._live import Frame, Measures, NoiseSummary, OverlayImage, Probe, Report, View
from mapdiffuse_app.document import Document
from mapdiffuse_app.measure.units import pixel_size
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.shell.window import Window
from mapdiffuse_app.widgets.commands import choose
from mapdiffuse_app.widgets.input_filter import PEEK_KEY

_KEY_ZOOM = 2**0.5


class ViewerController(QObject):
    def __init__(self, window: Window, document: Document, preview: Preview) -> None:
        super().__init__(window)
        self._window, self._document, self._preview = window, document, preview
        self._viewport = window.compare.viewport
        self.frame: Frame | None = None
        self._noise: NoiseSummary | None = None
        self._measured: Measures | None = None
        self._overlay = ""
        document.opened.connect(self._on_document_opened)
        document.view_changed.connect(self._on_view_changed)
        document.changed.connect(self._on_document_changed)
        preview.failed.connect(self._on_preview_failed)
        preview.started.connect(self._on_preview_started)
        preview.framed.connect(self._on_preview_framed)
        preview.overlaid.connect(self._on_preview_overlaid)
        preview.reported.connect(self._on_preview_reported)
        preview.measured.connect(self._on_preview_measured)
        preview.probed.connect(self._on_preview_probed)
        self._viewport.changed.connect(self._ask_for_view)
        for pane in (window.compare.original, window.compare.result):
            pane.hovered.connect(preview.point_at)
        window.compare.result.wiped.connect(self._wipe)
        window.compare.toolbar.peeked.connect(self._peek)
        window.sidebar.target.shown.clicked.connect(self._show_selection)
        window.interrupted.connect(self._stop_peeking)
        window.installEventFilter(self)
        self._connect_menus()

    def _connect_menus(self) -> None:
        menus = self._window.menus
        menus.overlays.triggered.connect(self._on_overlay_chosen)
        menus.layouts.triggered.connect(self._on_layout_chosen)
        menus.peek.triggered.connect(self._peek)
        menus.pin.triggered.connect(self._pin)
        menus.fit.triggered.connect(self._viewport.fit)
        menus.actual_size.triggered.connect(self._show_actual_size)
        menus.zoom_in.triggered.connect(self._zoom_in)
        menus.zoom_out.triggered.connect(self._zoom_out)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Holding O shows the original. A shortcut would not tell of the key's release."""
        if isinstance(event, QKeyEvent) and event.key() == PEEK_KEY:
            if event.type() == QEvent.Type.KeyPress and not event.modifiers():
                self._peek(True)
            elif event.type() == QEvent.Type.KeyRelease and not event.isAutoRepeat():
                self._peek(False)
        return False

    def _on_document_opened(self) -> None:
        window, image = self._window, self._document.image
        assert image is not None
        self.frame = self._noise = None
        window.compare.clear()
        window.status.noise.clear()
        window.status.show_probe(None)
        window.status.pixel_size = pixel_size(image.picture)
        self._viewport.set_image(image.picture.width, image.picture.height)

    def _on_view_changed(self) -> None:
        window, state = self._window, self._document.view_state
        window.compare.show_view_state(state)
        choose(window.menus.layouts, state.layout)
        choose(window.menus.overlays, state.overlay)
        window.menus.peek.setChecked(state.peeking)
        window.menus.pin.setChecked(state.pinned is not None)
        if state.reference is None:
            window.status.show_scores(None, whole=True)
        self._ask_for_view()

    def _ask_for_view(self) -> None:
        if self._document.image is None:
            return
        state = self._document.view_state
        overlay = state.overlay or ("selected" if state.shaping else "")
        if overlay != self._overlay:
            self._overlay = overlay
            self._window.compare.show_overlay(None)
        self._window.status.zoom.setText(f"{self._viewport.zoom:.0%}")
        box, level = self._viewport.visible()
        removed = state.layout == "removed"
        view = View(box, level, state.stretch, overlay, removed, state.window)
        self._preview.set_view(
            replace(view, toned_original=state.toned_original, clipping=state.clipping)
        )

    def _on_preview_started(self) -> None:
        self._window.status.show_scores(None, whole=True)
        if self._document.view_state.playing:  # which brings no readings
            self._window.status.noise.clear()
            self._window.status.show_probe(None)

    def _on_preview_failed(self) -> None:
        self._window.status.noise.clear()

    def _on_document_changed(self) -> None:
        """An overlay must not outlive what it shows."""
        recipe, overlay = self._document.recipe, self._document.view_state.overlay
        for action in self._window.menus.overlays.actions():
            action.setEnabled(recipe.segments or action.data() != "segments")
        if overlay == "segments" and not recipe.segments:
            self._document.change_view(overlay="")

    def _on_preview_framed(self, frame: Frame) -> None:
        self.frame = frame
        self._window.compare.show_frame(frame)

    def _on_preview_overlaid(self, overlay: OverlayImage) -> None:
        if overlay.view.overlay == self._overlay:
            self._window.compare.show_overlay(overlay)

    def _on_preview_reported(self, report: Report) -> None:
        self._noise, self._window.status.unit = report.noise, report.quantity.unit
        measured = self._measured and self._measured.number == report.number
        self._window.status.show_noise(report.noise, self._measured if measured else None)

    def _on_preview_measured(self, measures: Measures) -> None:
        self._measured = measures
        if self._noise is not None:
            self._window.status.show_noise(self._noise, measures)
        if self._document.view_state.reference is not None:
            self._window.status.show_scores(measures.scores, measures.whole)

    def _on_preview_probed(self, probe: Probe) -> None:
        self._window.status.show_probe(probe)
        self._window.plots.mark(probe.before)

    def _on_overlay_chosen(self, action: QAction) -> None:
        self._document.change_view(overlay=action.data())

    def _on_layout_chosen(self, action: QAction) -> None:
        self._document.change_view(layout=action.data())

    def _show_selection(self, shown: bool) -> None:
        self._document.change_view(overlay="selected" if shown else "")

    def _stop_peeking(self) -> None:
        self._peek(False)

    def _wipe(self, share: float) -> None:
        self._document.change_view(wipe=share)

    def _peek(self, peeking: bool) -> None:
        self._document.change_view(peeking=peeking)

    def _pin(self, pinned: bool) -> None:
        self._document.change_view(pinned=self._document.recipe if pinned else None)

    def _show_actual_size(self) -> None:
        self._viewport.zoom_to(1.0)

    def _zoom_in(self) -> None:
        self._viewport.zoom_by(_KEY_ZOOM)

    def _zoom_out(self) -> None:
        self._viewport.zoom_by(1 / _KEY_ZOOM)
