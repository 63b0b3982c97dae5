import numpy as np
import pytest

from mapdiffuse._files import read, write


@pytest.fixture
def noise():
    """Makes seeded pixels that span their type."""
    random = np.random.default_rng(0)

    def make(*shape, dtype="uint8"):
        if np.dtype(dtype).kind == "f":
            return random.normal(0, 100, shape).astype(dtype)
        limits = np.iinfo(dtype)
        return random.integers(limits.min, limits.max, shape, dtype, endpoint=True)

    return make


@pytest.fixture
def again(tmp_path):
    """Writes a picture under a name; returns what reads back, and the warnings."""

    def run(picture, name, **options):
        warnings = write(tmp_path / name, picture, overwrite=True, **options)
        return read(tmp_path / name), warnings

    return run
