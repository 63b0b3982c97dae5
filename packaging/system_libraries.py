"""Find what Qt lacks on a Linux system, and install it or say how to."""

import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

FONT = "a font"
QT_MODULES = ("Core", "Gui", "Widgets", "Svg", "OpenGL", "OpenGLWidgets", "Test")

# The loader says what is missing; this only names the Debian and the Arch package that has it.
# dnf and zypper look a library up by its own name.
PACKAGES = {
    "libEGL.so.1": ("libegl1", "libglvnd"),
    "libGL.so.1": ("libgl1", "libglvnd"),
    "libGLX.so.0": ("libglx0", "libglvnd"),
    "libOpenGL.so.0": ("libopengl0", "libglvnd"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libx11"),
    "libX11.so.6": ("libx11-6", "libx11"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype2"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libgthread-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libstdc++.so.6": ("libstdc++6", "gcc-libs"),
    "libwayland-client.so.0": ("libwayland-client0", "wayland"),
    "libwayland-cursor.so.0": ("libwayland-cursor0", "wayland"),
    "libwayland-egl.so.1": ("libwayland-egl1", "wayland"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
    "libxcb.so.1": ("libxcb1", "libxcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libz.so.1": ("zlib1g", "zlib"),
    "libzstd.so.1": ("libzstd1", "zstd"),
}

# Qt aborts when it cannot start a platform; leaving first avoids a core dump and a crash dialog.
_COUNT_FONTS = """
import os, sys
from PySide6 import QtCore, QtGui

def on_message(kind, context, text):
    if kind == QtCore.QtMsgType.QtFatalMsg:
        os._exit(1)
    print(text, file=sys.stderr, flush=True)

QtCore.qInstallMessageHandler(on_message)
application = QtGui.QGuiApplication([])
aliases = {"Serif", "Sans Serif", "Monospace"}  # listed even when there is no font at all
print(len(set(QtGui.QFontDatabase.families()) - aliases), flush=True)
os._exit(0)
"""
_WITHOUT_DISPLAY = (
    "Start from a desktop session, or connect with `ssh -X`. "
    "The `denoise`, `info` and `test` commands need no display."
)


class SetupError(Exception):
    """A failure that the user can put right."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}\n{remedy}")


def say(message: str) -> None:
    print(f"mapdiffuse: {message}", file=sys.stderr, flush=True)


@dataclass(frozen=True)
class Manager:
    """A system package manager."""

    program: str
    distribution: str
    font: str
    install: tuple[str, ...]
    unattended: tuple[str, ...]
    refresh: tuple[str, ...] = ()

    def package(self, need: str) -> str | None:
        if need == FONT:
            return self.font
        if self.program in ("dnf", "zypper"):
            return f"{need}()(64bit)"
        debian, arch = PACKAGES.get(need, (None, None))
        return arch if self.program == "pacman" else debian

    def commands(self, packages: Sequence[str], *, unattended: bool) -> list[list[str]]:
        install = [self.program, *self.install, *(self.unattended if unattended else ()), *packages]
        return [[self.program, *self.refresh], install] if self.refresh else [install]


MANAGERS = (
    Manager(
        "apt-get",
        "debian",
        "fonts-dejavu-core",
        ("install", "--no-install-recommends"),
        ("-y", "--no-remove"),
        refresh=("update",),
    ),
    Manager("dnf", "fedora", "dejavu-sans-fonts", ("install",), ("-y",)),
    # No refresh: Arch does not support one without a full upgrade, which is not ours to start.
    Manager("pacman", "arch", "ttf-dejavu", ("-S", "--needed"), ("--noconfirm",)),
    Manager("zypper", "suse", "dejavu-fonts", ("install",), ("-y",)),
)


@dataclass(frozen=True)
class Qt:
    """The PySide6 in a virtual environment, and the variables it will run with."""

    python: Path
    site: Path
    variables: Mapping[str, str] = field(repr=False)  # kept out of tracebacks and test logs

    def plugins(self, name: str) -> list[Path]:
        folder = self.site / "PySide6" / "Qt" / "plugins" / "platforms"
        # Older releases call the Wayland plug-in libqwayland-generic.so.
        paths = (folder / f"libq{name}.so", folder / f"libq{name}-generic.so")
        return [path for path in paths if path.exists()]

    def missing_libraries(self, platforms: Sequence[str]) -> list[str]:
        """Ask the loader what it cannot find for Qt's modules and these platform plug-ins."""
        files = [path for name in platforms for path in self.plugins(name)]
        for module in QT_MODULES:
            files += (self.site / "PySide6").glob(f"Qt{module}.*.so")
        ldd = shutil.which("ldd")
        if not (ldd and files):
            return []  # Starting Qt will still name the first missing library.
        report = self._run([ldd, *map(str, files)], LC_ALL="C").stdout
        return sorted(set(re.findall(r"^\s*(\S+) => not found", report, re.MULTILINE)))

    def count_fonts(self, platform_name: str | None) -> int:
        """Start Qt on this platform, or on the one it chooses, and count its font families."""
        choice = {"QT_QPA_PLATFORM": platform_name} if platform_name else {}
        result = self._run([str(self.python), "-I", "-c", _COUNT_FONTS], **choice)
        if result.returncode == 0:
            return int(result.stdout.split()[-1])
        # Qt blames xcb-cursor for every X11 failure, even when that library is there.
        said = "\n".join(line for line in result.stderr.splitlines() if "xcb-cursor0" not in line)
        if "ImportError" in said or "ModuleNotFoundError" in said:
            raise SetupError(
                f"Qt does not load: {said.splitlines()[-1]}",
                f"Install any system library named there, or else {self.reinstall_hint()}",
            )
        raise SetupError(
            f"Qt could not open the display. It said:\n{said}",
            f"Check DISPLAY, WAYLAND_DISPLAY and QT_QPA_PLATFORM. {_WITHOUT_DISPLAY}",
        )

    def reinstall_hint(self) -> str:
        return f"delete {self.python.parents[1]} and start again."

    def _run(self, command: Sequence[str], **variables: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            command,
            env={**self.variables, **variables},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            errors="replace",
        )


def window_platform(qt: Qt) -> str:
    """The platform plug-in that the window will use."""
    # The variable reads like "wayland;xcb" or "vnc:size=800x600".
    requested = [item.split(":")[0] for item in qt.variables.get("QT_QPA_PLATFORM", "").split(";")]
    if any(requested):
        return next((name for name in requested if qt.plugins(name)), requested[0])
    if qt.variables.get("WAYLAND_DISPLAY") and qt.plugins("wayland"):
        return "wayland"
    if qt.variables.get("DISPLAY"):
        return "xcb"
    raise SetupError(
        "There is no display to open the window on: neither DISPLAY nor WAYLAND_DISPLAY is set.",
        _WITHOUT_DISPLAY,
    )


def prepare_window(qt: Qt) -> None:
    _prepare(qt, [window_platform(qt)], start_on=None)


def prepare_tests(qt: Qt) -> None:
    # Where there is a virtual X server, tests may open a real window on it.
    platforms = ["offscreen", "xcb"] if shutil.which("Xvfb") else ["offscreen"]
    _prepare(qt, platforms, start_on="offscreen")


def prepare_build(qt: Qt) -> None:
    _prepare(qt, ["offscreen", "xcb"], start_on="offscreen")


def _prepare(qt: Qt, platforms: Sequence[str], start_on: str | None) -> None:
    missing = qt.missing_libraries(platforms)
    own = [name for name in missing if name.startswith(("libQt6", "libpyside6", "libshiboken6"))]
    if own:
        raise SetupError(
            f"PySide6 is damaged: it has lost {', '.join(own)}.",
            f"To repair it, {qt.reinstall_hint()}",
        )
    if missing:
        # A system without fontconfig has no fonts either, and one command should be enough.
        install([*missing, FONT] if "libfontconfig.so.1" in missing else missing)
        missing = qt.missing_libraries(platforms)
    if missing:
        raise SetupError(
            f"Qt still cannot find {', '.join(missing)}.",
            "Install or reinstall the packages that provide these, and start again.",
        )
    if qt.count_fonts(start_on) == 0:
        install([FONT])


def find_manager() -> Manager | None:
    """The system's package manager; the distribution's own, where there are several."""
    try:
        release = platform.freedesktop_os_release()
    except OSError:
        release = {}
    family = f"{release.get('ID', '')} {release.get('ID_LIKE', '')}".split()
    present = [manager for manager in MANAGERS if shutil.which(manager.program)]
    return min(present, key=lambda manager: manager.distribution not in family, default=None)


def is_root() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0


def _has_passwordless_sudo() -> bool:
    if not shutil.which("sudo"):
        return False
    return subprocess.run(["sudo", "-n", "true"], capture_output=True).returncode == 0


def install(needs: Sequence[str]) -> None:
    """Install these libraries, or `FONT`, if that needs no password; else raise the command."""
    cause = f"Qt needs {', '.join(needs)}, which this system lacks."
    manager = find_manager()
    names = {need: manager.package(need) if manager else None for need in needs}
    packages = sorted({name for name in names.values() if name})
    if not (manager and packages):
        raise SetupError(cause, "Install that with the system's package manager and start again.")
    if is_root() or _has_passwordless_sudo():
        say(f"{cause} Installing {' '.join(packages)}.")
        prefix = [*([] if is_root() else ["sudo", "-n"]), "env", "DEBIAN_FRONTEND=noninteractive"]
        # Only the last status counts: one dead repository fails a refresh but not the install.
        statuses = [
            subprocess.call([*prefix, *command], stdin=subprocess.DEVNULL, stdout=2)
            for command in manager.commands(packages, unattended=True)
        ]
        if statuses[-1] == 0:
            return
        cause += f" Installing failed; {manager.program}'s own message is above."
    sudo = [] if is_root() else ["sudo"]
    commands = manager.commands(packages, unattended=False)
    line = " && ".join(shlex.join([*sudo, *command]) for command in commands)
    remedy = f"Run this, then start again:\n\n    {line}\n"
    unnamed = [need for need, name in names.items() if not name]
    if unnamed:
        remedy += f"\nAlso install whichever package provides {', '.join(unnamed)}."
    raise SetupError(cause, remedy)
