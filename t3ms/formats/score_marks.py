"""Checking the changes, chords, sections and words of score JSON."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

from t3ms.errors import InputError, naming
from t3ms.formats.fields import (
    MAX_SECONDS,
    MAX_SIXTEENTHS,
    choice,
    flag,
    number,
    optional_number,
    text,
)
from t3ms.music.chords import Chord, check_label
from t3ms.music.key import Key
from t3ms.music.meter import Meter
from t3ms.music.score import on_grid
from t3ms.music.sections import Section
from t3ms.music.timeline import TEMPO_WORDS, Change
from t3ms.music.words import Word

Entry = dict[str, Any]


def entries(document: Entry, kind: str, path: Path) -> Iterator[tuple[Entry, str]]:
    """Each entry in the list of that kind, if there is one, and its name for messages."""
    listed = document.get(f"{kind}s") or []
    if not isinstance(listed, list):
        raise InputError(f"{path}: the {kind}s are not a list")
    for count, entry in enumerate(listed, 1):
        if not isinstance(entry, dict):
            raise InputError(f"{path}: {kind} {count}: is not an object")
        yield entry, f"{path}: {kind} {count}"


def parse_change(entry: Entry, where: str) -> Change:
    key, signature = (text(entry.get(name), name, where) for name in ("key", "time_signature"))
    position = _position(entry, where)
    word = entry.get("tempo_word") and choice(entry["tempo_word"], "tempo word", where, TEMPO_WORDS)
    if signature and position % 1:
        raise InputError(f"{where}: a meter can only change on a whole sixteenth")
    with naming(where):
        return Change(
            position=position,
            key=str(Key.parse(key)) if key else None,
            time_signature=str(Meter.parse(signature)) if signature else None,
            tempo=optional_number(entry.get("tempo"), "tempo", where, 1, 1000),
            tempo_word=word or None,
        )


def parse_chord(entry: Entry, where: str) -> Chord:
    onset, offset = _times(entry, where)
    with naming(where):
        label = check_label(text(entry.get("label"), "label", where))
    return Chord(
        onset=onset,
        offset=offset,
        position=_position(entry, where),
        label=label,
        corrected=flag(entry.get("corrected"), "mark of correction", where),
        suggested=flag(entry.get("suggested"), "mark of suggestion", where),
    )


def parse_section(entry: Entry, where: str) -> Section:
    label = text(entry.get("label"), "label", where)
    fold = optional_number(entry.get("fold"), "fold", where, 0, MAX_SIXTEENTHS)
    return Section(
        onset=_times(entry, where)[0],
        position=_position(entry, where),
        label=label,
        fold=None if fold is None else round(fold),
    )


def parse_word(entry: Entry, where: str) -> Word:
    onset, offset = _times(entry, where)
    return Word(
        onset=onset,
        offset=offset,
        text=text(entry.get("text"), "text", where),
        starts_line=flag(entry.get("starts_line"), "line mark", where),
        confidence=optional_number(entry.get("confidence"), "confidence", where, 0, 1),
    )


def _position(entry: Entry, where: str) -> Fraction:
    return on_grid(number(entry.get("position"), "position", where, 0, MAX_SIXTEENTHS))


def _times(entry: Entry, where: str) -> tuple[float | None, float | None]:
    """A bar, and so its chord, may begin before the recording does."""
    onset = optional_number(entry.get("onset"), "onset", where, -MAX_SECONDS, MAX_SECONDS)
    low = -MAX_SECONDS if onset is None else onset
    return onset, optional_number(entry.get("offset"), "offset", where, low, MAX_SECONDS)
