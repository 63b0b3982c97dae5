"""Giving a replacement the owner, group and permissions of what it replaces."""

from __future__ import annotations

import os
import shutil
import stat
from contextlib import suppress
from pathlib import Path

from mapdiffuse._files.stores import entry_of


def inherit(new: Path, old: Path) -> None:
    """It does nothing where there is no `old`."""
    with suppress(OSError):
        status = old.stat()
        if hasattr(os, "chown"):
            for owner in (-1, status.st_uid):  # Only root can give a file away.
                with suppress(OSError):
                    os.chown(new, owner, status.st_gid)
        made = new.stat()
        with suppress(OSError):
            shutil.copystat(old, new)  # with the access list, on Linux
            os.utime(new)
        mode = stat.S_IMODE(status.st_mode)
        if made.st_gid != status.st_gid:  # Another group gets no more than everyone has.
            mode = mode & ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
        new.chmod(mode)


def inherit_within(new: Path, old: Path) -> None:
    """For the contents of a store. What has no predecessor follows the store's top."""
    if entry := entry_of(old):
        for each in new.rglob("*"):
            former, is_folder = old / each.relative_to(new), each.is_dir()
            is_alike = former.is_dir() if is_folder else former.is_file()
            inherit(each, former if is_alike else old if is_folder else entry)
