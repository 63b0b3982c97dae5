"""Giving up a long piece of work whose result nobody waits for any more."""

from collections.abc import Callable
from contextvars import ContextVar

from mapdiffuse._base.errors import Cancelled

Progress = Callable[[float], None]
"""Told the share of the work that is done. It may raise ``Cancelled``."""

_OUTDATED: ContextVar[Callable[[], bool]] = ContextVar("outdated", default=lambda: False)


def stop_when(outdated: Callable[[], bool]) -> None:
    """From now on, for this thread and the work that it shares out."""
    _OUTDATED.set(outdated)


def checkpoint() -> None:
    if _OUTDATED.get()():
        raise Cancelled
