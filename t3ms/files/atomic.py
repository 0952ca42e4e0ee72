"""Writing a file so that it is either whole or absent, and clearing up after a crash."""

import os
import re
import secrets
import shutil
import stat
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from t3ms.errors import InputError

_T = TypeVar("_T")

STALE_S = 3600.0  # whatever is still being written has been touched more recently
PARTIAL_NAME = r"\.[0-9a-f]{12}\.part"
_WAITS_S = (0.005, 0.01, 0.02, 0.04, 0.08, 0.15, 0.3, 0.5)


def write_atomically(path: Path, content: bytes | str) -> None:
    """Write through a temporary file in the same folder, which is created if need be.

    A link stays a link, a file keeps its permissions, and one that is read-only is refused.
    """
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        check_writable(path)
        target = Path(os.path.realpath(path))
        partial = target.parent / f".{secrets.token_hex(6)}.part"
        try:
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
            with partial.open("r+b") as file:
                os.fsync(file.fileno())  # or a power cut could leave the new name on an empty file
            with suppress(OSError):  # there is no older file, or the disk keeps no permissions
                shutil.copymode(target, partial)
            retrying(lambda: partial.replace(target))
        finally:
            with suppress(OSError):
                partial.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {cause_of(error, path)}") from error


def check_writable(path: Path) -> None:
    """Refuse a file that its owner has protected. Replacing it would ask only its folder."""
    if path.is_file() and _is_read_only(path):
        raise InputError(f"{path}: cannot be written: it is read-only")


def cause_of(error: OSError, path: Path) -> str:
    """Why `path` could not be made, in a user's words."""
    folders = Path(os.path.realpath(path)).parents
    folder = next((folder for folder in folders if os.access(folder, os.F_OK)), None)
    if isinstance(error, PermissionError) and folder and _is_read_only(folder):
        return "its folder is read-only"
    return error.strerror or str(error)


def retrying(action: Callable[[], _T]) -> _T:
    """Try for about a second on Windows, which replaces no file while anything reads it."""
    for wait_s in _WAITS_S if sys.platform == "win32" else ():
        try:
            return action()
        except PermissionError:
            time.sleep(wait_s)
    return action()


def sweep(folder: Path, name: str = PARTIAL_NAME, stale_s: float = STALE_S) -> list[Path]:
    """Remove, and return, what a killed run left directly in `folder`.

    That is each file or folder whose whole name matches the regular expression `name`, and in which
    nothing has changed for `stale_s`. Links are not followed, and a failure is passed over.
    """
    try:
        found = [path for path in folder.iterdir() if re.fullmatch(name, path.name)]
    except OSError:
        return []
    removed = []
    for path in found:
        with suppress(OSError):
            inside = list(path.rglob("*")) if path.is_dir() else []
            changed = max(each.lstat().st_mtime for each in [path, *inside])
            if not path.is_symlink() and time.time() - changed >= stale_s:
                shutil.rmtree(path) if path.is_dir() else path.unlink()
                removed.append(path)
    return removed


def _is_read_only(path: Path) -> bool:
    """The permissions are read too, since a superuser has access to everything."""
    anyone = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
    return not os.access(path, os.W_OK) or not path.stat().st_mode & anyone
