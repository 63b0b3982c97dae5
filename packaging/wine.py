"""Run the tests of the library with Windows' Python, under Wine on Linux.

    python packaging/wine.py                run tests/core and tests/released
    python packaging/wine.py ARGUMENT...    pass these to pytest, such as --lf or a file

It needs wine and micromamba, and keeps what it installs in build/wine, or in MAPDIFFUSE_WINE.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from system_libraries import SetupError, say

ROOT = Path(__file__).resolve().parents[1]
FOLDER = Path(os.environ.get("MAPDIFFUSE_WINE", ROOT / "build" / "wine")).resolve()
PYTHON = FOLDER / "python"
VERSION = "3.11"
SOURCES = ("core", "app", "resources")
TESTS = "tests/core tests/released"
# Their newest releases need icuuc.dll and bcryptprimitives.dll, which Wine 8 lacks.
LIMITS = ("PySide6-Essentials<6.9", "pydantic<2.7")
# pip decides on this system which conditional dependencies to take, and so misses these.
ONLY_ON_WINDOWS = ("colorama", "tzdata")
# Under Wine 8, asyncio's usual loop now and then misses a wake-up, and Zarr then waits for ever.
PYTEST = (
    "import asyncio, sys, pytest; "
    "asyncio.set_event_loop_policy(asyncio.WindowsSelectorEventLoopPolicy()); "
    "sys.exit(pytest.main())"
)
REMEDIES = {
    "wine": "Install it, on Debian with `sudo apt-get install wine wine64`.",
    "micromamba": "Install it, and put it on the PATH.",
}


def requirements(project: dict[str, Any]) -> list[str]:
    extras = project["optional-dependencies"]
    found, own = [], f"{project['name']}["
    waiting = [*project["dependencies"], *extras["test"]]
    for each in waiting:
        if each.startswith(own):
            waiting += [x for name in each[len(own) : -1].split(",") for x in extras[name.strip()]]
        else:
            found.append(each)
    return [*found, *LIMITS, *ONLY_ON_WINDOWS]


def run(*command: str) -> None:
    if status := subprocess.call(command, stdin=subprocess.DEVNULL):
        raise SetupError(
            f"{Path(command[0]).name} failed with status {status}.",
            "Its own message is above. Check the network and the free disk space.",
        )


def prepare() -> None:
    """Install afresh unless the last install was finished, and of the same requirements."""
    for program, remedy in REMEDIES.items():
        if shutil.which(program) is None:
            raise SetupError(f"{program} is missing.", remedy)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted, record = requirements(project), FOLDER / "installed.txt"
    state = "\n".join([VERSION, project["version"], *wanted])
    if record.is_file() and record.read_text(encoding="utf-8") == state:
        return
    say(f"Installing Python for Windows and the packages into {PYTHON}.")
    record.unlink(missing_ok=True)
    shutil.rmtree(PYTHON, ignore_errors=True)
    FOLDER.mkdir(parents=True, exist_ok=True)
    run(
        *("micromamba", "create", "--yes", "--quiet", "--prefix", str(PYTHON)),
        *("--platform", "win-64"),
        *("--override-channels", "--channel", "conda-forge", f"python={VERSION}"),
    )
    install = (
        *(sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"),
        *("--upgrade", "--target", str(PYTHON / "Lib" / "site-packages")),
    )
    wheels = "--platform", "win_amd64", "--python-version", VERSION, "--only-binary", ":all:"
    run(*install, *wheels, *wanted)
    # Only for its metadata, such as the version. The code comes from the clone, by PYTHONPATH.
    run(*install, "--no-deps", str(ROOT))
    record.write_text(state, encoding="utf-8")


def as_seen(path: Path) -> str:
    """Wine shows the whole file system as the drive Z."""
    return "Z:" + str(path.resolve()).replace("/", "\\")


def variables() -> dict[str, str]:
    found = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
    if data := found.get("MAPDIFFUSE_TEST_DATA"):
        found["MAPDIFFUSE_TEST_DATA"] = as_seen(Path(data))
    return found | {
        "WINEPREFIX": str(FOLDER / "prefix"),
        "WINEDEBUG": "-all",
        # Wine's own C library lacks functions that NumPy calls, and with its OpenMP, LibRaw
        # develops black pictures. Wine would offer to download the other two.
        "WINEDLLOVERRIDES": "ucrtbase,vcomp140=n,b;mscoree=;mshtml=",
        "WINEPATH": as_seen(PYTHON / "Library" / "bin"),
        "PYTHONPATH": ";".join(as_seen(ROOT / each) for each in SOURCES),
        "PYTHONUNBUFFERED": "1",
    }


def run_python(arguments: Sequence[str]) -> int:
    """Through pipes, since Python cannot start there with a terminal or a file for its streams."""
    with subprocess.Popen(
        ["wine", str(PYTHON / "python.exe"), *arguments],
        cwd=ROOT,
        env=variables(),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as child:
        assert child.stdin is not None
        assert child.stdout is not None
        child.stdin.close()
        while chunk := os.read(child.stdout.fileno(), 4096):
            sys.stdout.buffer.write(chunk)
            sys.stdout.buffer.flush()
    return child.returncode


def main(arguments: Sequence[str]) -> int:
    try:
        prepare()
        return run_python(["-c", PYTEST, "-o", f"testpaths={TESTS}", *arguments])
    except SetupError as error:
        say(str(error))
        return 1
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
