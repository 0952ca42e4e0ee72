"""The count-in of each take, kept by its fingerprint so that it outlasts any renaming."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from t3ms.app.folder import Folder
from t3ms.app.score_files import fingerprint_of
from t3ms.arranging.options import ScoreOptions
from t3ms.errors import InputError
from t3ms.files.atomic import write_atomically
from t3ms.files.documents import check_version, format_of, read_json
from t3ms.formats import fields

_NAME, _FORMAT, _VERSION = ".t3ms-count-ins", "t3ms-count-ins", 1
_WHERE = "the count-in"

CountIn = dict[str, Any]  # `tempo`, `meter`, `downbeat` and `steady`, as the recorder sends them


def parse_count_in(given: Mapping[str, object]) -> CountIn:
    """Empty if there was none."""
    count_in = {
        "tempo": _number(given, "tempo", 1000),
        "meter": fields.text(given.get("meter"), "meter", _WHERE) or None,
        "downbeat": _number(given, "downbeat", 60),
        "steady": given.get("steady") in (True, "true") or None,
    }
    count_in = {name: value for name, value in count_in.items() if value is not None}
    ScoreOptions(**score_options(count_in))
    return count_in


def score_options(count_in: CountIn) -> dict[str, Any]:
    return {{"meter": "time_signature"}.get(name, name): each for name, each in count_in.items()}


class CountIns:
    """Those that were stored when this was made."""

    def __init__(self, folder: Folder) -> None:
        self._takes: dict[str, Any] = {}
        with suppress(InputError):  # the takes can still be transcribed without
            self._takes = _read(folder.root / _NAME)

    def of(self, recording: Path, size: int) -> CountIn:
        with suppress(InputError, OSError):
            if isinstance(of_size := self._takes.get(str(size)), dict):
                stored = of_size.get(fingerprint_of(recording).digest)
                return parse_count_in(stored) if isinstance(stored, dict) else {}
        return {}


def remember_count_in(folder: Folder, recording: Path, count_in: CountIn) -> None:
    path, (size, digest) = folder.root / _NAME, fingerprint_of(recording)
    with folder.lock:
        takes = _read(path)
        same_size = takes.get(str(size))
        takes[str(size)] = (same_size if isinstance(same_size, dict) else {}) | {digest: count_in}
        document = {"format": _FORMAT, "version": _VERSION, "takes": takes}
        write_atomically(path, json.dumps(document, indent=1))


def _number(given: Mapping[str, object], name: str, most: float) -> float | None:
    """In an upload's address it comes as text."""
    value = given.get(name)
    with suppress(ValueError):
        value = float(value) if isinstance(value, str) else value
    return fields.optional_number(value, name, _WHERE, 0, most)


def _read(path: Path) -> dict[str, Any]:
    """By the size of the take, and then by its digest."""
    if not path.exists():
        return {}
    document = read_json(path)
    if format_of(document) != _FORMAT or not isinstance(document.get("takes"), dict):
        raise InputError(f"{path}: is not a list of count-ins")
    check_version(document, _VERSION, path)
    return dict(document["takes"])
