"""Turning any exception into one line for the user."""

import logging

from mapdiffuse import MapdiffuseError
from mapdiffuse._files import without_aside

_log = logging.getLogger("mapdiffuse")


def explain(error: BaseException) -> str:
    """The message to show. The details go to the log."""
    if isinstance(error, MapdiffuseError):
        _log.info("Refused", exc_info=error)
        message = without_aside(error)
        return message[:1].upper() + message[1:]
    if isinstance(error, MemoryError):
        _log.info("Out of memory", exc_info=error)
        return "Memory ran out. Close other programs, or work on a smaller image."
    _log.error("Unexpected failure", exc_info=error)
    return (
        f"Something went wrong inside mapdiffuse ({type(error).__name__}: {error}). "
        "Your files are unchanged. Try other settings, and please report this with the log."
    )
