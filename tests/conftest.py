import os
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session", autouse=True)
def started_hypothesis():
    """At its first use it asks `gc` who holds its generator, which a warm-up's freeze hides."""
    given(st.none())(lambda _: None)()


@pytest.fixture(scope="session")
def data():
    """The folder of public test images, which is not part of the repository."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("MAPDIFFUSE_TEST_DATA", beside))
    if not folder.is_dir():
        pytest.skip("the public test images are absent; set MAPDIFFUSE_TEST_DATA to their folder")
    return folder
