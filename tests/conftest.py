import compileall
import gc
import math
import os
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mapdiffuse._base import compiling
from mapdiffuse._live.rehearsals import rehearse_all

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).resolve().parents[1]
# Imports and numba make millions of objects that stay, and by default are looked at over and over.
gc.set_threshold(50_000)
# What a test reads on the screen must not depend on whether its kernels were in the cache.
compiling._BRIEF = math.inf


def pytest_configure(config):
    # With --dist=loadfile, the files of few tests would come last, and some are the longest.
    config.option.loadscopereorder = False
    # Where Python is told to keep no bytecode, every child process would compile our sources.
    if not hasattr(config, "workerinput"):
        for folder in ("core/mapdiffuse", "app/mapdiffuse_app"):
            compileall.compile_dir(ROOT / folder, quiet=2)
        if config.getoption("numprocesses", None):  # or each process would compile for itself
            rehearse_all()


@pytest.fixture(scope="session", autouse=True)
def started_hypothesis():
    """At its first use it asks `gc` who holds its generator, which a warm-up's freeze hides."""
    given(st.none())(lambda _: None)()


@pytest.fixture(scope="session")
def data():
    """The folder of public test images, which is not part of the repository."""
    beside = ROOT.parent / "shared" / "data"
    folder = Path(os.environ.get("MAPDIFFUSE_TEST_DATA", beside))
    if not folder.is_dir():
        pytest.skip("the public test images are absent; set MAPDIFFUSE_TEST_DATA to their folder")
    return folder
