"""The hidden place where an upload arrives, and removing what a killed server left behind."""

import re
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from filelock import FileLock

from t3ms.app.folder import Folder
from t3ms.files.atomic import PARTIAL_NAME, sweep

_UPLOAD_NAME = r"\.upload-[a-z0-9_]{8}"  # as `tempfile` makes it
_LEFTOVER = re.compile(f"{_UPLOAD_NAME}|{PARTIAL_NAME}")
_IN_USE = ".in-use"


class UploadPlace:
    """A hidden folder. Its lock ends with the server, which tells a dead upload from a slow one."""

    def __init__(self, folder: Folder) -> None:
        with folder.lock:
            self.path = Path(tempfile.mkdtemp(prefix=".upload-", dir=folder.root))
            self._lock = FileLock(self.path / _IN_USE, thread_local=False)
            self._lock.acquire()

    def close(self) -> None:
        self._lock.release()
        shutil.rmtree(self.path, ignore_errors=True)


def is_leftover(name: str) -> bool:
    """Whether it is one of our temporary names. It may still be in use."""
    return bool(_LEFTOVER.fullmatch(name))


def sweep_leftovers(folder: Folder, parent: Path) -> None:
    sweep(parent)
    for place in parent.glob(".upload-*"):
        if place.is_symlink() or not is_leftover(place.name):
            continue
        if not (place / _IN_USE).exists():  # an earlier release's, of which only the age tells
            sweep(parent, re.escape(place.name))
            continue
        with suppress(OSError), folder.lock:  # as when a live server holds its lock
            with FileLock(place / _IN_USE, timeout=0):
                pass
            shutil.rmtree(place)
