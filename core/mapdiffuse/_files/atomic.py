"""Writing a file so that it appears whole or not at all."""

from __future__ import annotations

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from mapdiffuse._base.errors import FileError
from mapdiffuse._files.errors import failure

_EXISTS = "it already exists. Choose another name, or replace it with --overwrite."


def check_destination(path: Path, *, overwrite: bool) -> None:
    """Raise a `FileError` if a file may not be put at this path."""
    try:
        reason = _objection(path, overwrite)
    except OSError as error:
        reason = _explain(error)
    if reason:
        raise failure("write", path, reason)


def _objection(path: Path, overwrite: bool) -> str | None:
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        return "a folder or a device has that name. Choose another name."
    if not overwrite and os.path.lexists(path):
        return _EXISTS
    if not target.parent.is_dir():
        return "its folder does not exist. Create the folder, or choose another."
    if not os.access(target.parent, os.W_OK | os.X_OK):
        return "its folder is read-only. Choose another folder."
    if target.exists() and not os.access(target, os.W_OK):
        return "it is read-only. Choose another name, or allow writing to it."
    return None


@contextmanager
def atomic_write(path: str | os.PathLike[str], *, overwrite: bool) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the name `path` only if the block ends without an error."""
    path = Path(path)
    check_destination(path, overwrite=overwrite)
    # Replacing a link would leave the file it stands for as it was.
    target = Path(os.path.realpath(path))
    # Not tempfile's: its files are private, whereas a result should follow the umask.
    temporary = target.with_name(f".mapdiffuse-{os.urandom(8).hex()}.tmp")
    try:
        with temporary.open("x+b") as file:
            with suppress(OSError):
                shutil.copymode(target, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        if overwrite:
            temporary.replace(target)
        else:
            _rename_unless_taken(temporary, target)
        _sync_folder(target.parent)
    except FileError:
        raise
    except OSError as error:
        raise failure("write", path, _explain(error)) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def _rename_unless_taken(temporary: Path, target: Path) -> None:
    try:
        os.link(temporary, target)
    except FileExistsError:
        raise
    except OSError:
        # Memory cards and some network drives have no hard links, so claim the name first.
        target.touch(exist_ok=False)
        try:
            temporary.replace(target)
        except OSError:
            target.unlink()
            raise


def _sync_folder(folder: Path) -> None:
    # Windows cannot open a folder, and some file systems cannot sync one.
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _explain(error: OSError) -> str:
    if isinstance(error, FileExistsError):
        return _EXISTS
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "the disk is full. Free some space, or choose another disk."
    if isinstance(error, PermissionError):
        return "permission is denied. Close it in other programs, or choose another folder."
    return f"{error.strerror or error}. Choose another name or folder."
