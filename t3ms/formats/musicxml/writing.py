"""Writing a score as MusicXML 4.0. `notation/` has decided every tie, bracket and beam."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from t3ms.files.text import printable
from t3ms.formats.musicxml.fields import stored_fields
from t3ms.formats.musicxml.marks import (
    chord_symbol,
    direction,
    measure_style,
    shown_chords,
    signatures,
    swing_mark,
    tempo_mark,
)
from t3ms.formats.musicxml.notes import NoteWriter, add
from t3ms.formats.musicxml.signs import closing_signs, opening_signs
from t3ms.music.credits import credits_of
from t3ms.music.road_map import closing_words
from t3ms.music.score import Score
from t3ms.notation.bars import Symbol, WrittenBar
from t3ms.notation.clefs import Clef, clef_for, octave_signs
from t3ms.notation.folding.folding import sheet_of
from t3ms.notation.folding.sheet import Sheet, in_full

_HEADER = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<!DOCTYPE score-partwise PUBLIC "-//Recordare//DTD MusicXML 4.0 Partwise//EN"'
    ' "http://www.musicxml.org/dtds/partwise.dtd">\n'
)
PAPER_MM = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}
_STAFF_MM, _STAFF_TENTHS, _MARGIN_MM = 7, 40, 15


def musicxml(score: Score) -> str:
    """In full, with every time, unless the score's `form` is `folded`."""
    sheet = sheet_of(score, for_programs=True) if score.form == "folded" else in_full(score)
    root = musicxml_tree(sheet, sheet.written_bars(), clef_for(score))
    miscellaneous = add(root.findall("identification")[0], "miscellaneous")
    for name, text in stored_fields(score, is_folded=bool(sheet.road_map)).items():
        add(miscellaneous, "miscellaneous-field", text, name=name)
    ElementTree.indent(root, " ")
    return _HEADER + ElementTree.tostring(root, encoding="unicode") + "\n"


def musicxml_tree(sheet: Sheet, bars: Sequence[WrittenBar], clef: Clef) -> Element:
    """One `<measure>` for each of `bars`. Noteheads have the ids `n<index of note>-<count>`."""
    root = _heading(sheet.score)
    add(root, "part", id="P1").extend(_Measures(sheet, bars, clef).elements())
    return root


def _heading(score: Score) -> Element:
    root = Element("score-partwise", version="4.0")
    if score.title:
        add(add(root, "work"), "work-title", printable(score.title))
    identification = add(root, "identification")
    for role, name in credits_of(score).items():
        if name:
            add(identification, "creator", printable(name), type=role)
    add(add(identification, "encoding"), "software", "t3ms")
    defaults = add(root, "defaults")
    scaling = add(defaults, "scaling")
    add(scaling, "millimeters", _STAFF_MM)
    add(scaling, "tenths", _STAFF_TENTHS)
    page, (width_mm, height_mm) = add(defaults, "page-layout"), PAPER_MM[score.paper]
    add(page, "page-height", _tenths(height_mm))
    add(page, "page-width", _tenths(width_mm))
    margins = add(page, "page-margins", type="both")
    for side in ("left", "right", "top", "bottom"):
        add(margins, f"{side}-margin", _tenths(_MARGIN_MM))
    part = add(add(root, "part-list"), "score-part", id="P1")
    add(part, "part-name", "Voice", print_object="no")
    add(add(part, "score-instrument", id="P1-I1"), "instrument-name", "Voice")
    add(add(part, "midi-instrument", id="P1-I1"), "midi-program", 54)
    return root


def _tenths(millimetres: float) -> float:
    return round(millimetres * _STAFF_TENTHS / _STAFF_MM, 1)


