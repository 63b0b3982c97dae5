"""The errors a user can cause. Each message is one line with the cause and the remedy."""

from collections.abc import Callable
from typing import Self


class MapdiffuseError(Exception):
    """Base of every error whose message is meant for the user."""


class RecipeError(MapdiffuseError, ValueError):
    """A setting is invalid, or does not suit the image."""


class ImageError(MapdiffuseError, ValueError):
    """An array cannot be treated as an image."""


class FileError(MapdiffuseError, OSError):
    """A file cannot be read or written."""


class KeywordError(RecipeError, TypeError):
    """A keyword is not known. It is the ``TypeError`` that Python would raise."""


class MapdiffuseWarning(UserWarning):
    """A result may not be what was wanted. The message says why, and what to try."""


class Cancelled(Exception):
    """Raised from a progress callback to abandon the work. An outcome, not a failure."""


class Advice(str):
    """An error's message, or a note, that ends in "with" and an ``option``. It reads as a flag.

    The window leaves out an ``aside``, which follows the ``text`` and leads up to the option.
    """

    parts: tuple[str, str, str]

    def __new__(cls, text: str, option: str, aside: str = "") -> Self:
        advice = super().__new__(cls, f"{text}{aside} with --{option.replace('_', '-')}.")
        advice.parts = text, option, aside
        return advice

    def __getnewargs__(self) -> tuple[str, str, str]:  # type: ignore[override]
        return self.parts


def parts_of(message: str | Exception) -> tuple[str, str, str]:
    """Those of its `Advice`, or else all of it as the text."""
    said = message if isinstance(message, str) else next(iter(message.args), None)
    return said.parts if isinstance(said, Advice) else (str(message), "", "")


def reworded(message: str | Exception, change: Callable[[str], str]) -> str:
    """With a changed text, and still the same advice."""
    text, option, aside = parts_of(message)
    return Advice(change(text), option, aside) if option else change(text)


def with_keyword(message: str | Exception) -> str:
    """As a script is told."""
    text, option, aside = parts_of(message)
    return f"{text}{aside} with {option}={'True' * (option == 'overwrite')}." if option else text


def without_aside(message: str | Exception) -> str:
    """As the window tells it."""
    text, _, aside = parts_of(message)
    return f"{text}." if aside else str(message)
