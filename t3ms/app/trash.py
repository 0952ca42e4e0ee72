"""Removed songs. They wait in a hidden folder until the user restores or deletes them.

Each has a folder there, with its files and an `.entry` that says where they came from.
"""

import json
import os
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from t3ms.app.catalogue import Catalogue
from t3ms.app.folder import Folder, free_stem, move_together
from t3ms.app.organising import files_of
from t3ms.app.score_files import recording_fields, set_fields
from t3ms.errors import InputError
from t3ms.files.atomic import retrying, write_atomically
from t3ms.files.documents import check_version, format_of, read_json

_TRASH, _ENTRY = ".t3ms-removed", ".entry"
_FORMAT, _VERSION = "t3ms-removed", 1


def remove(catalogue: Catalogue, item: Path) -> str:
    """Returns the id by which it can be restored."""
    folder = catalogue.folder
    with folder.lock:
        contents = catalogue.contents()
        files, summary = files_of(item, contents), contents.scores.get(str(item))
        trash = _trash(folder)
        place = trash / free_stem(trash, str(time.time_ns()), [""])
        entry = {
            "format": _FORMAT,
            "version": _VERSION,
            "title": (summary and summary.title) or item.name,
            "files": [folder.id_of(each) for each in files],
        }
        write_atomically(place / _ENTRY, json.dumps(entry))
        move_together([(each, place / each.name) for each in files])
        return place.name


def removed(folder: Folder) -> list[dict[str, Any]]:
    """With the last removed first."""
    rows = []
    for path in sorted((folder.root / _TRASH).glob(f"*/{_ENTRY}"), reverse=True):
        with suppress(InputError, OSError):
            title, moves = _read(folder, path.parent.name)
            if moves:
                rows.append({"id": path.parent.name, "title": title, "when": path.stat().st_mtime})
    return rows


def restore(folder: Folder, entry_id: str) -> Path:
    """Back to where it was, with a count after its name if that has been taken since."""
    with folder.lock:
        _, wanted = _read(folder, entry_id)
        if not wanted:
            raise _gone()
        moves = [(source, _free_place(folder, path, source.is_dir())) for source, path in wanted]
        move_together(moves)
        if len(moves) == 2 and moves != wanted:
            (_, score), (_, recording) = moves
            set_fields(score, recording_fields(recording, score.parent))
        shutil.rmtree(_place(folder, entry_id), ignore_errors=True)
        return moves[0][1]


def delete(folder: Folder, entry_id: str) -> None:
    """For good."""
    with folder.lock:
        place = _place(folder, entry_id)
        retrying(lambda: shutil.rmtree(place))


def _read(folder: Folder, entry_id: str) -> tuple[str, list[tuple[Path, Path]]]:
    """Its title, and for each file that is here, where it is and where it was."""
    place = _place(folder, entry_id)
    entry = read_json(place / _ENTRY)
    if format_of(entry) != _FORMAT or not isinstance(entry.get("files"), list):
        raise InputError(f"{place / _ENTRY}: does not describe a removed song")
    check_version(entry, _VERSION, place / _ENTRY)
    moves = ((place / path.name, path) for path in map(folder.place, map(str, entry["files"])))
    return str(entry.get("title")), [move for move in moves if os.path.lexists(move[0])]


def _free_place(folder: Folder, path: Path, is_folder: bool) -> Path:
    parent = path.parent
    if parent.resolve() != parent or parent.is_file():  # something else has its folder's name now
        parent = folder.root
    stem, suffix = (path.name, "") if is_folder else (path.stem, path.suffix)
    return parent / (free_stem(parent, stem, [suffix]) + suffix)


def _trash(folder: Folder) -> Path:
    if (trash := folder.root / _TRASH).is_symlink():
        raise InputError(f"{trash}: is a link, which t3ms does not follow")
    return trash


def _place(folder: Folder, entry_id: str) -> Path:
    place = _trash(folder) / entry_id
    if not re.fullmatch(r"[0-9 ]{1,30}", entry_id) or place.is_symlink() or not place.is_dir():
        raise _gone()
    return place


def _gone() -> InputError:
    return InputError("That song is no longer among the removed ones.")
