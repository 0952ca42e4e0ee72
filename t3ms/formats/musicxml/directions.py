"""The keys, tempo marks, chords and sections of a MusicXML score, by their positions."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from xml.etree.ElementTree import Element

from t3ms.formats.musicxml.measures import Bars, Event, Part
from t3ms.formats.musicxml.road_maps import passes_in
from t3ms.music.chord_symbols import Harmony, Spelling, label_of_harmony
from t3ms.music.chords import NO_CHORD
from t3ms.music.key import LETTER_PITCHES, Key, name_at, place_of
from t3ms.music.score import on_grid
from t3ms.music.timeline import TempoWord

_BEAT_UNITS = {"32nd": 0.5, "16th": 1, "eighth": 2, "quarter": 4, "half": 8, "whole": 16}
_SHORTEST_SECTION = 6  # bars; a shorter repeat does not begin its section again
_SECTION = re.compile(
    r"(intro(duction)?|verses?|(pre-?)?chorus|refrain|bridge|interlude|outro)( ?\d+)?",
    re.IGNORECASE,
)
_TEMPO_WORD = re.compile(
    r"(?P<slower>(poco |molto )?(rit(ard(ando)?|enuto)?|rall(entando)?)\.?)|a tempo", re.IGNORECASE
)
_SWING = re.compile(
    r"((slow|medium|med\.?|moderate|fast|bright|up|light|easy|jazz)[ -])*"
    r"(swing|swung|shuffle)( feel| eighths| 8ths)?",
    re.IGNORECASE,
)


def keys_of(part: Part, bars: Bars) -> dict[Fraction, Key]:
    """As they sound, in a part for a transposing instrument."""
    keys = {}
    for event in part.tagged("attributes"):
        if fifths := event.element.findtext("key/fifths"):
            sounding = int(fifths) + event.transposition.fifths
            keys[bars.position(event)] = Key(
                sounding if abs(sounding) <= 7 else (sounding + 6) % 12 - 6,
                event.element.findtext("key/mode", "").strip() in ("minor", "aeolian"),
            )
    return keys


def paces_of(parts: Sequence[Part], bars: Bars) -> dict[Fraction, float]:
    """Sixteenths a minute, from whichever part has a mark. What is played overrules the print."""
    printed, played = {}, {}
    for part in reversed(parts):
        for event in part.tagged("direction", "sound"):
            for mark in event.element.iter("metronome"):
                unit = _BEAT_UNITS.get(mark.findtext("beat-unit", "").strip(), 4)
                dots = 2 - 0.5 ** len(mark.findall("beat-unit-dot"))
                if count := _number(mark.findtext("per-minute", "")):
                    printed[bars.position(event)] = count * unit * dots
            for sound in event.element.iter("sound"):
                if quarters := _number(sound.get("tempo", "")):  # 0 means "ask the user"
                    played[bars.position(event)] = 4 * quarters
    return dict(sorted((printed | played).items()))


def tempo_words_of(parts: Sequence[Part], bars: Bars) -> dict[Fraction, TempoWord]:
    """Each word for slowing down, as `rit.`, and each return to the tempo."""
    found: dict[Fraction, TempoWord] = {}
    for event in (event for part in parts for event in part.tagged("direction") if event.turn):
        for words in map(_text, event.element.iter("words")):
            if match := _TEMPO_WORD.fullmatch(words):
                found[bars.position(event)] = "rit." if match["slower"] else "a tempo"
    return found


def has_swing(parts: Sequence[Part]) -> bool:
    """Whether eighths are swung: by the first order to play them so or not, or else by a word."""
    marks = [event.element for part in parts for event in part.tagged("direction", "sound")]
    for swing in (swing for mark in marks for swing in mark.iter("swing")):
        is_uneven = _number(swing.findtext("first", "")) > _number(swing.findtext("second", ""))
        return is_uneven and swing.findtext("swing-type", "eighth").strip() == "eighth"
    return any(_SWING.fullmatch(_text(words)) for mark in marks for words in mark.iter("words"))


def chords_of(sung: Part, parts: Sequence[Part], bars: Bars) -> dict[Fraction, str]:
    """Harte labels as they sound: the sung part's, or else those of the part that has most."""
    found = (dict(_chords(part, bars)) for part in parts)
    return dict(_chords(sung, bars)) or max(found, key=len)


