"""One look on every desktop, in neutral greys that do not tint the picture."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

THEMES = {
    "dark": Qt.ColorScheme.Dark,
    "light": Qt.ColorScheme.Light,
    "system": Qt.ColorScheme.Unknown,
}

_Role = QPalette.ColorRole
_ACCENT = "#2f74d0"

# Each role's colour in the dark and in the light theme.
_COLOURS = {
    _Role.Window: ("#2d2d2d", "#efefef"),
    _Role.Base: ("#1f1f1f", "#ffffff"),
    _Role.AlternateBase: ("#292929", "#f5f5f5"),
    _Role.Button: ("#3d3d3d", "#f7f7f7"),
    _Role.ToolTipBase: ("#1f1f1f", "#ffffff"),
    _Role.Light: ("#505050", "#ffffff"),
    _Role.Mid: ("#606060", "#b4b4b4"),
    _Role.Dark: ("#181818", "#999999"),
    _Role.PlaceholderText: ("#a8a8a8", "#5c5c5c"),
    _Role.Highlight: (_ACCENT, _ACCENT),
    _Role.Accent: (_ACCENT, _ACCENT),
    _Role.HighlightedText: ("#ffffff", "#ffffff"),
}
_TEXT = ("#e8e8e8", "#1c1c1c")
_DISABLED_TEXT = ("#787878", "#a0a0a0")
_TEXT_ROLES = (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText)

_SHEET = f"""
QLabel[role="heading"] {{ font-weight: 600; }}
QLabel[role="title"] {{ font-size: 18pt; }}
QLabel[role="hint"] {{ color: palette(placeholder-text); }}
QPushButton[role="primary"] {{
    background: {_ACCENT}; color: white; border: 1px solid {_ACCENT}; border-radius: 3px;
    padding: 5px 14px;
}}
QPushButton[role="primary"]:hover {{ background: #3f84e0; }}
QPushButton[role="primary"]:focus {{ border-color: palette(text); }}
QPushButton[role="primary"]:disabled {{ background: palette(mid); border-color: palette(mid); }}
QFrame#banner, QFrame#warning {{
    background: #3cf0a028; border: 1px solid #d08a20; border-radius: 3px;
}}
QFrame#warning:disabled {{ background: transparent; border-color: palette(mid); }}
QFrame#offer {{ background: #3c2f74d0; border: 1px solid {_ACCENT}; border-radius: 3px; }}
QLabel[role="problem"] {{ background: #3cf0a028; border-radius: 3px; padding: 6px; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QCheckBox::indicator:unchecked, QRadioButton::indicator:unchecked {{
    width: 12px; height: 12px; background: palette(base); border: 1px solid #808080;
}}
QRadioButton::indicator:unchecked {{ border-radius: 7px; }}
QToolBar {{ border: none; spacing: 1px; }}
QToolBar QToolButton {{ border: 1px solid transparent; border-radius: 3px; padding: 3px 2px; }}
QToolBar QToolButton:hover {{ background: #30808080; }}
QToolBar QToolButton:checked, QToolBar QToolButton:pressed {{
    background: #462f74d0; border-color: {_ACCENT};
}}
QPushButton:checked {{
    background: #462f74d0; border: 1px solid {_ACCENT}; border-radius: 3px; padding: 4px;
}}
QStatusBar::item {{ border: none; }}
"""


def apply_theme(application: QApplication, dark: bool = True) -> None:
    column = 0 if dark else 1
    palette = QPalette(
        QColor(_COLOURS[_Role.Button][column]), QColor(_COLOURS[_Role.Window][column])
    )
    for role, colours in _COLOURS.items():
        palette.setColor(role, QColor(colours[column]))
    for role in _TEXT_ROLES:
        palette.setColor(role, QColor(_TEXT[column]))
        palette.setColor(QPalette.ColorGroup.Disabled, role, QColor(_DISABLED_TEXT[column]))
    palette.setColor(QPalette.ColorGroup.Disabled, _Role.Highlight, palette.mid().color())
    application.setStyleSheet("")  # widgets under a style sheet keep the palette they first met
    application.setStyle("Fusion")
    application.setPalette(palette)
    application.setStyleSheet(_SHEET)
