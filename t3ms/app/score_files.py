"""Changing a score's title or recording in its file, and knowing a recording under any name."""

import hashlib
import os
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from t3ms.errors import InputError
from t3ms.files.atomic import write_atomically
from t3ms.files.documents import format_of, read_json, way_to
from t3ms.formats.score_json import SCORE_FORMAT, document_json

_SAMPLED_BYTES = 1 << 16


class Fingerprint(NamedTuple):
    bytes: int
    digest: str  # of its start, middle and end, so that a video of gigabytes takes no longer


def fingerprint_of(recording: Path) -> Fingerprint:
    status = recording.stat()
    return _fingerprint(recording, status.st_size, status.st_mtime_ns, status.st_ino)


def stated_fingerprint(audio: object, entry: object) -> Fingerprint | None:
    """From a score's `audio` and `audio_fingerprint`. It is void once someone changes `audio`."""
    match entry:
        case {"audio": named, "bytes": int(size), "digest": str(digest)} if named == audio:
            return Fingerprint(size, digest)
    return None


def recording_fields(recording: Path, folder: Path) -> dict[str, Any]:
    """The fields by which a score in `folder` names this recording, and finds it if it moves."""
    way = way_to(recording, folder)
    return {"audio": way, "audio_fingerprint": {"audio": way} | fingerprint_of(recording)._asdict()}


def set_fields(path: Path, fields: dict[str, Any]) -> None:
    """Every other value stays as it is, whoever wrote it. The caller holds the folder's lock."""
    document = read_json(path)
    if format_of(document) != SCORE_FORMAT:
        raise InputError(f"{path}: is not a t3ms score")
    if document | fields != document:
        write_atomically(path, document_json(document | fields))


@lru_cache(maxsize=16_384)
def _fingerprint(path: Path, size: int, _changed_ns: int, _inode: int) -> Fingerprint:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        for start in (0, size // 2, max(size - _SAMPLED_BYTES, 0)):
            file.seek(start, os.SEEK_SET)
            digest.update(file.read(_SAMPLED_BYTES))
    return Fingerprint(size, digest.hexdigest()[:16])
