"""Signals end the real command tidily, and closed streams do not end it at all."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
import tifffile

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

QUICK = ["--model", "tv", "--weight", "0"]
# The first flush to disk comes when a hidden file is full, and is held until a signal arrives.
HELD = """
import os, runpy, shutil, signal, sys, time

def held(_):
    os.write(1, b"writing\\n")
    while True:
        time.sleep(0.01)

def impatient(remove):
    def removing(*arguments, **options):
        signal.raise_signal(signal.SIGINT)
        remove(*arguments, **options)
    return removing

signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)
import mapdiffuse._files.atomic as atomic
os.fsync = held
atomic._remove_tree = impatient(atomic._remove_tree)
runpy.run_module("mapdiffuse_app", run_name="__main__")
"""
WINDOW = """
import os, sys, time
from pathlib import Path
from mapdiffuse._files import atomic_write
from mapdiffuse_app.shell import application
from mapdiffuse_app.cli import main

def work(progress):
    with atomic_write("out.png", overwrite=False):
        os.write(1, b"writing\\n")
        while True:
            progress(0.5)
            time.sleep(0.01)

class Exporting(application.Workbench):
    def __init__(self, limit):
        super().__init__(limit)
        self.appearance.show_window = lambda: self.export.job.start(work)

application.Workbench = Exporting
sys.exit(main([]))
"""


@pytest.fixture
def folder(tmp_path):
    (frames := tmp_path / "work" / "in").mkdir(parents=True)
    for number in range(3):
        pixels = np.random.default_rng(number).integers(90, 160, (24, 24), np.uint8)
        tifffile.imwrite(frames / f"f{number}.tif", pixels)
    return frames.parent


def interrupted(code, words, folder, number):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, *words], cwd=folder, **pipes) as run:
        assert run.stdout.readline() == b"writing\n", run.stderr.read()
        run.send_signal(number)
        said = run.communicate(timeout=120)[1].decode().splitlines()
    assert [each.name for each in folder.iterdir()] == ["in"]
    return run.returncode, said


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("SIGTERM", "in/f0.tif -o new/deeper/"),
        ("SIGINT", "in --as-stack -o new/series/"),
        ("SIGHUP", "in --as-stack -o a.zarr"),
    ],
)
def test_a_signal_leaves_nothing_and_one_line_even_if_repeated(folder, name, words):
    number = getattr(signal, name)
    status, said = interrupted(HELD, ["denoise", *QUICK, *words.split()], folder, number)
    assert (status, ["interrupted" in each for each in said]) == (128 + number, [True])


@pytest.mark.slow
def test_the_window_ends_its_export_first(folder):
    status, said = interrupted(WINDOW, [], folder, signal.SIGTERM)
    assert (status, "interrupted" in said[-1]) == (-signal.SIGTERM, True)


def command(folder, words, **how):
    return subprocess.run([sys.executable, "-m", "mapdiffuse_app", *words], cwd=folder, **how)


@pytest.fixture
def unread():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.slow
@pytest.mark.parametrize("is_closed", [False, True])
def test_a_batch_needs_no_listener(folder, unread, is_closed):
    how = {"stdout": unread, "stderr": unread}
    how = {"preexec_fn": lambda: os.closerange(0, 3)} if is_closed else how
    assert command(folder, ["denoise", "in", "-o", "out", *QUICK], **how).returncode == 0
    for number in range(3):
        name = f"f{number}.tif"
        assert np.array_equal(*(tifffile.imread(folder / x / name) for x in ("in", "out")))


@pytest.mark.slow
def test_info_ends_in_silence_when_its_reader_has_gone(folder, unread):
    run = command(folder, ["info", "in/f0.tif"], stdout=unread, stderr=subprocess.PIPE)
    assert (run.returncode, run.stderr) == (0, b"")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_info_fails_when_its_output_is_lost(folder):
    with open("/dev/full", "wb") as full:  # noqa: PTH123
        run = command(folder, ["info", "in/f0.tif"], stdout=full, stderr=subprocess.PIPE)
    assert (run.returncode, run.stderr.count(b"\n"), b"No space" in run.stderr) == (1, 1, True)
