"""A score engraved line by line, so that after an edit only the changed lines are done again."""

import re
import secrets
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby, pairwise
from xml.etree.ElementTree import Element

from t3ms.formats.score_json import plain
from t3ms.music.score import Score
from t3ms.notation.bars import first_bar_number, pickup_start
from t3ms.notation.clefs import clef_for, octave_signs
from t3ms.notation.folding.sheet import PrintedNote, Sheet, as_sheet
from t3ms.pages.engraving import engrave_copy, line_mm
from t3ms.pages.line_breaks import overflows
from t3ms.pages.printer_copy import printer_copy

_LINES_AT_ONCE = 6  # about a screenful
_CONTEXT_NOTES = 8  # either side, for the ties, slurs and hyphens that cross a line's ends


class EngravedLines:
    """Line breaks stay put while the bars do, so that the notes do not jump about under the user.

    In the SVG, `data-note` is a note's id and `data-chord` a chord's position. A score is engraved
    in full. For a sheet they are a printed note's first id, and the printed position.
    """

    def __init__(self, layout: Mapping[str, object]) -> None:
        self._layout = {**layout, "systemMaxPerPage": 1}
        self._outline: object = None
        self._broken: Sheet | None = None  # the sheet for which the breaks were chosen
        self._starts: list[int] = []  # the index of each line's first bar, and last the bar count
        self._done: dict[int, tuple[object, str]] = {}  # by first bar: what it shows, and its SVG

    def update(self, music: Score | Sheet, first_wanted: int = 0) -> list[str | None]:
        """Engrave some stale lines, those from `first_wanted` on first. Any left over are None."""
        sheet = as_sheet(music)
        if (outline := _outline(sheet)) != self._outline:
            self._outline = outline
            self._break_lines(sheet)
        contents = _contents(sheet, self._starts)

        def svg_of(line: int) -> str | None:
            shown, svg = self._done.get(self._starts[line], (None, None))
            return svg if shown == contents[line] else None

        if stale := [line for line in range(len(contents)) if svg_of(line) is None]:
            first = next((line for line in stale if line >= first_wanted), stale[0])
            last = max(line for line in stale if line < first + _LINES_AT_ONCE)
            engraved, is_crowded = _engraved(sheet, self._starts[first : last + 2], self._layout)
            is_new = not self._broken or sheet.source is not self._broken.source
            if is_new and is_crowded:
                self._break_lines(sheet)  # a line has overflowed
                return self.update(sheet, first_wanted)
            for line, pages in enumerate(engraved, first):
                self._done[self._starts[line]] = contents[line], "".join(pages)
        return list(map(svg_of, range(len(contents))))

    def _break_lines(self, sheet: Sheet) -> None:
        measures = _bar_openings(printer_copy(sheet, line_mm(self._layout))[0])
        later = [at for at, each in enumerate(measures) if at and each.find("print") is not None]
        self._broken, self._starts = sheet, [0, *later, len(measures)]


def _bar_openings(root: Element) -> list[Element]:
    """The first measure of each bar. One that is wider than a line comes in several."""
    parts = groupby(root.findall("part/measure"), lambda measure: measure.get("number"))
    return [next(own) for _, own in parts]


def _outline(sheet: Sheet) -> object:
    """What the line breaks rest on: the bars, the sections, and the bars that may be long rests."""
    score, timeline = sheet.score, sheet.score.timeline
    bars = [timeline.bar(index) for index in range(sheet.bar_count)]
    starts = [bar.start for bar in bars]
    busy: set[int] = set()
    for note in score.notes:
        first = bisect_right(starts, int(note.position)) - 1
        busy.update(range(first, bisect_left(starts, float(note.position + note.value))))
    played = {bisect_right(starts, int(chord.position)) - 1 for chord in score.chords} - busy
    marks = [mark.position for group in (score.sections, score.changes) for mark in group]
    stops = [chord.position for chord in score.chords if not chord.sounds]
    band_enters = [timeline.bar_at(chord.position) for chord in score.chords[:1]]
    return bars, busy, played, marks, stops, band_enters, pickup_start(score), sheet.road_map


