"""Set up mapdiffuse in this clone's .venv, then open it, test it or check it.

    python packaging/launch.py                  open the window on the sample picture
    python packaging/launch.py ARGUMENT...      run `mapdiffuse ARGUMENT...`
    python packaging/launch.py test             run the tests, except those marked as slow
    python packaging/launch.py test ARG...      run `pytest ARG...`
    python packaging/launch.py check            run ruff, mypy and the import check

Python 3.6 must be able to parse this file, or its users would never see the version message.
"""

import sys

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(
        f"mapdiffuse: Python 3.11 or newer is needed, and {sys.executable} is "
        f"{sys.version.split()[0]}.\nInstall a newer Python and start this file with it, for "
        "example `python3.12 packaging/launch.py` (on Windows, `py -3.12 packaging\\launch.py`)."
    )

import contextlib
import os
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path

import system_libraries
from environment import Environment
from system_libraries import SetupError, say

ROOT = Path(__file__).resolve().parents[1]
WINDOWLESS_COMMANDS = {"denoise", "info"}
WINDOWLESS_OPTIONS = {"-h", "--help", "--version"}
FORMATS = ("nd2",)  # the extras that a user of the launcher should not have to ask for
SIDE_BY_SIDE = ("--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal")
CHECKS = (("ruff", "check"), ("ruff", "format", "--check"), ("mypy",), ("lint-imports",))


def opens_window(arguments: Sequence[str]) -> bool:
    is_command = bool(arguments) and arguments[0] in WINDOWLESS_COMMANDS
    return not is_command and WINDOWLESS_OPTIONS.isdisjoint(arguments)


def hand_over(environment: Environment, module: str, arguments: Sequence[str]) -> int:
    """Run a module in the launcher's place, so that it gets the signals and sets the status."""
    # -P keeps a stray numpy.py in the working folder from being imported.
    command = [str(environment.python), "-P", "-m", module, *arguments]
    if sys.platform != "win32":
        os.execve(command[0], command, environment.variables())
    # Windows has no true exec. Ctrl+C reaches the child too, which decides how to end.
    with subprocess.Popen(command, env=environment.variables()) as child:
        while child.returncode is None:
            with contextlib.suppress(KeyboardInterrupt):
                child.wait()
    return child.returncode


def run_app(environment: Environment, arguments: Sequence[str]) -> int:
    site = environment.prepare(FORMATS)
    if sys.platform == "linux" and opens_window(arguments):
        qt = system_libraries.Qt(environment.python, site, environment.variables())
        system_libraries.prepare_window(qt)
    return hand_over(environment, "mapdiffuse_app", arguments or ["--demo"])


def run_tests(environment: Environment, arguments: Sequence[str]) -> int:
    site = environment.prepare([*FORMATS, "test"])
    if sys.platform == "linux":
        qt = system_libraries.Qt(environment.python, site, environment.variables())
        system_libraries.prepare_tests(qt)
    with contextlib.chdir(environment.root):
        return hand_over(environment, "pytest", arguments or (*SIDE_BY_SIDE, "-m", "not slow"))


def run_checks(environment: Environment) -> int:
    """Run every check, even after one has failed, so that one run shows all there is to fix."""
    environment.prepare([*FORMATS, "lint", "test"])
    failed = list(_failed_checks(environment))
    say(f"Failed: {', '.join(failed)}." if failed else "All checks passed.")
    return 1 if failed else 0


def _failed_checks(environment: Environment) -> Iterator[str]:
    for tool, *options in CHECKS:
        name = " ".join([tool, *options])
        say(name)
        command = [str(environment.scripts / tool), *options]
        try:
            status = subprocess.call(command, cwd=environment.root, env=environment.variables())
        except OSError as error:
            raise SetupError(
                f"Could not run {tool}: {error}", f"Delete {environment.folder} and start again."
            ) from error
        if status != 0:
            yield name


def main(arguments: Sequence[str]) -> int:
    environment = Environment(ROOT)
    command = arguments[0] if arguments else None
    try:
        if command == "test":
            return run_tests(environment, arguments[1:])
        if command != "check":
            return run_app(environment, arguments)
        if arguments[1:]:
            say("`check` takes no arguments.")
            return 2
        return run_checks(environment)
    except SetupError as error:
        say(str(error))
        return 1
    except KeyboardInterrupt:
        say("Interrupted. The next start repairs anything left unfinished.")
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
