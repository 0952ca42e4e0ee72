"""Which of the lines of words under a MusicXML melody is sung on each pass."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from xml.etree.ElementTree import Element

from t3ms.files.text import printable
from t3ms.formats.musicxml.measures import Event
from t3ms.formats.musicxml.road_maps import passes_in
from t3ms.formats.musicxml.unfolding import Visit
from t3ms.formats.syllables import syllabic_of
from t3ms.music.road_map import MAX_PASSES, RoadMap
from t3ms.music.words import ELISION, Syllabic

Syllable = tuple[str, Syllabic]
_Lines = dict[int, Syllable]  # under one note, by their numbers

_WORDS = ("text", "elision")
_VERSE_SHARE = 0.25  # of the longest line's syllables: fewer are only other words for a few notes
_SHARED_SYLLABLES = 5  # where a verse lacks this many in a row, it sings those of the first line
_NUMBER = re.compile(r"^\d\d?[.)]\s*‿?(?=\D|$)")


class Verses:
    """The words under one voice, whose `notes` are in the order of the page."""

    def __init__(self, notes: Sequence[Event], is_ours: bool) -> None:
        self._notes = notes
        self._lines = {event.element: _lines_of(event.element) for event in notes}
        if len({number for lines in self._lines.values() for number in lines}) > 1 and not is_ours:
            self._lines = {note: _unnumbered(lines) for note, lines in self._lines.items()}
        self._names_passes = is_ours and any(
            event.element.find("lyric[@time-only]") is not None for event in notes
        )
        self._sung: dict[tuple[Element, int], int] = {}  # a line, by the note and the pass

    def count(self, measures: range) -> int:
        """Of the verses under these measures."""
        own = (self._lines[event.element] for event in self._notes if event.measure in measures)
        sizes = Counter(number for lines in own for number in lines).values()
        return min(sum(size >= _VERSE_SHARE * max(sizes) for size in sizes), MAX_PASSES)

    def share_out(self, visits: Sequence[Visit], road_map: RoadMap) -> None:
        """Decide for each run of measures that are played equally often, under the same bracket."""
        turns = Counter(visit.printed for visit in visits)
        endings = {each.bar: each.ending for each in road_map}
        opens = [each.bar for each in road_map if each.opens_repeat]

        def run_of(event: Event) -> tuple[int, tuple[int, ...], int]:
            at = event.measure
            return turns[at], endings.get(at, ()), sum(bar <= at for bar in opens)

        for (passes, ending, _), events in groupby(self._notes, run_of):
            notes = [event.element for event in events]
            numbers = sorted({number for note in notes for number in self._lines[note]})
            for turn in range(1, passes + 1) if numbers else ():
                own = numbers[(turn - 1) % len(numbers)]
                if turn <= len(ending) and ending[turn - 1] in numbers:
                    own = ending[turn - 1]
                self._sung |= {(n, turn): at for n, at in self._sing(notes, own, numbers[0])}

    def syllable(self, event: Event) -> Syllable | None:
        if self._names_passes:
            lyrics = (each for each in event.element.iterfind("lyric") if is_on(each, event.turn))
            return next(filter(None, map(_syllable, lyrics)), None)
        return self._lines[event.element].get(self._sung.get((event.element, event.turn), -1))

    def unsung(self) -> list[int]:
        """The numbers of the lines that have words for which the signs give no pass."""
        sung = {(note, number) for (note, _), number in self._sung.items()}
        left = Counter(n for note, own in self._lines.items() for n in own if (note, n) not in sung)
        return [n for n in sorted(left) if left[n] >= _SHARED_SYLLABLES and not self._names_passes]

    def _sing(
        self, notes: Sequence[Element], own: int, first: int
    ) -> Iterator[tuple[Element, int]]:
        for has_own, run in groupby(notes, lambda note: own in self._lines[note]):
            sung = [note for note in run if has_own or first in self._lines[note]]
            if has_own:
                yield from ((note, own) for note in sung)
            elif len(sung) >= _SHARED_SYLLABLES:
                kinds = (self._lines[note][first][1] for note in sung)
                whole = next(
                    (at for at, kind in enumerate(kinds) if kind in ("single", "begin")), 0
                )
                yield from ((note, first) for note in sung[whole:])


def is_on(element: Element, turn: int) -> bool:
    """Whether a note, a tie or a syllable holds on this pass."""
    passes = passes_in(element.get("time-only", ""))
    return not passes or turn in passes


def spanning(first: str, last: str) -> Syllabic:
    return syllabic_of(first not in ("middle", "end"), last not in ("begin", "middle"))


def _lines_of(note: Element) -> _Lines:
    """A line's number may be any name, such as `part1verse2`."""
    lines: _Lines = {}
    for lyric in note.iterfind("lyric"):
        if syllable := _syllable(lyric):
            digits = re.search(r"\d{1,6}$", lyric.get("number", ""))
            lines.setdefault(int(digits[0]) if digits else 1, syllable)
    return lines


def _unnumbered(lines: _Lines) -> _Lines:
    """Without the `2.` that is printed before a verse."""
    bare = {number: (_NUMBER.sub("", text), kind) for number, (text, kind) in lines.items()}
    return {number: syllable for number, syllable in bare.items() if syllable[0]}


def _syllable(lyric: Element) -> Syllable | None:
    texts = (ELISION if e.tag == "elision" else e.text or "" for e in lyric if e.tag in _WORDS)
    text = printable("".join(texts)).strip()
    if not text:
        return None
    kinds = [(each.text or "").strip() for each in lyric.iterfind("syllabic")] or ["single"]
    return text, spanning(kinds[0], kinds[-1])
