"""Hooktheory's lead sheets, aligned to clips of records. `docs/metrics.md` gives the fields."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from t3ms.errors import InputError, naming
from t3ms.files.documents import read_json
from t3ms.formats.fields import MAX_SECONDS, choice, number, text, timed_note, times
from t3ms.music.chords import Chord, check_label
from t3ms.music.key import Key
from t3ms.music.notes import Note, Performance


@dataclass(frozen=True)
class Clip:
    """The notes' times are those of their written places, and their octave is only relative."""

    labels: Performance
    sung: bool  # or else an instrument has the melody
    sheet_sage: tuple[Note, ...] = ()  # that system's notes, on the same beats


def load_clip(path: Path) -> Clip:
    return parse_hooktheory(read_json(path), path)


def is_hooktheory(document: object) -> bool:
    return isinstance(document, dict) and "sung" in document and "notes" in document


def parse_hooktheory(document: dict[str, Any], path: Path) -> Clip:
    """A key in a mode other than major or minor is left unknown."""
    where, key = str(path), text(document.get("key"), "key", str(path))
    with naming(where):
        known_key = str(Key.parse(key)) if key.endswith((" major", " minor")) else None
    labels = Performance(
        _notes(document, "notes", path),
        times(document.get("beats"), "beat", where),
        times(document.get("downbeats"), "downbeat", where),
        key=known_key,
        chords=tuple(_chord(*each) for each in _rows(document, "chords", path)),
    )
    sung = choice(document["sung"], "mark `sung`", where, (False, True))
    return Clip(labels, sung, _notes(document, "sheet_sage", path))


def _rows(document: dict[str, Any], name: str, path: Path) -> list[tuple[str, list[object]]]:
    """Each row of a list, after the words that name it in a message."""
    rows = document.get(name) or []
    if not isinstance(rows, list) or not all(isinstance(r, list) and len(r) >= 3 for r in rows):
        raise InputError(f"{path}: `{name}` is not a list of [onset, offset, pitch or chord]")
    return [(f"{path}: {name}: row {count}", row) for count, row in enumerate(rows, 1)]


def _notes(document: dict[str, Any], name: str, path: Path) -> tuple[Note, ...]:
    """A row's fourth field is its position, and the fifth its value."""
    notes = (timed_note(at, *row[:3], *row[4:5]) for at, row in _rows(document, name, path))
    return tuple(sorted(notes, key=lambda note: note.onset))


def _chord(where: str, row: list[object]) -> Chord:
    onset = number(row[0], "onset", where, -MAX_SECONDS, MAX_SECONDS)
    offset = number(row[1], "offset", where, onset, MAX_SECONDS)
    with naming(where):
        return Chord(onset=onset, offset=offset, label=check_label(text(row[2], "chord", where)))
