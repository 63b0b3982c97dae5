"""Writing a file, or a set of files, so that it appears whole or not at all."""

from __future__ import annotations

import errno
import os
import shutil
import stat
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from mapdiffuse._base.errors import Advice, FileError
from mapdiffuse._files.errors import failure
from mapdiffuse._files.names import windows_objection
from mapdiffuse._files.permissions import inherit, inherit_within
from mapdiffuse._files.stores import is_store

_IS_WINDOWS = os.name == "nt"
_EXISTS = Advice("it already exists. Choose another name", "overwrite", ", or replace it")
_UNFINISHED = "INCOMPLETE-move-these-files-up-"


def check_destination(path: Path, *, overwrite: bool, store: bool = False) -> None:
    """Raise a `FileError` if a file, or a `store`, may not be put at this path."""
    try:
        reason = _objection(path, overwrite, store)
    except OSError as error:
        reason = _explain(error)
    if reason:
        raise failure("write", path, reason)


def _objection(path: Path, overwrite: bool, store: bool) -> str | None:
    if _IS_WINDOWS and (reason := windows_objection(path)):
        return reason
    target = Path(os.path.realpath(path))
    if store and target.exists() and not is_store(target):
        return "something other than a Zarr store has that name. Choose another name."
    if not store and target.exists() and not target.is_file():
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
    temporary = _hidden(target.parent)
    try:
        with _filled(temporary, target) as file:
            yield file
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


@contextmanager
def atomic_store(path: Path, *, overwrite: bool) -> Iterator[Path]:
    """Yield an empty folder that takes the name `path` only if the block ends without an error."""
    target = Path(os.path.realpath(path))
    stage, old = _hidden(target.parent), _hidden(target.parent)
    aside = target.with_name(f"REPLACED-{os.urandom(4).hex()}.zarr")  # in view, after a crash
    try:
        stage.mkdir()
        inherit(stage, target)
        yield stage
        _sync_tree(stage)
        inherit_within(stage, target)
        check_destination(path, overwrite=overwrite, store=True)
        try:
            if target.exists():  # No system swaps two full folders in one step.
                target.rename(aside)
            stage.rename(target)
        finally:
            if aside.exists():
                aside.rename(target if stage.exists() else old)
        _sync_folder(target.parent)
        _remove_tree(old)
        if old.exists():  # such as another user's files
            old.rename(aside)
    except FileError:
        raise
    except OSError as error:
        raise failure("write", path, _explain(error)) from error
    finally:
        _remove_tree(stage)
        _remove_tree(old)  # again, if that was interrupted


@contextmanager
def atomic_folder(
    folder: Path, *, overwrite: bool
) -> Iterator[Callable[[Path], AbstractContextManager[BinaryIO]]]:
    """Yield a function that opens a file of `folder`. All appear when the block ends, or none.

    They wait in a hidden folder. If `folder` is still new, that takes its name in one step.
    Otherwise it comes into view while they are moved, so that a crash then cannot go unnoticed.
    """
    is_new = not folder.is_dir()
    stages: dict[Path, Path] = {}  # by the folder of the targets, since links may lead elsewhere
    in_view = _UNFINISHED + os.urandom(4).hex()
    targets: list[Path] = []
    is_done = False

    def staged(path: Path) -> AbstractContextManager[BinaryIO]:
        target = Path(os.path.realpath(path))
        if target.parent not in stages:
            stages[target.parent] = _hidden(target.parent.parent if is_new else target.parent)
            stages[target.parent].mkdir()
        targets.append(target)
        return _filled(stages[target.parent] / target.name, target)

    try:
        yield staged
        for parent, stage in stages.items():
            _sync_folder(stage)
            if is_new and not parent.exists():
                with suppress(OSError):  # Another run may make it at this very moment.
                    stage.rename(parent)
        waiting = {x: each.rename(x / in_view) for x, each in stages.items() if each.exists()}
        moves = [(waiting[x.parent] / x.name, x) for x in targets if x.parent in waiting]
        _move_all(moves, overwrite)
        is_done = True
        for earlier in unfinished_moves(folder):
            if {x.name for x in earlier.glob("[!.]*")} <= {x.name for x in targets}:
                _remove_tree(earlier)
        for parent in stages:
            _sync_folder(parent.parent if is_new else parent)
    except FileError:
        raise
    except OSError as error:
        raise failure("write", folder, _explain(error)) from error
    finally:
        for parent, stage in stages.items():
            _remove_tree(stage)
            # It stays if it holds an old file that could not be put back.
            if is_done or not any((parent / in_view).glob(".mapdiffuse-*")):
                _remove_tree(parent / in_view)


def unfinished_moves(folder: Path) -> list[Path]:
    """The folders in which the rest of a series waits to be moved."""
    return sorted(folder.glob(f"{_UNFINISHED}*"))


def _move_all(moves: list[tuple[Path, Path]], overwrite: bool) -> None:
    """If one cannot take its place, the old files return to theirs."""
    old: dict[Path, Path] = {}
    placed: list[Path] = []
    try:
        for temporary, target in moves:
            if overwrite and target.is_file():
                old[target] = _hidden(temporary.parent)
                target.replace(old[target])
            placed.append(target)  # beforehand, since an interrupt may come at any moment
            _rename_unless_taken(temporary, target)
    except BaseException as error:
        for target in placed[:-1] if isinstance(error, FileExistsError) else placed:
            with suppress(OSError):
                target.unlink()
        for target, kept in old.items():
            with suppress(OSError):
                kept.replace(target)
        raise


def _hidden(folder: Path) -> Path:
    # Not tempfile's: its files are private, whereas a result should follow the umask.
    return folder / f".mapdiffuse-{os.urandom(8).hex()}.tmp"


@contextmanager
def _filled(temporary: Path, target: Path) -> Iterator[BinaryIO]:
    with temporary.open("x+b") as file:
        inherit(temporary, target)
        yield file
        file.flush()
        os.fsync(file.fileno())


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


def _remove_tree(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    if os.path.lexists(folder):  # A read-only folder resists, and on Windows a read-only file.
        for each in (folder, *folder.rglob("*")):
            with suppress(OSError):
                if not each.is_symlink() and (_IS_WINDOWS or each.is_dir()):
                    each.chmod(stat.S_IRWXU)
        shutil.rmtree(folder, ignore_errors=True)


def _sync_tree(folder: Path) -> None:
    for each in folder.rglob("*"):
        if each.is_file() and not each.is_symlink():
            with each.open("r+b") as file:
                os.fsync(file.fileno())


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
