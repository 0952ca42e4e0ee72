"""Where Verovio finds its fonts."""

import atexit
import ctypes
import os
import shutil
import sys
import tempfile
from functools import cache
from importlib.resources import files

from t3ms.errors import InputError

_LONGEST_PATH = 32768  # on Windows


@cache
def data_folder() -> str:
    """On Windows, Verovio opens files by the old code page, so the path must be in ASCII."""
    folder = str(files("verovio") / "data")
    return ascii_folder(folder) if sys.platform == "win32" else folder


def ascii_folder(folder: str) -> str:
    """The folder, its short name, or if the drive keeps none, a copy that lasts until exit."""
    if name := _ascii_name(folder):
        return name
    for parent in (tempfile.gettempdir(), os.environ.get("PUBLIC"), os.environ.get("PROGRAMDATA")):
        if parent and (name := _ascii_name(parent)):
            try:
                copy = tempfile.mkdtemp(prefix="t3ms-verovio-", dir=name)
                atexit.register(shutil.rmtree, copy, ignore_errors=True)
                return str(shutil.copytree(folder, copy, dirs_exist_ok=True))
            except OSError:
                continue
    raise InputError(f"{folder}: Verovio cannot read this path; install t3ms under an ASCII one")


def _ascii_name(path: str) -> str | None:
    name = path if path.isascii() else _short_name(path)
    return name if name.isascii() else None


def _short_name(path: str) -> str:
    """Such as `C:\\Users\\JOS~1`."""
    if sys.platform == "win32":
        name = ctypes.create_unicode_buffer(_LONGEST_PATH)
        if ctypes.windll.kernel32.GetShortPathNameW(path, name, _LONGEST_PATH):
            return name.value
    return path
