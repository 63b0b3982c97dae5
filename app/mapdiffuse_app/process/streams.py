"""Standard streams that are closed, at the start or later, stop no work."""

from __future__ import annotations

import io
import os
import sys
import threading
from contextlib import suppress
from typing import TextIO

from tqdm import tqdm


def prepare() -> None:
    # Its usual lock starts a process, which complains if a signal ends this one.
    tqdm.set_lock(threading.RLock())
    # Otherwise a result's file would get their number, and with it what libraries print.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123, SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):  # a legacy code page must not fail on a file name
        sys.stdout.reconfigure(errors="backslashreplace")


def say(line: str) -> None:
    """Print to stderr, above the progress bar if there is one."""
    try:
        tqdm.write(line, file=sys.stderr)
    except OSError:
        discard(sys.stderr)


def discard(stream: TextIO) -> None:
    """Send all further output nowhere, with what is buffered and would fail again at the exit."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())
