"""A score's MusicXML, rewritten so that Verovio engraves it as a lead sheet. It is never saved."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from xml.etree.ElementTree import Element

from t3ms.files.text import printable
from t3ms.formats.musicxml.marks import direction, shown_chords
from t3ms.formats.musicxml.notes import TYPES, add, divisions
from t3ms.formats.musicxml.writing import musicxml_tree
from t3ms.music.chord_symbols import symbol_of
from t3ms.music.meter import Meter
from t3ms.music.road_map import closing_words, ending_label
from t3ms.music.score import Score
from t3ms.notation.bars import WrittenBar
from t3ms.notation.clefs import Clef, clef_for
from t3ms.notation.folding.sheet import Sheet, Syllable, as_sheet
from t3ms.notation.lyrics import is_unspaced
from t3ms.pages.lettering import (
    DOUBT_MARK,
    PADDING,
    TEXT_MM,
    Heading,
    chord_stand_in,
    stand_in,
    wrapped,
)
from t3ms.pages.line_breaks import even_breaks, fitting_parts

_MIDDLE_LINES = {"treble": ("B", 4), "treble8vb": ("B", 3), "bass": ("D", 3)}
_LONG_NOTE = 8  # sixteenths; a shorter tie's line would look like a full stop
_CUE_SIZE = 0.75
_SYLLABLE_SHARE = 0.45  # of a line: the most that one may take


def printer_copy(
    music: Score | Sheet, line_mm: float, clef: Clef | None = None
) -> tuple[Element, list[Heading]]:
    """MusicXML for lines of this length, and the headings that its rehearsal marks stand for."""
    sheet = as_sheet(music)
    root, headings = unbroken_copy(sheet, line_mm, clef)
    return in_lines(root, sheet, line_mm), headings


def unbroken_copy(
    sheet: Sheet, line_mm: float, clef: Clef | None = None
) -> tuple[Element, list[Heading]]:
    """The same, with a new line only for each section."""
    score, bars, clef = sheet.score, sheet.written_bars(), clef or clef_for(sheet.source)
    root = musicxml_tree(sheet, bars, clef)
    _remove(root, "work")
    chords = shown_chords(score)
    pairs = zip(root.findall(".//harmony"), chords, strict=True)
    for index, (harmony, chord) in enumerate(pairs, len(score.chords) - len(chords)):
        _set_chord(harmony, symbol_of(chord.label), index)
    for note in root.iterfind(".//note[notehead]"):  # a spoken note's pitch means nothing
        _remove(note, "accidental")
        _put_on_middle_line(note.findall("pitch")[0], clef)
    headings: list[Heading] = []
    for written, measure in zip(bars, root.findall("part/measure"), strict=True):
        if written.has_slashes:
            _draw_slashes(measure, written.bar.meter, clef)
        if heading := _take_heading(measure, written, sheet, line_mm / TEXT_MM):
            text = heading.stand_in(len(headings), _SYLLABLE_SHARE * line_mm / TEXT_MM)
            mark = direction("rehearsal", text, enclosure="square")
            # Verovio passes over whatever follows the start of a multi-bar rest.
            measure.insert(next(at for at, each in enumerate(measure) if _is_music(each)), mark)
            headings.append(heading)
    heads = [note for note in root.iter("note") if note.find("pitch") is not None]
    _set_syllables(heads, sheet, _SYLLABLE_SHARE * line_mm / TEXT_MM)
    _drop_leaping_ties(heads, sheet)
    return root, headings


def in_lines(root: Element, sheet: Sheet, line_mm: float) -> Element:
    """An `unbroken_copy` with a `<print>` in each measure that starts a line. It is not changed."""
    broken, (part,) = Element(root.tag, root.attrib), root.findall("part")
    broken.extend(child for child in root if child is not part)
    add(broken, "part", **part.attrib).extend(_in_lines(list(part), sheet.score, line_mm))
    return broken


def _set_syllables(heads: Sequence[Element], sheet: Sheet, longest_em: float) -> None:
    places = {head.get("id"): at for at, head in enumerate(heads)}
    for head in heads:
        _remove(head, "lyric")
    stops: list[tuple[int, int]] = []
    for index, printed in enumerate(sheet.notes):
        size_mm = TEXT_MM / _CUE_SIZE if printed.passes else TEXT_MM  # set in full size later
        for syllable in printed.syllables:
            text = "".join(wrapped(syllable.text, longest_em, 1))
            last = min(index + syllable.reach, len(sheet.notes) - 1)
            tie = sheet.notes[last].tie_out
            last += bool(tie and not tie.leaps and not tie.is_dashed)
            has_hyphen = syllable.syllabic in ("begin", "middle") and not is_unspaced(text)
            is_long = sheet.score.notes[index].value >= _LONG_NOTE
            is_held = last > index or (is_long and f"n{index}-1" in places)
            lyric = add(heads[places[f"n{index}-0"]], "lyric", number=str(syllable.verse))
            is_cut = has_hyphen and _breaks_off(sheet, index, syllable)
            add(lyric, "syllabic", "begin" if has_hyphen and not is_cut else "single")
            text = DOUBT_MARK * syllable.is_doubtful + (
                stand_in(text + " -" * is_cut, size_mm) or PADDING
            )
            add(lyric, "text", _number(syllable) + text)
            if is_held and not has_hyphen:
                add(lyric, "extend")
                stops.append((_after(places, last), syllable.verse))
    # Verovio draws a line on to the verse's next syllable, over hummed notes and slashes too.
    for at, verse in stops:
        if at < len(heads) and heads[at].find(f"lyric[@number='{verse}']") is None:
            add(add(heads[at], "lyric", number=str(verse)), "text", PADDING)


def _number(syllable: Syllable) -> str:
    """Verovio sets a number like this to the left of its syllable."""
    label = ending_label(syllable.passes or (syllable.verse,)).replace(" ", "")
    return f"{label} " * syllable.is_numbered


def _breaks_off(sheet: Sheet, index: int, syllable: Syllable) -> bool:
    """Whether the rest of its word is elsewhere: in an ending, or back at a repeat sign."""
    later = (each for note in sheet.notes[index + 1 : index + 24] for each in note.syllables)
    following = next((each for each in later if each.verse == syllable.verse), None)
    return bool(sheet.road_map) and (not following or following.syllabic not in ("middle", "end"))


def _after(places: dict[str | None, int], index: int) -> int:
    """The place of the notehead or slash that follows a note."""
    count = 0
    while f"n{index}-{count}" in places:
        count += 1
    return places.get(f"n{index}-{count - 1}", len(places)) + 1


def _drop_leaping_ties(heads: Sequence[Element], sheet: Sheet) -> None:
    """They are drawn afterwards, as halves. Verovio would join them to some other note."""
    own: dict[str, list[Element]] = {}
    for head in heads:
        own.setdefault(head.get("id", "").partition("-")[0], []).append(head)
    for index, printed in enumerate(sheet.notes):
        for tie, at, side in ((printed.tie_in, 0, "stop"), (printed.tie_out, -1, "start")):
            if tie and tie.leaps:
                head = own[f"n{index}"][at]
                head.set("id", f"{head.get('id')}-{side}")
                for parent in (head, *head.findall("notations")):
                    ties = [e for e in parent if e.tag in ("tie", "tied") and e.get("type") == side]
                    parent[:] = [child for child in parent if child not in ties]


def _set_chord(harmony: Element, symbol: str, index: int) -> None:
    offsets = harmony.findall("offset")
    harmony[:] = []
    add(add(harmony, "root"), "root-step", "C", text="")
    add(harmony, "kind", "none", text=chord_stand_in(symbol, index))
    harmony.extend(offsets)


def _draw_slashes(measure: Element, meter: Meter, clef: Clef) -> None:
    """One on each beat, or each quarter in 2/2. Verovio's own would count eighths in 12/8."""
    step = meter.beat if meter.is_compound else min(meter.beat, 4)
    (rest,) = measure.findall("note")
    slash = Element("note")
    _put_on_middle_line(add(slash, "pitch"), clef)
    add(slash, "duration", divisions(step))
    add(slash, "voice", 1)
    add(slash, "type", TYPES[Fraction(2 * step, 3 if meter.is_compound else 2)])
    if meter.is_compound:
        add(slash, "dot")
    add(slash, "stem", "none")
    add(slash, "notehead", "slash")
    at = list(measure).index(rest)
    measure[at : at + 1] = [deepcopy(slash) for _ in range(meter.bar // step)]
    measure[:] = [each for each in measure if each.find("measure-style/slash") is None]


def _take_heading(
    measure: Element, written: WrittenBar, sheet: Sheet, line_em: float
) -> Heading | None:
    """Remove the marks that Verovio would put under the chords, and return them as one."""
    signs = sheet.signs(written.bar.index)
    closing = "  ".join(closing_words(signs, sheet.road_map).values())
    heading = Heading(sign="segno" if signs.segno else "coda" if signs.coda else None)
    heading = replace(heading, closing=closing or None)
    for mark in measure.findall("direction"):
        words = mark.find(".//words")
        if (label := mark.findtext(".//rehearsal")) is not None:
            heading = replace(heading, section=label)
        elif bpm := mark.findtext(".//per-minute"):
            heading = replace(heading, tempo=(written.bar.meter.beat, int(bpm)))
        elif words is not None and words.get("justify") != "right":
            remarks = filter(None, (heading.remark, printable(words.text or "")))
            heading = replace(heading, remark=", ".join(remarks))
        elif mark.find(".//octave-shift") is not None:
            continue
        measure.remove(mark)
    return None if heading == Heading() else heading.within(line_em)


def _is_music(element: Element) -> bool:
    return element.tag == "note" or element.find("measure-style") is not None


def _in_lines(measures: Sequence[Element], score: Score, line_mm: float) -> Iterator[Element]:
    timeline = score.timeline
    starts = [at for at, measure in enumerate(measures) if measure.find("print") is not None]
    for first, end in pairwise([0, *starts, len(measures)]):
        keys = (timeline.key_at(timeline.bar(index).start) for index in range(first, end))
        fifths = max(abs(key.fifths) for key in keys)
        section = [part for m in measures[first:end] for part in fitting_parts(m, line_mm, fifths)]
        for at in even_breaks(section, line_mm, fifths):
            opening = Element("measure", section[at].attrib)
            opening.extend([Element("print", {"new-system": "yes"}), *section[at]])
            section[at] = opening
        yield from section


def _put_on_middle_line(pitch: Element, clef: Clef) -> None:
    pitch.clear()
    add(pitch, "step", _MIDDLE_LINES[clef][0])
    add(pitch, "octave", _MIDDLE_LINES[clef][1])


def _remove(parent: Element, tag: str) -> None:
    parent[:] = [child for child in parent if child.tag != tag]
