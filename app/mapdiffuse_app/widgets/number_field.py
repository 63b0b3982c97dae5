"""A field for a number of any size, or for none. A spin box can hold neither."""

from __future__ import annotations

import math

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QLineEdit

from mapdiffuse_app.widgets.controls import plain_label
from mapdiffuse_app.widgets.input_filter import filter_input


class NumberField(QObject):
    """The ``field``, and the ``problem`` that shows while it holds no number."""

    edited = Signal(object)
    """The number, or None."""

    def __init__(self, placeholder: str, advice: str) -> None:
        super().__init__()
        self.field = QLineEdit(placeholderText=placeholder)
        filter_input(self.field)
        self.field.editingFinished.connect(self._on_field_finished)
        self.problem = plain_label(advice, wrap=True, role="problem")
        self.problem.hide()

    def set_value(self, value: float | None) -> None:
        self.field.setText("" if value is None else repr(value).removesuffix(".0"))
        self.problem.hide()

    def _on_field_finished(self) -> None:
        if not self.field.isModified():
            return
        text = self.field.text().strip().replace("\N{MINUS SIGN}", "-")
        try:
            value = float(text) if text else None
        except ValueError:
            value = math.nan
        if value is None or math.isfinite(value):
            self.set_value(value)
            self.edited.emit(value)
        else:
            self.problem.show()
