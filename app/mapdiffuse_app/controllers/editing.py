"""Edits go from the views to the document, and the preview comes back."""

from __future__ import annotations

from typing import Any

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from mapdiffuse import Sample
from mapdiffuse_app.document import Document
from mapdiffuse_app.preview.messages import Frame, Marks, Report, View
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.views.pane import Layer
from mapdiffuse_app.views.window import Window

_KEY_ZOOM = 2**0.5


class Editing(QObject):
    def __init__(self, window: Window, document: Document, preview: Preview) -> None:
        super().__init__(window)
        self._window, self._document, self._preview = window, document, preview
        self._viewport = window.compare.viewport
        self.frame: Frame | None = None
        document.opened.connect(self._on_document_opened)
        document.changed.connect(self._on_document_changed)
        preview.started.connect(self._on_preview_started)
        preview.framed.connect(self._on_preview_framed)
        preview.reported.connect(self._on_preview_reported)
        preview.marked.connect(self._on_preview_marked)
        preview.failed.connect(self._on_preview_failed)
        window.sidebar.edited.connect(self._on_sidebar_edited)
        window.compare.tool.edited.connect(self._on_samples_edited)
        window.compare.stack.moved.connect(document.show_plane)
        self._viewport.changed.connect(self._on_viewport_changed)
        menus = window.menus
        menus.delete_sample.triggered.connect(window.compare.tool.delete)
        menus.stretch.toggled.connect(self._on_viewport_changed)
        menus.overlays.triggered.connect(self._on_overlay_chosen)
        for pane in (window.compare.original, window.compare.result):
            pane.hovered.connect(preview.point_at)
        menus.fit.triggered.connect(self._viewport.fit)
        menus.actual_size.triggered.connect(self._show_actual_size)
        menus.zoom_in.triggered.connect(self._zoom_in)
        menus.zoom_out.triggered.connect(self._zoom_out)

    def _on_document_opened(self) -> None:
        window, image = self._window, self._document.image
        assert image is not None
        picture = image.picture
        self.frame = None
        window.compare.clear()
        window.compare.stack.set_stack(picture.axes, picture.stack_shape)
        window.banner.say(" ".join(image.remarks))
        window.status.facts.setText(
            f"{picture.width} × {picture.height}, {picture.colour.upper()}, {picture.pixels.dtype}"
        )
        window.status.noise.clear()
        self._viewport.set_image(picture.width, picture.height)
        window.show_workspace(image.name)

    def _on_document_changed(self) -> None:
        self._window.sidebar.show_recipe(self._document.recipe)
        self._window.compare.stack.show_index(self._document.index)
        self._window.compare.tool.set_samples(self._document.recipe.samples)

    def _on_sidebar_edited(self, settings: dict[str, Any], live: bool) -> None:
        self._document.edit(live=live, **settings)

    def _on_samples_edited(self, samples: tuple[Sample, ...], live: bool) -> None:
        self._document.edit(live=live, samples=samples)

    def _on_viewport_changed(self) -> None:
        if self._document.image is not None:
            self._window.status.zoom.setText(f"{self._viewport.zoom:.0%}")
            menus = self._window.menus
            stretch, overlay = menus.stretch.isChecked(), menus.overlays.checkedAction().data()
            self._preview.look_at(View(*self._viewport.visible(), stretch, overlay))

    def _on_overlay_chosen(self, action: QAction) -> None:
        self._window.compare.original.show_overlay(None)
        if action.data() == "segments":
            self._document.edit(segments=True)
        self._on_viewport_changed()

    def _on_preview_marked(self, marks: Marks) -> None:
        if marks.view.overlay == self._window.menus.overlays.checkedAction().data():
            self._window.compare.original.show_overlay(Layer(marks.pixels, marks.view))

    def _on_preview_started(self) -> None:
        self._window.banner.withdraw("preview")

    def _on_preview_framed(self, frame: Frame) -> None:
        self.frame = frame
        self._window.compare.show_frame(frame)
        self._window.plots.show_convergence(frame.convergence, frame.steps)

    def _on_preview_reported(self, report: Report) -> None:
        assert self._document.image is not None
        self._window.compare.tool.set_samples(self._document.recipe.samples)
        self._window.plots.show_curves(report.curves, self._document.image.picture.colour)
        self._window.sidebar.tone.set_values(report.value_range, report.window)
        self._window.sidebar.show_recipe(self._document.recipe)
        self._window.status.noise.setText(f"Noise {report.noise.sigma:.3g}")

    def _on_preview_failed(self, message: str) -> None:
        self._window.banner.say(message, "preview")

    def _show_actual_size(self) -> None:
        self._viewport.zoom_to(1.0)

    def _zoom_in(self) -> None:
        self._viewport.zoom_by(_KEY_ZOOM)

    def _zoom_out(self) -> None:
        self._viewport.zoom_by(1 / _KEY_ZOOM)
