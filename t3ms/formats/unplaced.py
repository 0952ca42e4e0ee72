"""Score JSON in which some notes, or all, have times but no place in a bar."""

import warnings
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from t3ms.errors import InputError, InputWarning
from t3ms.files.documents import note_entries
from t3ms.formats.labels import parse_note, parse_performance
from t3ms.formats.score_json import parse_score
from t3ms.music.credits import credits_of
from t3ms.music.notes import Note, Performance
from t3ms.music.score import Score, ScoreNote

Entry = dict[str, Any]

_ONLY_WRITTEN = ("changes", "capo", "swing", "transposition")


def parse_any_score(document: Entry, path: Path) -> Score | Performance:
    """A score, in which a note without a position or value gets it from its times.

    If no note has both, the file holds a performance.
    """
    entries = list(note_entries(document, path))
    placed = [entry for _, entry in entries if _is_placed(entry)]
    if len(placed) == len(entries):
        return parse_score(document, path)
    if not placed:
        return _performance(document, path)
    score = parse_score(document, path, passing_over=lambda entry: not _is_placed(entry))
    unplaced = [(where, entry) for where, entry in entries if not _is_placed(entry)]
    heard = sorted(((_timed(e, where), where, e) for where, e in unplaced), key=_onset)
    places = _places(score, [(note, where) for note, where, _ in heard])
    mended = {id(entry): place for (*_, entry), place in zip(heard, places, strict=True)}
    others = f", like {len(unplaced) - 1} more" * (len(unplaced) > 1)
    message = f"{unplaced[0][0]}: has no position or value{others}, so its times give them"
    whole = [entry | mended.get(id(entry), {}) for _, entry in entries]
    score = parse_score(document | {"notes": whole}, path)
    warnings.warn(message, InputWarning, stacklevel=2)
    return score


def _is_placed(entry: Entry) -> bool:
    return entry.get("position") is not None and bool(entry.get("value"))


def _onset(heard: tuple[Note, str, Entry]) -> float:
    return heard[0].onset


def _timed(entry: Entry, where: str) -> Note:
    if entry.get("onset") is None or entry.get("offset") is None:
        raise InputError(f"{where}: needs a position and a value, or an onset and an offset")
    return parse_note(entry, where)


def _places(score: Score, heard: list[tuple[Note, str]]) -> list[Entry]:
    """Each as near its times as the written notes on either side of it allow."""
    timeline, places = score.timeline, []
    later: list[ScoreNote] = list(reversed(score.notes))
    free = Fraction()
    for note, where in heard:
        start, end = map(round, timeline.positions_at([note.onset, note.offset]).tolist())
        while later and _is_before(later[-1], note, start):
            free = later[-1].position + later.pop().value
        value = Fraction(note.value).limit_denominator(12) if note.value else max(end - start, 1)
        limit = later[-1].position if later else max(start, free) + value
        if limit <= free:
            raise InputError(f"{where}: has no position or value, and its neighbours leave no room")
        position = max(min(Fraction(start), limit - value), free)
        free = min(position + value, limit)
        places.append({"position": float(position), "value": float(free - position)})
    return places


def _is_before(written: ScoreNote, note: Note, start: int) -> bool:
    return written.position < start if written.onset is None else written.onset <= note.onset


def _performance(document: Entry, path: Path) -> Performance:
    """The chords, sections and words keep their times, and find their bars with the notes."""
    marks = {
        name: [{"position": 0} | each if isinstance(each, dict) else each for each in entries]
        for name in ("chords", "sections")
        if isinstance(entries := document.get(name), list)
    }
    rest = parse_score(document | marks | {"notes": []}, path)
    chords = [chord for chord in rest.chords if chord.onset is not None]
    sections = [section for section in rest.sections if section.onset is not None]
    lost = [name for name in _ONLY_WRITTEN if getattr(rest, name)]
    lost += ["untimed chords"] * (len(chords) < len(rest.chords))
    lost += ["untimed sections"] * (len(sections) < len(rest.sections))
    if lost:
        message = f"{path}: has no note in a bar, so it is read without its {' and '.join(lost)}"
        warnings.warn(message, InputWarning, stacklevel=3)
    return replace(
        parse_performance(document, path),
        title=rest.title,
        **credits_of(rest),
        key=rest.key if document.get("key") else None,
        time_signature=rest.time_signature if document.get("time_signature") else None,
        chords=tuple(sorted(chords, key=lambda chord: chord.onset or 0)),
        sections=tuple(sorted(sections, key=lambda section: section.onset or 0)),
        words=rest.words,
    )
