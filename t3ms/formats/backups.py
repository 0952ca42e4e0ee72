"""Keeping a score JSON that its user has changed, when a new one is to take its name.

The commands seal what they write with a checksum. No editor renews that, so a file is untouched
only if it has a checksum that still fits.
"""

import hashlib
import json
import warnings
from itertools import count
from pathlib import Path
from typing import Any

from t3ms.errors import InputError, InputWarning
from t3ms.files.atomic import write_atomically

_CHECKSUM = "checksum"
_CORRECTABLE = ("notes", "chords")


def sealed(score_json: str) -> str:
    checksum = _checksum(json.loads(score_json))
    return score_json.removesuffix("\n}\n") + f',\n "{_CHECKSUM}": "{checksum}"\n}}\n'


def keep_if_changed(path: Path, score_json: str) -> None:
    """Copy the file at `path` aside, with a warning, if `score_json` would wipe out changes.

    A sealed text is a command's, which may replace only what a command wrote. An unsealed one is
    a program's own save, which may also replace its earlier saves.
    """
    if not path.is_file():
        return
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be kept as a backup: {error.strerror}") from error
    old, new = _document(content), json.loads(score_json)
    if not content or _checksum(old) == _checksum(new):
        return
    is_changed = old[_CHECKSUM] != _checksum(old) if _CHECKSUM in old else _CHECKSUM in new
    if is_changed or (_has_corrections(old) and not _has_corrections(new)):
        backup = _backup_path(path, content)
        write_atomically(backup, content)
        message = f"{path}: may hold your corrections, so it is kept as {backup.name}"
        warnings.warn(message, InputWarning, stacklevel=4)


def _document(content: bytes) -> dict[str, Any]:
    try:
        document = json.loads(content)
    except (ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}


def _checksum(document: dict[str, Any]) -> str:
    """Of the values alone, so that other line ends or indents are no change."""
    values = {name: value for name, value in document.items() if name != _CHECKSUM}
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]


def _has_corrections(document: dict[str, Any]) -> bool:
    lists = (entries for name in _CORRECTABLE if isinstance(entries := document.get(name), list))
    return any(isinstance(each, dict) and each.get("corrected") for one in lists for each in one)


def _backup_path(path: Path, content: bytes) -> Path:
    """`song.backup.json`, or `song.backup2.json` and so on if that holds something else."""
    names = (f"{path.stem}.backup{n if n > 1 else ''}{path.suffix}" for n in count(1))
    return next(
        backup
        for backup in map(path.with_name, names)
        if not (backup.exists() or backup.is_symlink())
        or (backup.is_file() and not backup.samefile(path) and backup.read_bytes() == content)
    )
