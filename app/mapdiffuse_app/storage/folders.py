"""Where things are kept on each platform."""

from __future__ import annotations

import os
import sys
from pathlib import Path


def config_folder() -> Path:
    """For settings and presets."""
    return _folder("XDG_CONFIG_HOME", ".config", "APPDATA")


def state_folder() -> Path:
    """For the log and the edits kept against a crash, which belong to one computer."""
    return _folder("XDG_STATE_HOME", ".local/state", "LOCALAPPDATA")


def home_folder() -> Path:
    return Path(os.path.expanduser("~"))  # noqa: PTH111  Path.home raises if there is none


def _folder(xdg: str, fallback: str, windows: str) -> Path:
    if chosen := os.environ.get("MAPDIFFUSE_HOME"):
        return Path(chosen).absolute()
    if sys.platform == "darwin":
        return home_folder() / "Library" / "Application Support" / "mapdiffuse"
    stated = Path(os.environ.get(windows if sys.platform == "win32" else xdg, ""))
    return (stated if stated.is_absolute() else home_folder() / fallback) / "mapdiffuse"