def _contents(sheet: Sheet, starts: Sequence[int]) -> list[object]:
    """For each line, all that decides how it looks."""
    score = sheet.score
    timeline, clef = score.timeline, clef_for(sheet.source)
    held = {at + step for at, own in enumerate(sheet.notes) for step in range(_reach(own))}
    notes, is_open = [], False
    for at, (n, printed) in enumerate(zip(score.notes, sheet.notes, strict=True)):
        is_open = n.syllabic in ("begin", "middle") if n.lyric else is_open
        notes.append(
            (printed, n.position, n.value, n.pitch, n.spoken, n.fermata, at in held, is_open)
        )
    whole = score.key, score.tempo, score.changes, score.sections, score.capo and bool(score.chords)
    opening = score.capo, score.swing, pickup_start(score)
    shared = clef, octave_signs(score, clef), whole, opening, starts[-1], sheet.road_map
    contents: list[object] = []
    for first, stop in pairwise(starts):
        span = Fraction(timeline.bar(first).start), Fraction(timeline.bar(stop).start)
        note_at, note_stop = (bisect_left(score.notes, at, key=lambda n: n.position) for at in span)
        at, until = (bisect_left(score.chords, at, key=lambda c: c.position) for at in span)
        chords = [(c.position, c.label, c.suggested) for c in score.chords[max(at - 1, 0) : until]]
        own = notes[max(note_at - 1, 0) : note_stop + 1]
        contents.append((shared, span, stop, timeline.meter_at(span[0]), own, chords))
    return contents


def _reach(note: PrintedNote) -> int:
    return max((syllable.reach for syllable in note.syllables), default=0)


def _engraved(
    sheet: Sheet, starts: Sequence[int], layout: Mapping[str, object]
) -> tuple[list[list[str]], bool]:
    """The SVG of each line between two of `starts`, and whether any holds too much."""
    part = _around(sheet, starts[0], starts[-1])
    root, headings = printer_copy(part, line_mm(layout), clef_for(sheet.source))
    renumbering = first_bar_number(sheet.score) - first_bar_number(part.score)
    for measure in root.findall("part/measure"):
        measure.set("number", str(int(measure.attrib["number"]) + renumbering))
    for index, measure in enumerate(_bar_openings(root)):
        measure[:] = [child for child in measure if child.tag != "print"]
        if index in starts:
            measure.set("id", f"line-{index}")
            if index:
                measure.insert(0, Element("print", {"new-system": "yes"}))
    openings, timeline = _bar_openings(root), part.score.timeline
    is_crowded = any(
        overflows(openings[a:b], line_mm(layout), timeline.key_at(timeline.bar(a).start).fifths)
        for a, b in pairwise(starts)
    )
    lines: dict[int, list[str]] = {start: [] for start in starts}
    pages: list[str] = []  # those before the first line are only context
    for page in engrave_copy(root, headings, part.score, layout):
        if opening := re.search(r'<g id="line-(\d+)"', page):
            pages = lines[int(opening[1])]
        pages.append(_named(page, part))
    own = [lines[start] for start in starts[:-1]]
    return own, is_crowded or any(len(pages) > 1 for pages in own)


def _around(sheet: Sheet, first_bar: int, stop_bar: int) -> Sheet:
    """Only what is in these bars or near them. The bars before are empty, and so cost little."""
    score, timeline = sheet.score, sheet.score.timeline
    start, end = (Fraction(timeline.bar(index).start) for index in (first_bar, stop_bar))
    first, stop = (bisect_left(score.notes, at, key=lambda n: n.position) for at in (start, end))
    opening = max((at for at in range(first) if score.notes[at].lyric), default=first)
    near = slice(max(min(first - _CONTEXT_NOTES, opening), 0), stop + _CONTEXT_NOTES)
    first, stop = (bisect_left(score.chords, at, key=lambda c: c.position) for at in (start, end))
    sections = [section for section in score.sections if start <= section.position <= end]
    part = replace(
        score,
        notes=score.notes[near],
        chords=score.chords[max(first - 2, 0) : stop + 1],
        sections=tuple(sections),
        changes=tuple(change for change in score.changes if change.position <= end),
    )
    count = min(stop_bar + 2, sheet.bar_count)  # which keeps the final barline off
    return replace(sheet, score=part, notes=sheet.notes[near], order=tuple(range(count)))


def _named(page: str, sheet: Sheet) -> str:
    """With names that outlast edits elsewhere, and glyphs that no other line of the page shares."""
    score, notes = sheet.score, sheet.notes
    page = re.sub(r'data-note="(\d+)"', lambda m: f'data-note="{notes[int(m[1])].ids[0]}"', page)
    page = re.sub(
        r'data-chord="(\d+)"',
        lambda m: f'data-chord="{plain(score.chords[int(m[1])].position)}"',
        page,
    )
    own = re.search(r' id="(\w+)"', page)
    return page.replace(own[1], f"l{secrets.token_hex(4)}") if own else page
