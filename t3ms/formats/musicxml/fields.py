"""Where a MusicXML file keeps what only a time-aligned score knows.

A note's fields are `<play><other-play type="t3ms-onset">` and the like, on its first notehead. The
score's are `<miscellaneous-field name="t3ms-beats">` and the like. Notation programs skip both.
"""

import json
import zlib
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from t3ms.errors import InputError
from t3ms.files.documents import check_version
from t3ms.files.text import printable
from t3ms.formats.score_json import entries_of, parse_score
from t3ms.music.chords import pitch_classes
from t3ms.music.score import Score
from t3ms.music.transposing import printed_chords, transposed_chords

PREFIX = "t3ms-"
MUSICXML_VERSION = 2
NOTE_FIELDS = ("onset", "offset", "sung_pitch", "confidence", "predicted_value", "id")
TIME_LISTS = ("beats", "downbeats", "heard_beats", "heard_downbeats")
COUNTS = ("first_beat_position", "transposition", "capo")
_JSON_LISTS = ("words", "chords", "sections")


def xml_name(field: str) -> str:
    return PREFIX + field.replace("_", "-")


def stored_fields(score: Score, is_folded: bool = False) -> dict[str, str]:
    """The name and the text of each `<miscellaneous-field>`. A folded file keeps no times."""
    fields = {"version": str(MUSICXML_VERSION)}
    fields |= {name: str(getattr(score, name)) for name in (*COUNTS, "paper")}
    if not is_folded:
        fields["syllables"] = _fingerprint(score)
        fields |= {name: " ".join(map(str, getattr(score, name))) for name in TIME_LISTS}
        fields |= {name: json.dumps(entries_of(score, name)) for name in _JSON_LISTS}
    return {xml_name(name): text for name, text in fields.items()}


def with_stored_fields(
    document: dict[str, Any], stored: Mapping[str, str], path: Path
) -> dict[str, Any]:
    """Add our `<miscellaneous-field>`s, if a file has them, to the JSON read from its notation.

    Some notation programs keep these fields while the user changes the music, so stored chords,
    sections and words are believed only if they still agree with what is printed.
    """
    if xml_name("version") not in stored:
        return document
    try:
        check_version({"version": int(stored[xml_name("version")])}, MUSICXML_VERSION, path)
        document = document | {name: int(stored.get(xml_name(name), "0")) for name in COUNTS}
        document["paper"] = stored.get(xml_name("paper"))
        for name in TIME_LISTS:
            document[name] = [float(time) for time in stored.get(xml_name(name), "").split()]
        lists = {name: json.loads(stored.get(xml_name(name), "[]")) for name in _JSON_LISTS}
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: holds a damaged t3ms field: {error}") from error
    printed, kept = parse_score(document, path), parse_score(document | lists, path)
    if _sounds(printed) != _sounds(replace(kept, chords=printed_chords(kept))):
        kept = replace(kept, chords=transposed_chords(printed, printed.capo))
    if _headings(printed) != _headings(kept):
        kept = replace(kept, sections=printed.sections)
    if stored.get(xml_name("syllables")) != _fingerprint(printed):
        kept = replace(kept, words=printed.words)
    return document | {name: entries_of(kept, name) for name in _JSON_LISTS}


def _sounds(score: Score) -> list[tuple[Fraction, set[int], int]]:
    """Each chord's place, notes and bass, which do not depend on how it is spelled."""
    classes = ((chord.position, pitch_classes(chord.label)) for chord in score.chords)
    return [(position, set(notes), notes[0]) for position, notes in classes if notes]


def _headings(score: Score) -> list[tuple[int, list[str]]]:
    timeline = score.timeline
    return [(timeline.bar_at(s.position).index, printable(s.label).split()) for s in score.sections]


def _fingerprint(score: Score) -> str:
    letters = "".join(c for note in score.notes for c in note.lyric or "" if c.isalnum())
    return f"{zlib.crc32(letters.encode()):08x}"
