"""Package managers and sudo are scripts in a scratch folder: nothing is really installed."""

import os
import shutil
import sys
import sysconfig
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="system libraries are Linux's")


@pytest.fixture
def machine(system, tmp_path, monkeypatch):
    """An unprivileged user's machine, with only the programs that a test adds."""

    class Machine:
        def add(self, name, body=""):
            script = tmp_path / name
            script.write_text(f'#!/bin/sh\necho "{name} $*" >> "{tmp_path}/log"\n{body}\n')
            script.chmod(0o755)

        def calls(self, name):
            lines = (tmp_path / "log").read_text().splitlines()
            return [line for line in lines if line.startswith(name)]

    (tmp_path / "log").touch()
    (tmp_path / "env").symlink_to(shutil.which("env"))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(system, "is_root", lambda: False)
    return Machine()


@pytest.fixture
def qt(system):
    return system.Qt(Path(sys.executable), Path(sysconfig.get_path("platlib")), dict(os.environ))


@pytest.fixture
def scratch_qt(system, machine, tmp_path):
    """A Qt with three plug-ins, whose Python reports two fonts."""
    folder = tmp_path / "PySide6" / "Qt" / "plugins" / "platforms"
    folder.mkdir(parents=True)
    for name in ("offscreen", "xcb", "wayland-generic"):
        (folder / f"libq{name}.so").touch()
    machine.add("python", "echo 2")
    return system.Qt(tmp_path / "python", tmp_path, {"DISPLAY": ":0"})


def test_the_real_loader_reports_a_library_that_was_taken_away(system, qt, tmp_path):
    assert qt.missing_libraries(["offscreen"]) == []
    # A copy of the plug-in, patched to ask for a library that no system has.
    folder = tmp_path / "PySide6" / "Qt" / "plugins" / "platforms"
    folder.mkdir(parents=True)
    original = qt.plugins("offscreen")[0].read_bytes()
    (folder / "libqoffscreen.so").write_bytes(original.replace(b"libQt6Gui.so", b"libAbsent.so"))
    missing = system.Qt(qt.python, tmp_path, qt.variables).missing_libraries(["offscreen"])
    assert "libAbsent.so.6" in missing


def test_the_real_qt_counts_its_fonts(system, qt, tmp_path):
    assert qt.count_fonts("offscreen") > 0
    (tmp_path / "fonts.conf").write_text("<fontconfig></fontconfig>")
    bare = {**qt.variables, "FONTCONFIG_FILE": str(tmp_path / "fonts.conf")}
    assert system.Qt(qt.python, qt.site, bare).count_fonts("offscreen") == 0


def test_a_platform_that_cannot_start_is_explained(system, qt):
    with pytest.raises(system.SetupError, match=r"(?s)nonesuch.*Check DISPLAY"):
        qt.count_fonts("nonesuch")


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"DISPLAY": ":0"}, "xcb"),
        ({"DISPLAY": ":0", "WAYLAND_DISPLAY": "wayland-0"}, "wayland"),
        ({"WAYLAND_DISPLAY": "wayland-0", "QT_QPA_PLATFORM": "absent;xcb"}, "xcb"),
        ({"QT_QPA_PLATFORM": "offscreen:size=1"}, "offscreen"),
    ],
)
def test_the_platform_follows_the_session(system, scratch_qt, variables, expected):
    qt = system.Qt(scratch_qt.python, scratch_qt.site, variables)
    assert system.window_platform(qt) == expected


@pytest.mark.parametrize(
    ("program", "command"),
    [
        (
            "apt-get",
            "sudo apt-get update && "
            "sudo apt-get install --no-install-recommends fonts-dejavu-core libegl1",
        ),
        ("dnf", "sudo dnf install dejavu-sans-fonts 'libEGL.so.1()(64bit)'"),
        ("pacman", "sudo pacman -S --needed libglvnd ttf-dejavu"),
        ("zypper", "sudo zypper install dejavu-fonts 'libEGL.so.1()(64bit)'"),
    ],
)
def test_without_privileges_the_command_is_printed(system, machine, program, command):
    machine.add(program)
    machine.add("sudo", "exit 1")
    with pytest.raises(system.SetupError) as error:
        system.install(["libEGL.so.1", system.FONT])
    assert f"    {command}\n" in str(error.value)
    assert machine.calls(program) == []
    assert machine.calls("sudo") == ["sudo -n true"]


@pytest.mark.parametrize("root", [True, False])
def test_what_is_missing_is_installed(system, machine, scratch_qt, monkeypatch, tmp_path, root):
    monkeypatch.setattr(system, "is_root", lambda: root)
    machine.add("sudo", 'shift; [ "$1" = true ] || exec "$@"')
    machine.add("apt-get", f'[ "$1" = install ] && : > "{tmp_path}/done"')
    machine.add("ldd", f'[ -e "{tmp_path}/done" ] || echo "\tlibxcb-cursor.so.0 => not found"')
    system.prepare_window(scratch_qt)
    system.prepare_window(scratch_qt)
    assert machine.calls("apt-get") == [
        "apt-get update",
        "apt-get install --no-install-recommends -y --no-remove libxcb-cursor0",
    ]
    assert bool(machine.calls("sudo")) != root


@pytest.mark.parametrize(
    ("library", "status", "message"),
    [
        ("libEGL.so.1", 100, r"(?s)Installing failed.*&& apt-get install .* libegl1"),
        ("libEGL.so.1", 0, "still cannot find libEGL.so.1"),
        ("libnew.so.1", 0, r"(?s)libnew.so.1.*package manager"),
        ("libQt6Gui.so.6", 0, r"(?s)PySide6 is damaged.*delete"),
    ],
)
def test_what_cannot_be_installed_is_explained(
    system, machine, scratch_qt, monkeypatch, library, status, message
):
    monkeypatch.setattr(system, "is_root", lambda: True)
    machine.add("apt-get", f"exit {status}")
    machine.add("ldd", f'echo "\t{library} => not found"')
    with pytest.raises(system.SetupError, match=message):
        system.prepare_window(scratch_qt)


def test_a_system_without_fonts_is_offered_one(system, machine, scratch_qt):
    machine.add("pacman")
    machine.add("python", "echo 0")
    with pytest.raises(system.SetupError, match="ttf-dejavu"):
        system.prepare_tests(scratch_qt)


def test_tests_need_x11_libraries_only_where_xvfb_is(system, machine, scratch_qt):
    machine.add("ldd")
    system.prepare_tests(scratch_qt)
    machine.add("Xvfb")
    system.prepare_tests(scratch_qt)
    assert ["libqxcb.so" in call for call in machine.calls("ldd")] == [False, True]


def test_the_distributions_own_manager_is_preferred(system, machine, monkeypatch):
    assert system.find_manager() is None
    machine.add("apt-get")
    machine.add("dnf")
    release = {"ID": "rocky", "ID_LIKE": "rhel fedora"}
    monkeypatch.setattr(system.platform, "freedesktop_os_release", lambda: release)
    assert system.find_manager().program == "dnf"
