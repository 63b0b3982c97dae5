"""A control for each setting that can be typed or chosen, made from its declaration."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qtpy.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QLayout,
    QLineEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from mapdiffuse._api.hosting import Notice
from mapdiffuse._settings import SETTINGS, SWITCH, Group, Setting, names

_IN_VIEW = "strength"
_ONLY_FOR_FILES = ("white_balance",)
_Control = tuple[QWidget, Callable[[], Any]]


class SettingsForm(QWidget):
    """The settings in folded groups. The strength goes among the ``main`` rows."""

    def __init__(self, main: QFormLayout) -> None:
        super().__init__()
        self.controls: dict[str, QWidget] = {}
        self._readers: dict[str, Callable[[], Any]] = {}
        self._add(main, [_IN_VIEW])
        groups = QVBoxLayout()
        for group in Group:
            if offered := [name for name in names(group) if _is_offered(name)]:
                self._add(rows := QFormLayout(), offered)
                _Fold(group.value.capitalize(), rows, groups)
        _Fold("More settings", groups, layout := QVBoxLayout(self))
        layout.setContentsMargins(0, 0, 0, 0)

    def settings(self) -> dict[str, Any]:
        """Those that differ from their defaults, as keywords. The recipe checks them."""
        values = {name: read() for name, read in self._readers.items()}
        return {name: x for name, x in values.items() if x != SETTINGS[name].default}

    def _add(self, form: QFormLayout, offered: list[str]) -> None:
        for name in offered:
            control, self._readers[name] = _control(SETTINGS[name])
            control.setToolTip(SETTINGS[name].help.replace("`", ""))
            form.addRow(_label(name), control)
            self.controls[name] = control


def in_words(notice: Notice) -> str:
    """With the control to try, by the words that it shows."""
    name, value = notice.setting or ("", None)
    if name == "depth":
        return f"{notice.text}; convert the layer's data type to float32 first"
    if name not in SETTINGS:
        return notice.text
    if notice.removes:
        return f"{notice.text}; try it without “{_label(name)}”"
    shown = ", ".join(map(str, value)) if isinstance(value, tuple) else str(value)
    shown = SETTINGS[name].kind.choices.get(shown, shown)
    return f"{notice.text}; try “{_label(name)}”" + ("" if value is True else f": {shown}")


def _label(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _is_offered(name: str) -> bool:
    kind = SETTINGS[name].kind
    has_control = kind is SWITCH or bool(kind.choices or kind.form)
    return has_control and name not in (_IN_VIEW, *_ONLY_FOR_FILES)


class _Fold(QPushButton):
    """It adds itself to ``outer``, above the ``inner`` layout that it shows and hides."""

    def __init__(self, title: str, inner: QLayout, outer: QVBoxLayout) -> None:
        super().__init__()
        self._title, self._content = title, QWidget()
        self._content.setLayout(inner)
        inner.setContentsMargins(8, 0, 0, 4)
        outer.addWidget(self)
        outer.addWidget(self._content)
        self.setCheckable(True)
        self.setStyleSheet("text-align: left; background: transparent")
        self.toggled.connect(self._on_toggled)
        self._on_toggled(False)

    def _on_toggled(self, is_open: bool) -> None:
        self.setText(f"{'▾' if is_open else '▸'} {self._title}")
        self._content.setVisible(is_open)


def _control(setting: Setting) -> _Control:
    kind, is_optional = setting.kind, setting.default is None
    if kind is SWITCH and is_optional:
        return _choice({None: "Automatic", True: "Yes", False: "No"}, None)
    if kind is SWITCH:
        return (check := QCheckBox()), check.isChecked
    if kind.choices:
        none: dict[Any, str] = {None: "None"} if is_optional else {}
        return _choice(none | dict(kind.choices), setting.default)
    if is_optional:
        field = QLineEdit()
        field.setPlaceholderText(kind.form.lower().replace(",", ", "))
        return field, lambda: _typed(field.text(), "," in kind.form)
    box = QDoubleSpinBox()
    box.setRange(*kind.limits)
    box.setDecimals(0 if kind.is_whole else 2)
    box.setSingleStep(1 if kind.is_whole else 0.1)
    box.setValue(setting.default)
    return box, box.value


def _choice(labels: dict[Any, str], default: object) -> _Control:
    box, values = QComboBox(), list(labels)
    box.addItems(list(labels.values()))
    box.setCurrentIndex(values.index(default))
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return box, lambda: values[box.currentIndex()]


def _typed(text: str, is_list: bool) -> str | list[str] | None:
    if not text.strip():
        return None
    return text.replace(",", " ").split() if is_list else text
