"""Score JSON, the lossless form of a score. `docs/formats.md` describes it."""

import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, starmap
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from t3ms.errors import InputError, naming
from t3ms.files.documents import check_version, note_entries, way_to
from t3ms.formats.fields import (
    MAX_SECONDS,
    MAX_SIXTEENTHS,
    check_length,
    choice,
    flag,
    number,
    optional_number,
    parse_credits,
    times,
)
from t3ms.formats.labels import parse_note
from t3ms.formats.road_map_json import parse_road_map, road_map_entries
from t3ms.formats.score_marks import entries, parse_change, parse_chord, parse_section, parse_word
from t3ms.music.chords import Chord
from t3ms.music.credits import credits_of
from t3ms.music.grid import extrapolate
from t3ms.music.key import Key
from t3ms.music.meter import Meter
from t3ms.music.score import MAX_CAPO, PAPERS, Score, ScoreNote, has_times, on_grid
from t3ms.music.sections import Section
from t3ms.music.timeline import tidy_changes

SCORE_FORMAT = "t3ms-score"
SCORE_VERSION = 3  # each version only adds fields, so one reader serves them all
_LISTS = ("changes", "sections", "chords", "words", "notes")

_Mark = TypeVar("_Mark", Chord, Section)


def score_document(score: Score, folder: Path) -> dict[str, Any]:
    """The score as JSON's types, for a file in `folder`."""
    return {
        "format": SCORE_FORMAT,
        "version": SCORE_VERSION,
        "title": score.title,
        **credits_of(score),
        "audio": way_to(score.audio, folder),
        "audio_track": score.audio_track,
        "tempo": score.tempo,
        "time_signature": score.time_signature,
        "key": score.key,
        "swing": score.swing,
        "transposition": score.transposition,
        "capo": score.capo,
        "paper": score.paper,
        "first_bar_start": None if score.first_bar_start is None else plain(score.first_bar_start),
        "road_map": road_map_entries(score.road_map),
        "first_beat_position": score.first_beat_position,
        "beats": score.beats,
        "downbeats": score.downbeats,
        "heard_beats": score.heard_beats,
        "heard_downbeats": score.heard_downbeats,
        **{name: entries_of(score, name) for name in _LISTS},
    }


def entries_of(score: Score, name: str) -> list[dict[str, Any]]:
    """One of the score's lists, such as `chords`. A change names only what it changes."""
    return [
        {
            field: plain(value) if isinstance(value, Fraction) else value
            for field, value in vars(each).items()
            if value is not None or name != "changes"
        }
        for each in getattr(score, name)
    ]


def score_json(score: Score, folder: Path) -> str:
    return document_json(score_document(score, folder))


def document_json(document: dict[str, Any]) -> str:
    """One line for each field, note, chord and word, so that people can edit and compare files."""

    def written(name: str, value: Any) -> str:
        if name not in _LISTS or not value or not isinstance(value, list):
            return json.dumps(value, ensure_ascii=False)
        return "[\n" + ",\n".join(f"  {written('', entry)}" for entry in value) + "\n ]"

    lines = ",\n".join(f" {json.dumps(key)}: {written(key, it)}" for key, it in document.items())
    # Words stay readable in any script. Only half a surrogate pair, as in a file name, is escaped.
    return "{\n" + lines.encode(errors="backslashreplace").decode() + "\n}\n"


def plain(sixteenths: Fraction) -> int | float:
    return int(sixteenths) if sixteenths % 1 == 0 else float(sixteenths)


