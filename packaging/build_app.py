"""Build the stand-alone app for this system into dist/, in an environment made for the purpose."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

import system_libraries
from environment import require_venv_module
from system_libraries import SetupError, say

ROOT = Path(__file__).resolve().parents[1]
SOURCES = ROOT / "packaging" / "standalone"
WORK = ROOT / "build" / "standalone"
PYTHON = WORK / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
VARIABLES = {k: v for k, v in os.environ.items() if k not in ("PYTHONHOME", "PYTHONPATH")}


def run(step: str, *command: str | Path) -> None:
    say(f"{step}.")
    if subprocess.call(command, cwd=ROOT, env=VARIABLES) != 0:
        raise SetupError(f"{step} failed.", "The reason is above.")


def install() -> None:
    """PyInstaller bundles any optional import it can satisfy, so nothing else may be installed."""
    require_venv_module()
    run("Making a clean environment", sys.executable, "-m", "venv", "--clear", WORK / "venv")
    options = ["--disable-pip-version-check", "--no-input", "--prefer-binary", "--no-compile"]
    run("Installing the packages", PYTHON, "-m", "pip", "install", *options, ".[nd2,standalone]")
    if sys.platform == "linux":
        # PyInstaller loads Qt to find its plug-ins, and copies some of what X11's plug-in needs.
        site = next(WORK.glob("venv/lib/python*/site-packages"))
        system_libraries.prepare_build(system_libraries.Qt(PYTHON, site, VARIABLES))


def build(*, allow_gpl: bool) -> None:
    shutil.rmtree(WORK / "kernels", ignore_errors=True)
    run("Compiling the kernels", PYTHON, SOURCES / "kernels.py", WORK / "kernels")
    options = ["--noconfirm", "--clean", "--log-level", "WARN", "--workpath", str(WORK)]
    spec = [str(SOURCES / "mapdiffuse.spec"), *(["--", "--allow-gpl"] if allow_gpl else [])]
    run("Building the app", PYTHON, "-m", "PyInstaller", *options, *spec)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--test", action="store_true", help="then run the self-test on the app")
    parser.add_argument(
        "--allow-gpl",
        action="store_true",
        help="build even if a wheel brings GPL libraries, as OpenCV's does on macOS",
    )
    arguments = parser.parse_args()
    folder = ROOT / "dist" / "mapdiffuse"
    try:
        install()
        build(allow_gpl=arguments.allow_gpl)
        if arguments.test:
            run("Testing the app", PYTHON, SOURCES / "self_test.py", folder)
    except SetupError as error:
        say(str(error))
        return 1
    except KeyboardInterrupt:
        return 130
    say(f"The app is in {folder}.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
