"""How reading and writing fail. Tell errors apart by their type, and never by their text."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mapdiffuse._base.errors import FileError, parts_of, reworded

# Those whose name is not that of their module.
_PACKAGES = {"PIL": "pillow", "cv2": "opencv-contrib-python-headless", "yaml": "PyYAML"}


class Refusal(Exception):
    """A cause and its remedy, to which the caller adds the file's name."""


class CutOff(Refusal):
    def __init__(self) -> None:
        super().__init__("the file is cut off or damaged. Copy or download it again.")


class Unreadable(FileError):
    """An input's fault, which a streamed stack may show only while its result is written."""


class TooLarge(Unreadable):
    """An image past the limit on megapixels."""


class Exists(FileError):
    """A file that only overwriting would replace."""


def failure(verb: str, path: Path, reason: str | Refusal) -> FileError:
    """Its type follows from the option that would help, if the reason names one."""
    usual = Unreadable if verb == "read" else FileError
    kind = {"max_megapixels": TooLarge, "overwrite": Exists}.get(parts_of(reason)[1], usual)
    return kind(reworded(reason, lambda x: " ".join(f"Cannot {verb} {path}: {x}".splitlines())))


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn refusals and the system's errors into a `FileError` that names the file."""
    try:
        yield
    except FileError:
        raise
    except Refusal as refusal:
        raise failure("read", path, refusal) from refusal
    except FileNotFoundError as error:
        reason = "there is no such file. Check the name."
        if path.is_symlink():
            reason = "it is a link that leads nowhere. Fetch the file that it stands for."
        raise failure("read", path, reason) from error
    except OSError as error:
        reason = f"{error.strerror or error}. Check the path and its permissions."
        raise failure("read", path, reason) from error


@contextmanager
def decoding(format_name: str) -> Iterator[None]:
    """Turn whatever a decoder raises into a `Refusal`."""
    try:
        yield
    except (Refusal, FileError):
        raise
    except MemoryError as error:
        raise Refusal("it does not fit in memory. Close other programs or crop it.") from error
    except ModuleNotFoundError as error:
        raise Refusal(missing_library(format_name, error)) from error
    except Exception as error:  # Decoders report bad data with every kind of exception.
        raise Refusal(
            f"its {format_name} data is damaged or of an unsupported kind ({str(error)[:120]}). "
            "Copy it again, or export it again from its source."
        ) from error


def missing_library(format_name: str, error: ModuleNotFoundError) -> str:
    module = (error.name or "").partition(".")[0]
    package = _PACKAGES.get(module, module.replace("_", "-"))
    if getattr(sys, "frozen", False):
        return (
            f"{format_name} needs the library {package}, which this build of the app lacks. "
            "Use mapdiffuse as installed by pip or by its launcher."
        )
    python = f'"{sys.executable}"' if " " in sys.executable else sys.executable
    return (
        f"{format_name} needs the library {package}, which is not installed. "
        f"Install it with: {python} -m pip install {package}"
    )
