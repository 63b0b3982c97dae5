"""Settings go from the sidebar and the plots to the document, and its analysis comes back."""

from __future__ import annotations

from typing import Any

from PySide6.QtCore import QObject

from mapdiffuse import Recipe
from mapdiffuse._live import Report
from mapdiffuse_app.document import Document
from mapdiffuse_app.formatting import noun_for
from mapdiffuse_app.preview.session import Preview
from mapdiffuse_app.shell.window import Window

_SHAPING = {"width", "threshold", "samples"}  # settings whose effect is best seen as an overlay


class SettingsController(QObject):
    def __init__(self, window: Window, document: Document, preview: Preview) -> None:
        super().__init__(window)
        self._window, self._document = window, document
        document.image_leaving.connect(window.end_gestures)
        document.plane_leaving.connect(window.end_gestures_on_plane)
        document.opened.connect(self._on_document_opened)
        document.channel_changed.connect(window.plots.forget)
        document.changed.connect(self._on_document_changed)
        preview.started.connect(self._on_preview_started)
        preview.reported.connect(self._on_preview_reported)
        preview.failed.connect(self._on_preview_failed)
        window.sidebar.edited.connect(self._edit)
        window.sidebar.slider_pressed.connect(document.mark_history)
        window.sidebar.slider_pressed_again.connect(document.join_since_mark)
        window.plots.slope.edited.connect(self._edit)
        window.interrupted.connect(document.end_gesture)
        menus = window.menus
        menus.redo.triggered.connect(document.redo)
        menus.reset.triggered.connect(self._reset)

    def _on_document_opened(self) -> None:
        window, image = self._window, self._document.image
        assert image is not None
        picture = image.picture
        window.sidebar.adapt_to(picture)
        window.menus.set_noun(noun_for(picture))
        window.plots.forget()
        window.banner.say(" ".join(image.remarks))
        colour = picture.colour if picture.colour in ("grey", "bands") else picture.colour.upper()
        window.status.facts.setText(
            f"{picture.width} × {picture.height}, {colour}, {picture.pixels.dtype}"
        )
        window.show_workspace(image.name)

    def _on_document_changed(self) -> None:
        window, document = self._window, self._document
        window.sidebar.show_recipe(document.channel_recipe)
        window.menus.undo.setEnabled(bool(document.history.past))
        window.menus.redo.setEnabled(bool(document.history.future))

    def _edit(self, settings: dict[str, Any], live: bool) -> None:
        self._document.edit(live=live, **settings)
        self._document.change_view(shaping=live and bool(_SHAPING & settings.keys()))

    def _reset(self) -> None:
        self._document.apply(Recipe())

    def _on_preview_started(self) -> None:
        self._window.banner.withdraw("preview")

    def _on_preview_reported(self, report: Report) -> None:
        window, document = self._window, self._document
        assert document.image is not None
        window.plots.show_report(
            report, document.image.picture.colour, document.view_state.selected
        )
        window.sidebar.amount.has_colour = report.cleaned_as == "colour"
        window.sidebar.amount.show_recipe(document.channel_recipe)

    def _on_preview_failed(self, message: str) -> None:
        self._window.banner.say(message, "preview")
