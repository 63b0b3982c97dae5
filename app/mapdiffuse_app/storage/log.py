"""The log file, and the exceptions that nobody caught."""

from __future__ import annotations

import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from logging.handlers import RotatingFileHandler
from pathlib import Path

from mapdiffuse_app.failures import explain
from mapdiffuse_app.storage.folders import state_folder

_SIZE = 2**19  # bytes in each of the three files


def log_path() -> Path:
    return state_folder() / "mapdiffuse.log"


@contextmanager
def logging_to_file() -> Iterator[None]:
    """Or to stderr, if the file cannot be written."""
    handler: logging.Handler
    try:
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            log_path(), maxBytes=_SIZE, backupCount=2, encoding="utf-8", errors="backslashreplace"
        )
    except OSError:
        handler = logging.StreamHandler()
        handler.setLevel(logging.ERROR)
    handler.setFormatter(logging.Formatter("%(asctime)s [%(process)d] %(levelname)s %(message)s"))
    log = logging.getLogger("mapdiffuse")
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        handler.close()


@contextmanager
def reporting_uncaught(tell: Callable[[str], None]) -> Iterator[None]:
    """Log what escapes a slot or a thread. ``tell`` hears of it on the thread where it happened."""
    before = sys.excepthook, threading.excepthook
    sys.excepthook = lambda kind, error, trace: tell(explain(error))
    threading.excepthook = lambda news: tell(explain(news.exc_value or news.exc_type()))
    try:
        yield
    finally:
        sys.excepthook, threading.excepthook = before
