"""The installed command on a real X server, worked from outside with xdotool."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import ImageGrab
from tests.scenes import RED, bars, load, rms

from mapdiffuse import denoise
from mapdiffuse._recipe.file import load as load_recipe

pytestmark = pytest.mark.skipif(
    not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs Xvfb and xdotool"
)


def until(find, patience=90):
    deadline = time.monotonic() + patience
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return found


class Desktop:
    """An X server without a window manager, so windows are given the focus by hand."""

    def __init__(self, display):
        self.display = display
        self.environment = os.environ | {"DISPLAY": display, "QT_QPA_PLATFORM": "xcb"}
        self.app = None

    def start(self, *arguments, **variables):
        command = [sys.executable, "-m", "mapdiffuse_app", *arguments]
        self.app = subprocess.Popen(command, env=self.environment | variables)

    def do(self, *words):
        command = ["xdotool", *map(str, words)]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True).stdout

    def find(self, title):
        assert self.app.poll() is None
        return self.do("search", "--onlyvisible", "--name", title).split()

    def focus(self, title):
        self.do("windowfocus", "--sync", until(lambda: self.find(title))[0], "sleep", 0.3)

    def screen(self):
        return np.asarray(ImageGrab.grab(xdisplay=self.display).convert("RGB")).astype(int)

    def drag(self, start, end):
        self.do("mousemove", *start, "mousedown", 1, "sleep", 0.1)
        self.do(
            "mousemove", *np.add(start, end) // 2, "sleep", 0.1, "mousemove", *end, "mouseup", 1
        )


@pytest.fixture
def desktop():
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1280x720x24", "-nolisten", "tcp"]
    command.append("-noreset")  # or it drops a connecting app whenever an xdotool leaves
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        desktop = Desktop(":" + server.stdout.readline().strip())
        yield desktop
        if desktop.app is not None:
            desktop.app.kill()
            desktop.app.wait()
        server.terminate()


def red_corner(screen):
    """The top left of the original, which is the leftmost large area of red."""
    red = (screen[..., 0] > 140) & (screen[..., 1:].max(axis=2) < 110)
    rows, columns = np.flatnonzero(red.sum(axis=1) > 100), np.flatnonzero(red.sum(axis=0) > 150)
    return (int(columns[0]), int(rows[0])) if len(rows) and len(columns) else None


def highlighted_row(screen):
    """Whether the sidebar's list shows the sample, which it does once that is fitted."""
    return (screen[:-120, -300:, 2] - screen[:-120, -300:, 0] > 90).sum(axis=1).max() > 200


def slider_ends(screen):
    """Where the blue part of each slider in the sidebar ends, which is at its handle."""
    blue = screen[:-120, -300:, 2] - screen[:-120, -300:, 0] > 90
    rows = np.flatnonzero(blue.sum(axis=1) > 14)
    runs = [run for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(run) < 8]
    left = screen.shape[1] - 300
    return [(left + np.flatnonzero(blue[run[0]])[-1] + 6, run[len(run) // 2]) for run in runs]


def test_open_drag_slide_undo_export_quit(desktop, bars_file, tmp_path):
    desktop.start(bars_file)
    desktop.focus("bars.png")
    desktop.do("getwindowfocus", "windowsize", "--sync", 1280, 720, "sleep", 0.5)
    x, y = until(lambda: red_corner(desktop.screen()))
    desktop.drag((x + 10, y + 10), (x + 55, y + 90))
    until(lambda: highlighted_row(desktop.screen()))
    time.sleep(0.5)
    _, strength, *_, gamma = slider_ends(desktop.screen())
    for handle in (strength, gamma):
        desktop.drag(handle, (handle[0] + 15, handle[1]))
    desktop.do("key", "ctrl+z", "key", "ctrl+e")
    desktop.focus("^Export")
    desktop.do("type", "--delay", 2, target := tmp_path / "clean.png")
    desktop.do("key", "Return")
    until((beside := tmp_path / "clean.png.recipe.json").exists)
    until(lambda: desktop.find("bars.png [^*]"))
    desktop.focus("bars.png")
    desktop.do("key", "ctrl+q")
    assert desktop.app.wait(120) == 0

    recipe, noisy, result, white = load_recipe(beside), load(bars_file), load(target), bars()[1]
    assert (len(recipe.samples), recipe.strength > 1.1, recipe.gamma) == (1, True, 1)
    assert np.array_equal(result, denoise(noisy, recipe))
    assert np.array_equal(result[white], noisy[white])
    assert rms(result[~white], RED) < 3


@pytest.mark.slow
def test_quitting_during_the_first_compilation(desktop, bars_file, tmp_path):
    cache = tmp_path / "kernels"
    desktop.start(bars_file, NUMBA_CACHE_DIR=str(cache), NUMBA_OPT="0")  # Nobody needs them fast.
    desktop.focus("bars.png")
    until(lambda: any(cache.rglob("*.nbi")))
    assert not any(cache.rglob("*diffuse-*.nbi"))
    desktop.do("key", "ctrl+q")
    assert desktop.app.wait(120) == 0
