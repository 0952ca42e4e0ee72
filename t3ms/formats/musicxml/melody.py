"""The noteheads of one MusicXML voice as the notes of score JSON, with their syllables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element

from t3ms.formats.musicxml.fields import NOTE_FIELDS, xml_name
from t3ms.formats.musicxml.measures import Bars, Event
from t3ms.formats.musicxml.verses import Syllable, Verses, is_on, spanning
from t3ms.music.key import LETTER_PITCHES
from t3ms.music.words import ELISION


@dataclass
class _Head:
    start: Fraction
    end: Fraction
    pitch: int
    ends_tie: bool
    goes_on: bool  # if not, a tie into the next note is meant for another pass
    syllable: Syllable | None
    fields: dict[str, float]


def note_entries(events: Sequence[Event], bars: Bars, verses: Verses) -> list[dict[str, Any]]:
    """Ties are joined, and of each chord the top note stays."""
    joined: list[_Head] = []
    for head in sorted(_heads(events, bars, verses), key=lambda head: (head.start, -head.pitch)):
        last = joined[-1] if joined else None
        is_tied = last and last.goes_on and head.ends_tie
        if last and is_tied and (last.end, last.pitch) == (head.start, head.pitch):
            last.goes_on = head.goes_on
            last.end, last.syllable = head.end, _both(last.syllable, head.syllable)
            last.fields["fermata"] = last.fields["fermata"] or head.fields["fermata"]
        elif not last or head.start >= last.end or _interrupts(head, last):
            joined.append(head)
    for head, following in pairwise(joined):
        head.end = min(head.end, following.start)
    return [
        {"pitch": head.pitch, "position": float(head.start), "value": float(head.end - head.start)}
        | dict(zip(("lyric", "syllabic"), head.syllable or (), strict=False))
        | head.fields
        for head in joined
    ]


def _interrupts(head: _Head, last: _Head) -> bool:
    return head.start > last.start and (head.pitch > last.pitch or head.syllable is not None)


def _both(first: Syllable | None, second: Syllable | None) -> Syllable | None:
    """Where verses differ, a tied note may have a syllable on each head. None is lost."""
    if not first or not second:
        return first or second
    if not any(map(str.isalnum, second[0])):  # a full stop, put at the end of a held word
        return first[0] + second[0], first[1]
    joint = "" if first[1] in ("begin", "middle") else ELISION
    return first[0] + joint + second[0], spanning(first[1], second[1])


def _heads(events: Sequence[Event], bars: Bars, verses: Verses) -> Iterator[_Head]:
    events = [event for event in events if is_on(event.element, event.turn)]
    # By position, so that the syllable of a grace note or of a chord's low note reaches the tune.
    syllables: dict[Fraction, Syllable] = {}
    for event in events:
        if syllable := verses.syllable(event):
            syllables.setdefault(bars.position(event), syllable)
    for event, following in zip(events, [*events[1:], None], strict=False):
        note, start, end = event.element, bars.position(event), bars.position(event, event.length)
        if end <= start:
            continue
        played = {each.get("type"): each.text or "" for each in note.iterfind("play/other-play")}
        names = (name for name in (*NOTE_FIELDS, "pitch") if xml_name(name) in played)
        fields = {name: float(played[xml_name(name)]) for name in names}
        fields["spoken"] = note.findtext("notehead") == "x" or note.find("pitch") is None
        fields["fermata"] = note.find("notations/fermata") is not None
        ties = (*note.iterfind("tie"), *note.iterfind("notations/tied"))
        stops = [tie for tie in ties if tie.get("type") in ("stop", "continue")]
        is_optional = any(tie.get("line-type") in ("dashed", "dotted") for tie in stops)
        ends_tie = bool(stops) and all(is_on(tie, event.turn) for tie in stops)
        ends_tie = ends_tie and not (is_optional and start in syllables)
        goes_on = any(tie.get("type") != "stop" for tie in ties)
        goes_on = goes_on or not following or following.turn == event.turn
        pitch = _written_pitch(note) + event.transposition.semitones
        yield _Head(start, end, pitch, ends_tie, goes_on, syllables.get(start), fields)


def _written_pitch(note: Element) -> int:
    """For a note with no pitch, where it stands on the staff."""
    step = note.findtext("pitch/step") or note.findtext("unpitched/display-step") or "B"
    octave = note.findtext("pitch/octave") or note.findtext("unpitched/display-octave") or "4"
    alter = round(float(note.findtext("pitch/alter") or "0"))
    return LETTER_PITCHES[step.strip()] + alter + 12 * (int(octave) + 1)
