import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).resolve().parents[2] / ".ci" / "newest"
# It makes a Python that prints its arguments, and fails when asked for one module.
MAKER = """
while [ "$1" != --prefix ]; do shift; done
mkdir -p "$2/bin"
printf '#!/bin/sh\\necho "$@"\\n[ "$2" != %s ]\\n' {failing} > "$2/bin/python"
chmod +x "$2/bin/python"
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="CI runs on Linux")


@pytest.fixture
def run(tmp_path):
    """Runs the script with a stand-in for micromamba, or with none."""
    (tools := tmp_path / "bin").mkdir()
    for name in ("dirname", "mktemp", "rm", "mkdir", "chmod"):
        (tools / name).symlink_to(shutil.which(name))

    def run(micromamba):
        if micromamba:
            (tools / "micromamba").write_text(f"#!/bin/sh\n{micromamba}\n")
            (tools / "micromamba").chmod(0o755)
        variables = {"PATH": str(tools), "TMPDIR": str(tmp_path)}
        command = [shutil.which("bash"), SCRIPT]
        done = subprocess.run(command, env=variables, capture_output=True, text=True)
        assert list(tmp_path.iterdir()) == [tools]
        return done.returncode, done.stdout

    return run


@pytest.mark.parametrize(("micromamba", "cause"), [(None, "is missing"), ("exit 1", "could not")])
def test_without_that_python_it_says_that_it_skips(run, micromamba, cause):
    status, said = run(micromamba)
    assert (status, said.startswith("Skipping"), cause in said) == (0, True, True)


@pytest.mark.parametrize("failing", ["nothing", "pip", "pytest"])
def test_a_failed_install_or_test_fails_it(run, failing):
    status, said = run(MAKER.format(failing=failing))
    assert (status == 0, "Skipping" in said) == (failing == "nothing", False)
    assert ("tests/core/files tests/released" in said) == (failing != "pip")
