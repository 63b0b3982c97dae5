import subprocess
import sys

import pytest

SCRIPT = """
import resource
resource.setrlimit(resource.{}, ({} << 20,) * 2)
import mapdiffuse, numpy
try:
    mapdiffuse.denoise(numpy.random.default_rng(0).random((64, 64)))
except MemoryError as error:
    print(error)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces these limits")
@pytest.mark.parametrize(("kind", "megabytes"), [("RLIMIT_DATA", 210), ("RLIMIT_AS", 690)])
def test_too_little_memory_is_an_error_and_no_hang(kind, megabytes):
    command = [sys.executable, "-c", SCRIPT.format(kind, megabytes)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert f"limit of {megabytes} MB" in done.stdout, done.stderr
