"""The rows that say how a result is written, for one export or a batch."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QStandardItemModel
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QListView, QSpinBox

from mapdiffuse import Picture
from mapdiffuse._files import WRITE_FORMATS
from mapdiffuse._live import type_name
from mapdiffuse._output import (
    DEPTH_NAMES,
    ExportOptions,
    depth_obstacle,
    holds_only_bytes,
    keeps_type,
    takes,
    written_picture,
)
from mapdiffuse._settings import Output
from mapdiffuse_app.export.content_options import ContentOptions
from mapdiffuse_app.export.on_screen import OnScreen
from mapdiffuse_app.storage.settings import Settings
from mapdiffuse_app.widgets.dialogs import add_row

_DEFAULT_QUALITY = 95
_FOR_DATA = "DICOM", "FITS", "NumPy", "NIfTI", "MRC", "DNG"
_LOSSLESS_BY_CHOICE = "WebP", "JPEG XL"


class FormatOptions(QObject):
    """Without a ``picture`` it serves a batch, in which each file may keep its own format.

    The format decides between the picture as shown and the data, until the user does.
    """

    changed = Signal()

    def __init__(self, form: QFormLayout, picture: Picture | None, on_screen: OnScreen) -> None:
        super().__init__(form)
        self._picture, self._wanted_depth = picture, ""
        self._proposes_float, self._proposed_format = False, ""
        # By kind of source, lest 8 bits for a snapshot become the default for a scan.
        self._kind = f"{picture.format} {picture.pixels.dtype}" if picture else "batch"
        self.content = ContentOptions(form, on_screen, picture)
        self.format, self.depth = QComboBox(), QComboBox()
        if picture is None:
            self.format.addItem("Same as each source", "")
        for name, suffixes in WRITE_FORMATS.items():
            if name != "DNG" or picture is None or picture.format == "RAW":
                self.format.addItem(f"{name} ({suffixes[0]})", name)
        for key, text in {"": "", **DEPTH_NAMES}.items():
            self.depth.addItem(text, key)
        self.quality = QSpinBox(minimum=1, maximum=100)
        self.lossless = QCheckBox("&Lossless")
        self.dither = QCheckBox("D&ither, so that gradients show no bands")
        self.strip = QCheckBox("Strip &metadata (camera, location, patient)")
        self.recipe = QCheckBox("Save the &recipe beside the result")
        self._switches = {
            "export.lossless": self.lossless,
            "export.dither": self.dither,
            "export.strip_metadata": self.strip,
            "export.save_recipe": self.recipe,
        }
        add_row(form, "&Format:", self.format)
        add_row(form, "&Depth:", self.depth)
        add_row(form, "&Quality:", self.quality)
        for box in self._switches.values():
            form.addRow("", box)
        self._form = form
        self.content.changed.connect(self._on_content_changed)
        self.format.currentIndexChanged.connect(self._refresh)
        self.lossless.toggled.connect(self._refresh)
        self.depth.activated.connect(self._on_depth_activated)
        for signal in (self.quality.valueChanged, self.dither.toggled, self.strip.toggled):
            signal.connect(self.changed)

    @property
    def name(self) -> str:
        return self.format.currentData()

    @property
    def suffix(self) -> str:
        return WRITE_FORMATS[self.name][0] if self.name else ""

    @property
    def _lossy(self) -> bool:
        may_choose = self.name in _LOSSLESS_BY_CHOICE
        return self.name == "JPEG" or (may_choose and not self.lossless.isChecked())

    @property
    def _has_eight_bits(self) -> bool:
        if depth := self.depth.currentData():
            return depth == "8"
        if self.content.shown.isChecked() or (self.name and holds_only_bytes(self.name)):
            return True
        return self._picture is not None and self._picture.pixels.dtype == "uint8"

    @property
    def output(self) -> Output:
        dither = self.dither.isChecked() and self._has_eight_bits
        return replace(self.content.output(self.content.shown.isChecked()), dither=dither)

    def choose(self, name: str) -> None:
        if (row := self.format.findData(name)) >= 0:
            self.format.setCurrentIndex(row)

    def export_options(self, overwrite: bool) -> ExportOptions:
        return ExportOptions(
            overwrite=overwrite,
            strip_metadata=self.strip.isChecked(),
            save_recipe=self.recipe.isChecked(),
            quality=self.quality.value() if self._lossy else None,
            depth=self.depth.currentData() or None,
        )

    def restore(self, settings: Settings, usual: str) -> None:
        name = settings.get(f"export.format.{self._kind}", usual)
        fits = name in WRITE_FORMATS and self._is_usable(name)
        self._wanted_depth = settings.get(f"export.depth.{self._kind}", "")
        quality = settings.get("export.quality", _DEFAULT_QUALITY)
        self.quality.setValue(quality if 1 <= quality <= 100 else _DEFAULT_QUALITY)
        for key, box in self._switches.items():
            box.setChecked(settings.get(key, default=box in (self.lossless, self.recipe)))
        self.choose(name if fits else usual)
        on_screen = self.content.on_screen
        is_toned = on_screen.toned and not on_screen.is_measurement
        if is_toned and self.name in _FOR_DATA and self.name != "DNG":
            self._propose_format(shown=True)
        self._refresh()

    def propose_float(self) -> None:
        """Preselect it, in TIFF if need be. Neither counts as the user's preference."""
        picture = self._picture
        assert picture is not None
        on_screen = self.content.on_screen
        if (on_screen.toned and not on_screen.is_measurement) or on_screen.raw:
            return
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
            depth = self._wanted_depth if self.output.shown else self.depth.currentData()
            chosen[f"export.depth.{self._kind}"] = depth
        switches = {key: box.isChecked() for key, box in self._switches.items()}
        settings.update({**chosen, "export.quality": self.quality.value(), **switches})

    def _holds(self, name: str, shown: bool) -> bool:
        if shown and name in _FOR_DATA:
            return False
        picture, output = self._picture, self.content.of_one_file(self.content.output(shown))
        part = picture and self.content.in_one_file(picture)
        return part is None or takes(written_picture(part, output), name)

    def _is_usable(self, name: str) -> bool:
        return self._holds(name, shown=False) or self._holds(name, shown=True)

    def _propose_format(self, shown: bool) -> None:
        if name := next((each for each in ("PNG", "TIFF") if self._holds(each, shown)), ""):
            self._proposed_format = name
            self.choose(name)

    def _prefers_shown(self) -> bool:
        name, on_screen = self.name, self.content.on_screen
        if self._holds(name, shown=True) != self._holds(name, shown=False):
            return self._holds(name, shown=True)
        if self.content.wanted is not None:
            return self.content.wanted
        # Whoever turns a scan into a PNG wants to look at it.
        for_viewing = name == "PNG" and not (self._picture and self._picture.format == "PNG")
        # Measurements keep their units, whatever tones they were looked at with.
        return (
            (on_screen.toned and not on_screen.is_measurement)
            or on_screen.raw
            or (for_viewing and (on_screen.stretched or on_screen.toned))
            or bool(name and holds_only_bytes(name))
            or (self._wanted_depth == "8" and not self._proposes_float)
        )

    def _on_content_changed(self) -> None:
        wanted = self.content.wanted
        if wanted is False and self._wanted_depth == "8":
            self._wanted_depth = ""
        if not (self._is_usable(self.name) if wanted is None else self._holds(self.name, wanted)):
            self._propose_format(bool(wanted))
        self._refresh()

    def _on_depth_activated(self) -> None:
        depth = self.depth.currentData()
        self._proposes_float &= depth == "float"
        if not self._proposes_float:
            self._wanted_depth = depth or ("8" if self.output.shown else "")
        if self.output.shown:  # which may have followed from the depth that has now gone
            self.content.wanted = True
        self._refresh()

    def _refresh(self) -> None:
        for row in range(self.format.count()):
            _enable(self.format, row, self._is_usable(self.format.itemData(row)))
        (self.content.shown if self._prefers_shown() else self.content.data).setChecked(True)
        self._offer_depths(self.output.shown)
        self.quality.setEnabled(self._lossy)
        self._form.labelForField(self.quality).setEnabled(self._lossy)
        self._form.setRowVisible(self.lossless, self.name in _LOSSLESS_BY_CHOICE)
        self._form.setRowVisible(self.dither, self._has_eight_bits)
        self.changed.emit()

    def _offer_depths(self, shown: bool) -> None:
        picture, name, wanted, chosen = self._picture, self.name, self._wanted_depth, 0
        if self._proposes_float and not (shown or depth_obstacle(picture, name, "float")):
            wanted = "float"
        elif shown and name == "TIFF" and picture and _is_deep_picture(picture):
            wanted = wanted or "16"  # a tone curve alone must not cost a deep picture its depth
        for row, depth in enumerate(DEPTH_NAMES, 1):
            repeated = shown and depth == "8"
            usable = not repeated and (not name or not depth_obstacle(picture, name, depth))
            usable &= not (shown and self.content.on_screen.composite)
            _enable(self.depth, row, usable)
            cast(QListView, self.depth.view()).setRowHidden(row, repeated)
            if usable and depth == wanted:
                chosen = row
        self.depth.setCurrentIndex(chosen)
        self.depth.setItemText(0, "8-bit sRGB, as on screen" if shown else self._source_depth())

    def _source_depth(self) -> str:
        if self._picture is None:
            return "Same as each source"
        if not keeps_type(self._picture, self.name):
            return f"The closest that {self.name} holds"
        return f"Same as source ({type_name(self._picture.pixels.dtype)})"


def _is_deep_picture(picture: Picture) -> bool:
    return picture.pixels.dtype == "uint16" and picture.format != "DICOM"


def _enable(box: QComboBox, row: int, enabled: bool) -> None:
    cast(QStandardItemModel, box.model()).item(row).setEnabled(enabled)
