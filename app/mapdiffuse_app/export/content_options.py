"""The rows that say what a file holds: the picture as shown, or the data."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QButtonGroup, QCheckBox, QFormLayout, QRadioButton

from mapdiffuse import Picture
from mapdiffuse._files import one_volume
from mapdiffuse._live import plane_name
from mapdiffuse._settings import Output
from mapdiffuse_app.export.on_screen import OnScreen
from mapdiffuse_app.widgets.controls import fill, plain_label, vbox


class ContentOptions(QObject):
    """``wanted`` is whether the user chose the picture as shown, or None until they choose."""

    changed = Signal()

    def __init__(self, form: QFormLayout, on_screen: OnScreen, picture: Picture | None) -> None:
        super().__init__(form)
        self.on_screen = on_screen
        self.wanted: bool | None = None
        self.shown = QRadioButton("The picture as s&hown")
        self.data = QRadioButton("The data in its own &units")
        self.notes = [plain_label(role="hint") for _ in range(2)]
        self._describe()
        group, column = QButtonGroup(self), vbox(spacing=1)
        for button, note in zip((self.shown, self.data), self.notes, strict=True):
            group.addButton(button)
            button.clicked.connect(self._on_button_clicked)
            note.setContentsMargins(21, 0, 0, 4)
            fill(column, button, note)
        form.addRow("Write:", column)
        name = plane_name(picture) if picture else ""
        self.plane = QCheckBox(f"&This {name} only")
        self.plane.setToolTip(f"Only the {name} on screen. Some formats hold no more than one.")
        self.plane.toggled.connect(self.changed)
        form.addRow("", self.plane)
        form.setRowVisible(self.plane, bool(picture and picture.stack_shape))
        count = len(picture.metadata.members) if picture and picture.stack_shape else 0
        self._of_volumes = bool(picture and picture.metadata.has_volume_files)
        parts = "volumes" if self._of_volumes else f"{name}s"
        if picture and len(picture.axes) > 1 and not self._of_volumes:
            parts = "images"  # There are more of them than of any one axis.
        self.files = QCheckBox(f"A folder &with a file for each of the {count} {parts}")
        self.files.setToolTip("Named like the originals. Otherwise one file holds the stack.")
        self.files.setChecked(count > 0)
        self.files.toggled.connect(self.changed)
        self.plane.toggled.connect(self.files.setDisabled)
        form.addRow("", self.files)
        form.setRowVisible(self.files, count > 0)

    @property
    def to_folder(self) -> bool:
        return self.files.isChecked() and not self.plane.isChecked()

    def of_one_file(self, output: Output) -> Output:
        """In a folder, each file is like that of the plane on screen."""
        is_plane = self.to_folder and not self._of_volumes
        return replace(output, plane=self.on_screen.plane) if is_plane else output

    def in_one_file(self, picture: Picture) -> Picture:
        """What `of_one_file` applies to: the volume on screen, if each gets a file."""
        is_volume = self.to_folder and self._of_volumes
        return one_volume(picture, self.on_screen.plane[0]) if is_volume else picture

    def follow(self, on_screen: OnScreen) -> None:
        """The stretch may become known only after the dialog has opened."""
        if on_screen != self.on_screen:
            self.on_screen = on_screen
            self._describe()
            self.changed.emit()

    def _describe(self) -> None:
        buttons = self.shown, self.data
        for button, note, text in zip(buttons, self.notes, _notes(self.on_screen), strict=True):
            note.setText(text)
            button.setAccessibleDescription(text)

    def output(self, shown: bool) -> Output:
        output = self.on_screen.output(self.plane.isChecked())
        return output if shown else Output(plane=output.plane)

    def _on_button_clicked(self) -> None:
        self.wanted = self.shown.isChecked()
        self.changed.emit()


def _notes(on_screen: OnScreen) -> tuple[str, str]:
    if on_screen.composite:
        return "The composite, in the colours of the screen", "Every channel, for measuring"
    if on_screen.raw:
        return "With the tones", "Without the tones, as a DNG always is"
    if on_screen.toned:
        return "With the tone curve, which changes the values", "Without the tone curve"
    if on_screen.stretched:
        return (
            "With the screen's stretch, which changes the values",
            "Without the stretch, for measuring",
        )
    return "In the colours of the screen, for any viewer", "Keeps the values and the colour profile"
