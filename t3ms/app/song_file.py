"""Reading a song's file so that saving it again loses nothing that it held."""

import json
import re
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from t3ms.conversion import load_score
from t3ms.errors import InputError
from t3ms.files.documents import format_of, read_json
from t3ms.formats.score_json import SCORE_FORMAT, parse_score, score_document, score_json
from t3ms.music.score import Score, ScoreNote, on_grid

_LISTS = ("notes", "chords", "sections", "words")
_NOTE_KEYS = {each.name for each in fields(ScoreNote)}
_END_OF_NOTE = re.compile(r'"id": (\d+)(?=\},?\n)')


@dataclass(frozen=True)
class SongFile:
    """A score as it was read, and what else its file holds."""

    path: Path
    score: Score = field(default_factory=Score)
    audio: object = None  # as it stood, so that a path outside the folder is not visited
    foreign: dict[str, Any] = field(default_factory=dict)  # keys that another program added
    foreign_by_note: dict[int, dict[str, Any]] = field(default_factory=dict)
    unread: tuple[str, ...] = ()  # the lists of which the score holds less than the file

    @classmethod
    def read(cls, path: Path) -> "SongFile":
        document = read_json(path)
        if format_of(document) != SCORE_FORMAT:
            raise InputError(f"{path}: is not a t3ms score")
        score, ours = load_score(path), score_document(Score(), path.parent)
        listed = {name: document.get(name) or () for name in _LISTS}
        ids = {note.position: note.id for note in score.notes}
        by_note = {
            ids[at]: {key: entry[key] for key in entry if key not in _NOTE_KEYS}
            for entry in listed["notes"]
            if isinstance(entry.get("position"), int | float) and entry.keys() - _NOTE_KEYS
            if (at := on_grid(entry["position"])) in ids
        }
        return cls(
            path,
            score,
            document.get("audio"),
            {key: document[key] for key in document if key not in ours},
            by_note,
            tuple(name for name in _LISTS if len(getattr(score, name)) < len(listed[name])),
        )

    def content_with(self, score: Score) -> bytes:
        """The file as it is to be after an edit."""
        if self.unread:
            raise InputError(
                f"{self.path}: some of its {' and '.join(self.unread)} could not be read, and"
                " saving would lose them. Export it as score JSON to edit a copy."
            )
        text = score_json(replace(score, audio=None), self.path.parent)
        text = text.replace('\n "audio": null', f'\n "audio": {json.dumps(self.audio)}', 1)
        parse_score(json.loads(text), self.path)  # what could not be opened again is not saved
        if self.foreign_by_note:
            text = _END_OF_NOTE.sub(self._with_foreign_keys, text)
        for key, value in self.foreign.items():
            text = text.removesuffix("\n}\n") + f",\n {json.dumps(key)}: {json.dumps(value)}\n}}\n"
        return text.encode()

    def _with_foreign_keys(self, end: re.Match[str]) -> str:
        keys = self.foreign_by_note.get(int(end[1]))
        return f"{end[0]}, {json.dumps(keys)[1:-1]}" if keys else end[0]