def sections_of(parts: Sequence[Part], bars: Bars) -> dict[Fraction, str]:
    """Rehearsal marks, and plain words such as `Chorus`."""
    sections = {}
    for part in reversed(parts):
        before = None
        for event in part.tagged("direction"):
            words = (_text(each).strip(":[]()") for each in event.element.iter("words"))
            labels = [
                *map(_text, event.element.iter("rehearsal")),
                *filter(_SECTION.fullmatch, words),
            ]
            if (label := next(filter(None, labels), None)) and event.turn:
                is_vamp = before is not None and before.element is event.element
                if not (before and is_vamp and event.measure - before.measure < _SHORTEST_SECTION):
                    sections[bars.position(event)] = _on_pass(label, event.turn)
                before = event
    return sections


def _on_pass(label: str, turn: int) -> str:
    """`Verse 1, 2` is `Verse 2` the second time."""
    match = re.fullmatch(r"(\D+ )(\d+(?:(?:, |–)\d+)+)", label)
    numbers = passes_in(match[2]) if match else ()
    return f"{match[1]}{numbers[turn - 1]}" if match and turn <= len(numbers) else label


def _chords(part: Part, bars: Bars) -> Iterator[tuple[Fraction, str]]:
    """Older programs put all of a long note's chords at its start, to share it evenly."""
    labelled = [(event, label) for event in part.tagged("harmony") if (label := _label(event))]
    labelled.sort(key=lambda pair: bars.position(pair[0]))
    groups = [(at, list(run)) for at, run in groupby(labelled, lambda p: bars.position(p[0]))]
    for index, (position, run) in enumerate(groups):
        labels = [label for _, label in run]
        span = Fraction()
        if labels[1:]:
            event = run[0][0]
            under = (n for n in part.tagged("note") if n.measure == event.measure)
            ends = (n.offset + n.length - event.offset for n in under)
            span = min((end for end in ends if end > 0), default=Fraction(len(labels)))
            span = min([span, *(at - position for at, _ in groups[index + 1 : index + 2])])
        if span < len(labels):  # no room, so they were stacked by mistake
            labels = list(dict.fromkeys(labels))
        step = span / len(labels)
        step = next((step - step % unit for unit in (4, 1) if step >= unit), step)
        yield from ((on_grid(position + n * step), label) for n, label in enumerate(labels))


def _label(event: Event) -> str | None:
    """None for a harmony with no root, such as a Roman numeral."""
    harmony, fifths = event.element, event.transposition.fifths
    kind = harmony.findtext("kind", "").strip()
    if kind == "none":
        return NO_CHORD
    if not (root := _spelling(harmony, "root", fifths)):
        return None
    if kind in ("", "other"):
        kind = next((each.get("text", "") for each in harmony.iterfind("kind")), "")
    degrees = tuple(
        (
            int(degree.findtext("degree-value", "")),
            round(float(degree.findtext("degree-alter") or "0")),
            degree.findtext("degree-type", "add").strip(),
        )
        for degree in harmony.iterfind("degree")
    )
    return label_of_harmony(Harmony(root, kind, _spelling(harmony, "bass", fifths), degrees))


def _spelling(harmony: Element, tag: str, fifths: int) -> Spelling | None:
    step = harmony.findtext(f"{tag}/{tag}-step", "").strip()
    alter = round(float(harmony.findtext(f"{tag}/{tag}-alter") or "0"))
    return name_at(place_of(step, alter) + fifths) if step in LETTER_PITCHES else None


def _number(text: str) -> float:
    """The first number in words such as `c. 60-66`; 0 if there is none."""
    digits = re.search(r"\d{1,6}([.,]\d+)?", text)
    return float(digits[0].replace(",", ".")) if digits and not text.startswith("-") else 0.0


def _text(element: Element) -> str:
    return " ".join((element.text or "").split())
