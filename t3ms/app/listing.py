"""The rows of the list of songs."""

from pathlib import Path
from typing import Any

from t3ms.app.catalogue import Contents
from t3ms.app.count_ins import CountIn, CountIns
from t3ms.app.folder import Folder

Row = dict[str, Any]


def list_songs(folder: Folder, contents: Contents) -> list[Row]:
    """The scores, and the recordings that no score belongs to, with the last changed first."""
    rows = [_score_row(folder, contents, path) for path in contents.scores]
    transcribed = {summary.audio for summary in contents.scores.values()}
    count_ins = CountIns(folder)
    for path, status in contents.recordings.items():
        if path not in transcribed:
            facts = "Not transcribed yet" + _counted(count_ins.of(Path(path), status.st_size))
            dates = {"changed": status.st_mtime, "added": status.st_mtime}
            rows.append(_row(folder, path) | dates | {"kind": "recording", "facts": facts})
    return sorted(rows, key=lambda row: -row["changed"])


def list_folders(folder: Folder, contents: Contents) -> list[Row]:
    return [_row(folder, path) | {"kind": "folder"} for path in contents.folders]


def _row(folder: Folder, path: str) -> Row:
    name = Path(path).name
    return {"id": folder.id_of(path), "title": name, "name": name}


def _score_row(folder: Folder, contents: Contents, path: str) -> Row:
    summary, changed = contents.scores[path], contents.changed_s[path]
    recording = contents.recordings.get(summary.audio or "")
    # Each edit replaces the score's file, so only its recording knows when the song came.
    added = min(recording.st_mtime, changed) if recording else changed
    row = _row(folder, path) | {"changed": changed, "added": added}
    if summary.fault:
        return row | {"kind": "broken", "facts": folder.plain(summary.fault)}
    named = Path(summary.audio).name if summary.audio else None
    return row | {
        "kind": "score",
        "title": summary.title or Path(path).stem,
        "artist": summary.artist,
        "facts": f"{summary.facts} · {row['name']}",
        "recording": named,
        "hasRecording": recording is not None,
    }


def _counted(count_in: CountIn) -> str:
    if "tempo" not in count_in:
        return ""
    how = "sung to a click" if count_in.get("steady") else "counted in"
    return f" · {how} at {count_in['tempo']:g} BPM in {count_in.get('meter', '4/4')}"
