"""Turning any exception into one line for the user."""

import logging

from mapdiffuse import MapdiffuseError

_log = logging.getLogger("mapdiffuse")


def explain(error: BaseException) -> str:
    """The message to show. The details of anything unforeseen go to the log."""
    if isinstance(error, MapdiffuseError):
        message = str(error)
        return message[:1].upper() + message[1:]
    if isinstance(error, MemoryError):
        return "Memory ran out. Close other programs, or work on a smaller image."
    _log.error("Unexpected failure", exc_info=error)
    return (
        f"Something went wrong inside mapdiffuse ({type(error).__name__}: {error}). "
        "Your files are unchanged. Try other settings, and please report this with the log."
    )