class _Measures:
    """Puts each bar's notes in order with the marks that stand between and above them."""

    def __init__(self, sheet: Sheet, bars: Sequence[WrittenBar], clef: Clef) -> None:
        self.sheet, score = sheet, sheet.score
        self.score, self.bars, self.timeline = score, bars, score.timeline
        self.clef: Clef = clef
        self.notes = NoteWriter(sheet, self.timeline)
        self.keys, self.tempos = dict(self.timeline.keys), dict(self.timeline.paces)
        self.tempo_words = {c.position: c.tempo_word for c in score.changes if c.tempo_word}
        self.chords = shown_chords(score)
        octaves = octave_signs(score, clef)
        self.octave_starts = {span[0]: count for span, count in octaves.items()}
        self.octave_stops = {span[-1]: count for span, count in octaves.items()}
        self.opens_section = {self.timeline.bar_at(s.position).index for s in score.sections}

    def elements(self) -> list[Element]:
        measures = [self._measure(count) for count in range(len(self.bars))]
        self._mark_slashes(measures)
        self._mark_long_rests(measures)
        return measures

    def _measure(self, count: int) -> Element:
        written, has_pickup = self.bars[count], self.bars[0].is_pickup
        bar = written.bar
        measure = Element("measure", number=str(bar.index + 1 - has_pickup))
        if written.is_pickup:
            measure.set("implicit", "yes")
        before, here, after = (self.sheet.signs(bar.index + step) for step in (-1, 0, 1))
        ends_short_coda = before.coda or self.sheet.signs(bar.index - 2).coda
        opens_line = here.coda or (bar.index in self.opens_section and not ends_short_coda)
        if opens_line and count > has_pickup:
            add(measure, "print", new_system="yes")
        measure.extend(opening_signs(here, before))
        if not count:
            measure.append(signatures(self.timeline.key_at(written.start), bar.meter, self.clef))
            measure.append(tempo_mark(self.timeline.tempo_at(written.start), bar.meter))
            if self.score.swing:
                measure.append(swing_mark())
            if self.score.capo and self.chords:
                measure.append(direction("words", f"Capo {self.score.capo}"))
        elif (is_new := bar.meter != self.bars[count - 1].bar.meter) or bar.start in self.keys:
            key = self.keys.get(Fraction(bar.start))
            measure.append(signatures(key, bar.meter if is_new else None))
        for symbol, note in zip(written.symbols, self.notes.elements(written), strict=True):
            measure.extend(self._marks_before(symbol, written))
            measure.append(note)
            if symbol.note in self.octave_stops and note.find("tie[@type='start']") is None:
                measure.append(_octave_sign("stop", self.octave_stops[symbol.note]))
        is_last = count == len(self.bars) - 1
        ends_part = bar.index + 1 in self.opens_section or bar.end in self.keys
        style = "light-light" if ends_part and not written.is_pickup else None
        style = "light-heavy" if is_last else style
        measure.extend(closing_signs(here, after, self.sheet.road_map, style))
        return measure

    def _marks_before(self, symbol: Symbol, written: WrittenBar) -> Iterator[Element]:
        start, end = written.bar.start + symbol.start, written.bar.start + symbol.end
        if start > self.bars[0].start:
            if start in self.keys and start > written.start:
                yield signatures(self.keys[start], None)
            if start in self.tempos:
                yield tempo_mark(self.timeline.tempo_at(start), written.bar.meter)
        if start in self.tempo_words:
            yield direction("words", self.tempo_words[start], font_style="italic")
        since = written.bar.start if start == written.start else start  # a pickup starts late
        sections = self.score.sections
        first, last = (bisect_left(sections, at, key=lambda s: s.position) for at in (since, end))
        for section in sections[first:last]:
            offset = max(section.position - start, Fraction())
            yield direction("rehearsal", section.label, offset, enclosure="square")
        first, last = (
            bisect_left(self.chords, at, key=lambda c: c.position) for at in (start, end)
        )
        for chord in self.chords[first:last]:
            yield chord_symbol(chord.label, chord.position - start)
        if symbol.note in self.octave_starts and start == self.score.notes[symbol.note].position:
            yield _octave_sign("down", self.octave_starts[symbol.note])

    def _mark_slashes(self, measures: Sequence[Element]) -> None:
        """The bars hold rests, so that no program plays the slashes or counts them as notes."""
        for count, (written, measure) in enumerate(zip(self.bars, measures, strict=True)):
            if written.has_slashes != (count > 0 and self.bars[count - 1].has_slashes):
                kind = "start" if written.has_slashes else "stop"
                _before_notes(measure, measure_style("slash", type=kind, use_stems="no"))

    def _mark_long_rests(self, measures: Sequence[Element]) -> None:
        """A run of empty bars is one multi-bar rest, which ends where anything is marked."""
        runs, run = [], 0
        for written, measure in zip(self.bars, measures, strict=True):
            is_empty = written.is_silent and measure.find("harmony") is None
            is_empty = is_empty and not written.has_slashes and measure.find(".//offset") is None
            signs = self.sheet.signs(written.bar.index)
            is_empty = is_empty and not (signs.ending or closing_words(signs, ()) or signs.times)
            run += not is_empty or measure[0].tag != "note"
            runs.append(run if is_empty else None)
            run += not is_empty
        for run_number, pairs in groupby(zip(runs, measures, strict=True), lambda pair: pair[0]):
            (_, first), *others = pairs
            if run_number is not None and others:
                _before_notes(first, measure_style("multiple-rest", len(others) + 1))


def _before_notes(measure: Element, element: Element) -> None:
    measure.insert(next(i for i, e in enumerate(measure) if e.tag in ("harmony", "note")), element)


def _octave_sign(kind: str, octaves: int) -> Element:
    return direction("octave-shift", None, type=kind, size=str(7 * octaves + 1))