def parse_score(
    document: dict[str, Any],
    path: Path,
    passing_over: Callable[[dict[str, Any]], bool] = lambda _: False,
) -> Score:
    """`passing_over` picks entries of `notes` to leave out."""
    check_version(document, SCORE_VERSION, path)
    where = str(path)
    listed = note_entries(document, path)
    parsed = [(_note(entry, place), place) for place, entry in listed if not passing_over(entry)]
    parsed.sort(key=lambda pair: pair[0].position)
    for (before, _), (note, place) in pairwise(parsed):
        if note.position < before.position + before.value:
            raise InputError(f"{place}: is written before the note before it has ended")
    with naming(path):
        meter = Meter.parse(str(document.get("time_signature") or "4/4"))
        key = Key.parse(str(document.get("key") or "C major"))
    beats, downbeats = (times(document.get(f"{n}s"), n, where) for n in ("beat", "downbeat"))
    audio = document.get("audio")
    track = optional_number(document.get("audio_track"), "audio track", where, 1, 1000)
    start = optional_number(document.get("first_bar_start"), "start", where, 0, MAX_SIXTEENTHS)
    score = Score(
        first_bar_start=None if start is None else on_grid(start),
        notes=tuple(note for note, _ in parsed),
        tempo=optional_number(document.get("tempo"), "tempo", where, 1, 1000) or 120.0,
        time_signature=str(meter),
        key=str(key),
        title=str(document.get("title") or ""),
        **parse_credits(document, where),
        beats=beats,
        downbeats=downbeats,
        transposition=round(number(document.get("transposition", 0), "shift", where, -127, 127)),
        heard_beats=times(document.get("heard_beats", list(beats)), "beat", where),
        heard_downbeats=times(document.get("heard_downbeats", list(downbeats)), "downbeat", where),
        audio=path.parent / audio if isinstance(audio, str) and "\0" not in audio else None,
        audio_track=round(track) if track else None,
        changes=tidy_changes(starmap(parse_change, entries(document, "change", path))),
        chords=_in_order(starmap(parse_chord, entries(document, "chord", path))),
        sections=_in_order(starmap(parse_section, entries(document, "section", path))),
        words=tuple(starmap(parse_word, entries(document, "word", path))),
        capo=round(number(document.get("capo") or 0, "capo", where, 0, MAX_CAPO)),
        paper=choice(document.get("paper") or "a4", "paper", where, PAPERS),
        road_map=parse_road_map(document.get("road_map"), where),
        swing=flag(document.get("swing"), "swing", where),
    )
    check_length(replace(score, beats=()), path)
    first = document.get("first_beat_position", _first_beat_position(score, meter))
    first = number(first, "first beat's position", where, -MAX_SIXTEENTHS, MAX_SIXTEENTHS)
    return replace(score, first_beat_position=round(first))


def _note(entry: dict[str, Any], where: str) -> ScoreNote:
    is_timed = entry.get("onset") is not None or entry.get("offset") is not None
    heard = parse_note(entry if is_timed else entry | {"onset": 0, "offset": MAX_SECONDS}, where)
    value = on_grid(number(entry.get("value"), "value", where, 0, MAX_SIXTEENTHS))
    if not value:
        raise InputError(f"{where}: the value {entry['value']} is too short to write")
    return ScoreNote(
        onset=heard.onset if is_timed else None,
        offset=heard.offset if is_timed else None,
        pitch=heard.pitch,
        sung_pitch=heard.sung_pitch,
        value=value,
        position=on_grid(number(entry.get("position"), "position", where, 0, MAX_SIXTEENTHS)),
        confidence=heard.confidence,
        predicted_value=optional_number(
            entry.get("predicted_value"), "predicted value", where, 0, MAX_SIXTEENTHS
        ),
        lyric=heard.lyric,
        syllabic=heard.syllabic,
        spoken=heard.spoken,
        fermata=flag(entry.get("fermata"), "fermata", where),
        corrected=flag(entry.get("corrected"), "mark of correction", where),
        id=-1 if entry.get("id") is None else round(number(entry["id"], "id", where, 0, 2**31)),
    )


def _in_order(marks: Iterable[_Mark]) -> tuple[_Mark, ...]:
    return tuple(sorted(marks, key=lambda mark: mark.position))


def _first_beat_position(score: Score, meter: Meter) -> int:
    """Other programs' files need not say it, and then the notes show where the beats lie."""
    if len(score.beats) < 2 or not score.notes or not has_times(score):
        return 0
    onsets = np.array([note.onset for note in score.notes])
    counts = extrapolate(onsets, score.beats, np.arange(len(score.beats)))
    written = np.array([float(note.position) for note in score.notes]) / meter.beat
    return meter.beat * round(float(np.median(written - counts)))
