"""Lines for the person at the terminal. They go to stderr, which leaves stdout to programs."""

import sys
from contextlib import AbstractContextManager
from functools import cache

from tqdm import tqdm

from mapdiffuse._output import COMPILING
from mapdiffuse_app.failures import explain
from mapdiffuse_app.process.streams import say
from mapdiffuse_app.storage.log import log_path, logging_to_file


def printable(text: str) -> str:
    """Spell out control characters, with which a file's name could rewrite the terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def report(message: str) -> None:
    say(f"mapdiffuse: {printable(message)}")


def announcing_compilation() -> AbstractContextManager[None]:
    """Say once why nothing seems to happen."""

    @cache
    def announce(words: str) -> None:
        with tqdm.external_write_mode(sys.stderr):
            report(words)

    return COMPILING.announced_to(announce)


def unforeseen(error: Exception) -> str:
    """One line for a failure inside the program. Its traceback goes to the log."""
    with logging_to_file():
        return f"{explain(error)} The log is {log_path()}"
