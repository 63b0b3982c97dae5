"""The rows that say how a result is written, for one export or a batch."""

from __future__ import annotations

from typing import cast

from PySide6.QtCore import QObject
from PySide6.QtGui import QStandardItemModel
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QSpinBox

from mapdiffuse import Picture
from mapdiffuse._files import WRITE_FORMATS
from mapdiffuse._output import DEPTH_NAMES, ExportOptions, depth_obstacle, keeps_type, takes
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.views.dialogs.common import add_row

_DEFAULT_QUALITY = 95


class FormatOptions(QObject):
    """Without a ``picture`` it serves a batch, in which each file may keep its own format."""

    def __init__(self, form: QFormLayout, picture: Picture | None) -> None:
        super().__init__(form)
        self._picture, self._wanted_depth = picture, ""
        self._proposes_float, self._proposed_format = False, ""
        # By kind of source, lest 8 bits for a snapshot become the default for a scan.
        self._kind = f"{picture.format} {picture.pixels.dtype}" if picture else "batch"
        self.format, self.depth = QComboBox(), QComboBox()
        if picture is None:
            self.format.addItem("Same as each source", "")
        for name, suffixes in WRITE_FORMATS.items():
            self.format.addItem(f"{name} ({suffixes[0]})", name)
            usable = picture is None or takes(picture, name)
            _enable(self.format, self.format.count() - 1, usable)
        for key, text in {"": "", **DEPTH_NAMES}.items():
            self.depth.addItem(text, key)
        self.quality = QSpinBox(minimum=1, maximum=100)
        self.lossless = QCheckBox("&Lossless")
        self.strip = QCheckBox("Strip &metadata (camera, location, patient)")
        self.recipe = QCheckBox("Save the &recipe beside the result")
        add_row(form, "&Format:", self.format)
        add_row(form, "&Depth:", self.depth)
        add_row(form, "&Quality:", self.quality)
        for box in (self.lossless, self.strip, self.recipe):
            form.addRow("", box)
        self._form = form
        self.format.currentIndexChanged.connect(self._refresh)
        self.lossless.toggled.connect(self._refresh)
        self.depth.activated.connect(self._on_depth_activated)

    @property
    def name(self) -> str:
        return self.format.currentData()

    @property
    def suffix(self) -> str:
        return WRITE_FORMATS[self.name][0] if self.name else ""

    @property
    def _lossy(self) -> bool:
        return self.name == "JPEG" or (self.name == "WebP" and not self.lossless.isChecked())

    def choose(self, name: str) -> None:
        if (row := self.format.findData(name)) >= 0:
            self.format.setCurrentIndex(row)

    def options(self, overwrite: bool) -> ExportOptions:
        return ExportOptions(
            overwrite=overwrite,
            strip_metadata=self.strip.isChecked(),
            save_recipe=self.recipe.isChecked(),
            quality=self.quality.value() if self._lossy else None,
            depth=self.depth.currentData() or None,
        )

    def restore(self, settings: Settings, usual: str) -> None:
        name = settings.get(f"export.format.{self._kind}", usual)
        fits = name in WRITE_FORMATS and (not self._picture or takes(self._picture, name))
        self._wanted_depth = settings.get(f"export.depth.{self._kind}", "")
        quality = settings.get("export.quality", _DEFAULT_QUALITY)
        self.quality.setValue(quality if 1 <= quality <= 100 else _DEFAULT_QUALITY)
        self.lossless.setChecked(settings.get("export.lossless", True))
        self.strip.setChecked(settings.get("export.strip_metadata", False))
        self.recipe.setChecked(settings.get("export.save_recipe", True))
        self.choose(name if fits else usual)
        self._refresh()

    def propose_float(self) -> None:
        """Preselect it, in TIFF if need be. Neither counts as the user's preference."""
        picture = self._picture
        assert picture is not None
        if depth_obstacle(picture, self.name, "float"):
            if not takes(picture, "TIFF") or depth_obstacle(picture, "TIFF", "float"):
                return
            self._proposed_format = "TIFF"
            self.choose("TIFF")
        self._proposes_float = True
        self._refresh()

    def remember(self, settings: Settings) -> None:
        chosen = {}
        if not self._proposed_format or self.name != self._proposed_format:
            chosen[f"export.format.{self._kind}"] = self.name
        if not self._proposes_float or self.depth.currentData() != "float":
            chosen[f"export.depth.{self._kind}"] = self.depth.currentData()
        settings.update(
            {
                **chosen,
                "export.quality": self.quality.value(),
                "export.lossless": self.lossless.isChecked(),
                "export.strip_metadata": self.strip.isChecked(),
                "export.save_recipe": self.recipe.isChecked(),
            }
        )

    def _on_depth_activated(self) -> None:
        self._proposes_float &= self.depth.currentData() == "float"
        if not self._proposes_float:
            self._wanted_depth = self.depth.currentData()

    def _refresh(self) -> None:
        picture, name, chosen = self._picture, self.name, 0
        proposed = self._proposes_float and not depth_obstacle(picture, name, "float")
        for row, depth in enumerate(DEPTH_NAMES, 1):
            usable = not name or not depth_obstacle(picture, name, depth)
            _enable(self.depth, row, usable)
            if usable and depth == ("float" if proposed else self._wanted_depth):
                chosen = row
        self.depth.setCurrentIndex(chosen)
        self.depth.setItemText(0, self._source_depth())
        self.quality.setEnabled(self._lossy)
        self._form.labelForField(self.quality).setEnabled(self._lossy)
        self._form.setRowVisible(self.lossless, name == "WebP")

    def _source_depth(self) -> str:
        if self._picture is None:
            return "Same as each source"
        if not keeps_type(self._picture, self.name):
            return f"The closest that {self.name} holds"
        dtype = self._picture.pixels.dtype
        kind = {"i": " signed", "f": " float"}.get(dtype.kind, "")
        return f"Same as source ({8 * dtype.itemsize}-bit{kind})"


def _enable(box: QComboBox, row: int, enabled: bool) -> None:
    cast(QStandardItemModel, box.model()).item(row).setEnabled(enabled)
