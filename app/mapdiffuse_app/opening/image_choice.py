"""The list of a file's images, for a file that holds several."""

from __future__ import annotations

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QLabel, QWidget

from mapdiffuse import Picture
from mapdiffuse_app.widgets.controls import SPACE, hbox


class ImageChoice(QWidget):
    chosen = Signal(int)
    """The image's number, from 1 on."""

    def __init__(self) -> None:
        super().__init__()
        self.list, self._shown = QComboBox(), 0
        self.list.setMinimumContentsLength(36)
        self.list.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        label = QLabel("&Image in this file:")
        label.setBuddy(self.list)
        self.setLayout(hbox(label, self.list, SPACE, margins=(6, 0, 6, 0)))
        self.list.activated.connect(self._on_list_activated)
        self.hide()

    def show_contents(self, picture: Picture) -> None:
        contents = picture.metadata.contents
        self.list.clear()
        if contents is not None:
            count, self._shown = len(contents.names) - contents.together, contents.index
            numbered = [f"{n} of {count}:  {x}" for n, x in enumerate(contents.names[:count], 1)]
            self.list.addItems([*numbered, *contents.names[count:]])
            self.list.setCurrentIndex(self._shown)
        self.setVisible(contents is not None)

    def _on_list_activated(self, index: int) -> None:
        self.list.setCurrentIndex(self._shown)  # until the other has opened, which it may not
        if index != self._shown:
            self.chosen.emit(index + 1)
