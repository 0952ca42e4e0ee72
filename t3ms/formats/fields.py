"""Checks on the fields that note files hold. `where` names the file and the place in it."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from t3ms.errors import InputError
from t3ms.music.credits import CREDITS
from t3ms.music.notes import Note
from t3ms.music.score import Score, end_of
from t3ms.music.words import SYLLABICS

MAX_SECONDS = 5 * 3600  # a little over the longest recording
MAX_SIXTEENTHS = 1_000_000
MAX_BARS = 20_000  # four hours of 3/4 at 250; each is engraved, even if it is empty

_Choice = TypeVar("_Choice")


def number(raw: object, name: str, where: str, low: float, high: float) -> float:
    if isinstance(raw, bool) or not isinstance(raw, int | float) or raw != raw:
        raise InputError(f"{where}: the {name} {str(raw)[:40]!r} is not a number")
    if not low <= raw <= high:
        raise InputError(f"{where}: the {name} {str(raw)[:40]} is not within {low:g} to {high:g}")
    return float(raw)


def optional_number(raw: object, name: str, where: str, low: float, high: float) -> float | None:
    return None if raw is None else number(raw, name, where, low, high)


def text(raw: object, name: str, where: str) -> str:
    """Empty for null."""
    if not isinstance(raw, str | None):
        raise InputError(f"{where}: the {name} {str(raw)[:40]} is not text")
    return raw or ""


def choice(raw: object, name: str, where: str, allowed: Sequence[_Choice]) -> _Choice:
    if raw not in allowed:
        names = ", ".join(map(json.dumps, allowed))
        raise InputError(f"{where}: the {name} {str(raw)[:40]!r} is not one of {names}")
    return allowed[allowed.index(raw)]


def flag(raw: object, name: str, where: str) -> bool:
    """False for null."""
    return choice(raw or False, name, where, (False, True))


def parse_credits(document: Mapping[str, object], where: str) -> dict[str, Any]:
    return {role: text(document.get(role), role, where) for role in CREDITS}


def check_length(score: Score, where: object) -> None:
    """Refuse a score whose last note or mark lies further on than any recording could reach."""
    end, timeline = float(end_of(score)), score.timeline
    bars = timeline.bar_at(end).index
    # A tempo mark is only the typical pace, so it may overstate the length.
    hours = float(timeline.seconds_at(end)) / 3600
    if bars > MAX_BARS or hours > 1.2 * MAX_SECONDS / 3600:
        raise InputError(
            f"{where}: reaches position {end:.0f}, after {bars:,} bars and {hours:.1f} hours;"
            f" the limits are {MAX_BARS:,} bars and {MAX_SECONDS // 3600} hours"
        )


def timed_note(
    where: str,
    onset: object,
    offset: object,
    pitch: object,
    value: object = None,
    sung_pitch: object = None,
    confidence: object = None,
    lyric: object = None,
    syllabic: object = None,
    spoken: object = None,
) -> Note:
    """A checked note. A fractional `pitch` becomes its `sung_pitch`."""
    onset_s = number(onset, "onset", where, 0, MAX_SECONDS)
    offset_s = number(offset, "offset", where, 0, MAX_SECONDS)
    if offset_s <= onset_s:
        raise InputError(f"{where}: the offset {offset_s:g} is not after the onset {onset_s:g}")
    midi = number(pitch, "MIDI pitch", where, 0, 127)
    sung = optional_number(sung_pitch, "sung pitch", where, -2, 129)
    syllable = text(lyric, "lyric", where) or None
    place = choice(syllabic or "single", "syllabic", where, SYLLABICS)
    return Note(
        onset_s,
        offset_s,
        math.floor(midi + 0.5),
        optional_number(value, "value", where, 0, MAX_SIXTEENTHS) or None,
        midi if sung is None and midi % 1 else sung,
        optional_number(confidence, "confidence", where, 0, 1),
        syllable,
        place if syllable else None,
        flag(spoken, "spoken mark", where),
    )


def times(raw: object, name: str, where: str) -> tuple[float, ...]:
    if not isinstance(raw, list | None):
        raise InputError(f"{where}: the {name}s are not a list")
    return tuple(sorted({number(t, name, where, -MAX_SECONDS, MAX_SECONDS) for t in raw or ()}))
