"""The dock widget, which cleans a layer in a worker."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from napari.layers import Image, Labels, Layer, Shapes
from napari.qt.threading import FunctionWorker
from napari.viewer import Viewer
from qtpy.QtCore import QEvent, Qt, Signal
from qtpy.QtWidgets import (
    QComboBox,
    QFormLayout,
    QLabel,
    QLineEdit,
    QProgressBar,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from mapdiffuse import ImageError, MapdiffuseError
from mapdiffuse._api.hosting import Cancelled, Cleaned, checked_axes, clean
from mapdiffuse_napari import layers
from mapdiffuse_napari.form import SettingsForm

_STOPPING = "Stopping…"
_AXES = "A letter for each axis: T time, Z depth, C channel, Y rows and X columns"


class LayerChoice(QComboBox):
    """Among the layers of one ``kind``. With a word for ``none``, that comes first."""

    def __init__(self, kind: type[Layer], tip: str, none: str = "") -> None:
        super().__init__()
        self._kind, self._none = kind, none
        self._layers: list[Any] = []
        self.setToolTip(tip)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)

    @property
    def layer(self) -> Any:
        return self._layers[self.currentIndex()] if self._layers else None

    def offer(self, among: list[Layer], preferred: Layer | None) -> None:
        """It keeps its layer while that is there."""
        chosen = self.layer or (None if self._none else preferred)
        self._layers = [None] * bool(self._none) + [x for x in among if isinstance(x, self._kind)]
        self.blockSignals(True)
        self.clear()
        self.addItems([self._none if each is None else each.name for each in self._layers])
        self.setCurrentIndex(self._layers.index(chosen) if chosen in self._layers else 0)
        self.blockSignals(False)


class DenoiseWidget(QScrollArea):
    _progressed = Signal(int)

    def __init__(self, napari_viewer: Viewer) -> None:
        super().__init__()
        self._viewer = napari_viewer
        self._worker: FunctionWorker[Any] | None = None
        self._guessed: tuple[int, str] | None = None
        self._looks: dict[str, Any] = {}
        self.image = LayerChoice(Image, "The layer to clean. It is not changed.")
        self.axes = QLineEdit()
        self.axes.setToolTip(_AXES)
        self.samples = LayerChoice(
            Shapes, "Clean only the colours under these shapes", "All colours"
        )
        self.protected = LayerChoice(Shapes, "Keep the colours under these shapes", "Nothing")
        self.mask_layer = LayerChoice(Labels, "Clean only under these labels", "Everywhere")
        self.button = QPushButton("Denoise")
        self.progress, self.report = QProgressBar(), QLabel()
        self.report.setTextFormat(Qt.TextFormat.PlainText)
        self.report.setWordWrap(True)
        self.report.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._lay_out()
        self.button.clicked.connect(self._on_button_clicked)
        self._progressed.connect(self._on_progressed)
        self.image.currentIndexChanged.connect(self._follow_image)
        events = napari_viewer.layers.events
        for event in (events.inserted, events.removed, events.renamed):
            event.connect(self._follow_layers)
        events.connect(self._on_layers_changed)
        napari_viewer.dims.events.axis_labels.connect(self._follow_image)
        napari_viewer.layers.selection.events.active.connect(self._on_layer_activated)
        self._follow_layers()

    def changeEvent(self, event: QEvent) -> None:
        """napari closes a dock by taking the widget out of it."""
        if event.type() == QEvent.Type.ParentChange and self.parent() is None and self._worker:
            self._worker.quit()
        super().changeEvent(event)

    def _lay_out(self) -> None:
        rows, column = QFormLayout(), QVBoxLayout(page := QWidget())
        rows.addRow("Image", self.image)
        rows.addRow("Axes", self.axes)
        rows.addRow("Samples", self.samples)
        rows.addRow("Protect", self.protected)
        rows.addRow("Mask", self.mask_layer)
        self.form = SettingsForm(rows)
        column.addLayout(rows)
        for each in (self.button, self.progress, self.report, self.form):
            column.addWidget(each)
        column.addStretch()
        self.progress.hide()
        self.setWidgetResizable(True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setMinimumWidth(330)
        self.setWidget(page)

    def _follow_layers(self, *_: object) -> None:
        present = self._viewer.layers
        for choice in (self.image, self.samples, self.protected, self.mask_layer):
            choice.offer(list(present), present.selection.active)
        self._follow_image()

    def _follow_image(self, *_: object) -> None:
        image = self.image.layer
        self.button.setEnabled(image is not None or self._worker is not None)
        likely = "" if image is None else layers.likely_axes(image, self._viewer.dims)
        if (id(image), likely) != self._guessed:  # What the user has typed stays until then.
            self._guessed = id(image), likely
            self.axes.setText(likely)

    def _on_layers_changed(self, event: Any) -> None:
        if event.type == "axis_labels":
            self._follow_image()

    def _on_layer_activated(self, *_: object) -> None:
        layer = self._viewer.layers.selection.active
        if layer is not None and self._worker is None and (text := layers.report_of(layer)):
            self.report.setText(text)

    def _on_button_clicked(self) -> None:
        if self._worker is not None:
            self._worker.quit()
            self.report.setText(_STOPPING)
            return
        try:
            work = self._work()
        except MapdiffuseError as error:
            self._on_failed(error)
            return
        self._looks = layers.looks_of(self.image.layer)
        self._worker = worker = FunctionWorker(self._run, work)
        worker.returned.connect(self._on_returned)
        worker.errored.connect(self._on_failed)
        worker.finished.connect(self._on_finished)
        self.button.setText("Cancel")
        self.report.setText("Measuring the noise. The first run also compiles, which takes longer.")
        self.progress.setRange(0, 0)
        self.progress.show()
        worker.start()

    def _work(self) -> Callable[..., Cleaned]:
        """It reads nothing of the layers but the image's pixels."""
        image, settings = self.image.layer, self.form.settings()
        pixels = layers.pixels_of(image)
        axes = checked_axes(pixels.shape, self.axes.text())
        if image.rgb and axes[-1] not in "CS":
            raise ImageError("the last axis of a colour layer is its channels; end the axes with C")
        settings["samples"] = [
            sample
            for choice in (self.samples, self.protected)
            if choice.layer is not None
            for sample in layers.samples_of(
                choice.layer, image, axes, self._viewer.dims, choice is self.protected
            )
        ]
        if self.mask_layer.layer is not None:
            settings["mask"] = layers.mask_of(self.mask_layer.layer, image, axes)
        return partial(clean, pixels, axes, settings)

    def _run(self, work: Callable[..., Cleaned]) -> Cleaned | None:
        """On the worker's thread."""

        def progress(share: float) -> None:
            if self._worker is None or self._worker.abort_requested:
                raise Cancelled
            self._progressed.emit(round(100 * share))

        try:
            return work(progress)
        except Cancelled:
            return None

    def _on_progressed(self, percent: int) -> None:
        if percent and self._worker is not None and not self._worker.abort_requested:
            self.progress.setRange(0, 100)
            self.progress.setValue(percent)
            self.report.setText("")

    def _on_returned(self, cleaned: Cleaned | None) -> None:
        if cleaned is not None:
            layer = self._viewer.add_layer(layers.layer_of(cleaned, self._looks))
            self.report.setText(layers.report_of(layer))

    def _on_failed(self, error: Exception) -> None:
        self.report.setText(f"Not cleaned: {str(error) or type(error).__name__}")
        if not isinstance(error, MapdiffuseError | MemoryError):
            raise error

    def _on_finished(self) -> None:
        if self.report.text() == _STOPPING:
            self.report.setText("Cancelled.")
        self._worker = None
        self.button.setText("Denoise")
        self.progress.hide()
        self._follow_image()
