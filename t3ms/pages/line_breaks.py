"""Where lines of music break.

Verovio fills each line in turn, which can leave a section's last bar alone on a line of its own.
Here the bars' widths are estimated, and each section's lines are filled evenly.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from xml.etree.ElementTree import Element

from t3ms.formats.musicxml.notes import DIVISIONS, add
from t3ms.pages.lettering import CHORD_MM, TEXT_MM, width_em

_QUARTER_MM, _SPACING_POWER = 7.0, 0.6  # Verovio's spacing of notes by their lengths
_HEAD_MM, _ACCIDENTAL_MM, _WORD_SPACE_MM = 3.4, 2.2, 1.9
_BARLINE_MM, _CLEF_MM, _METER_MM, _LONG_REST_MM, _EMPTY_BAR_MM = 2.5, 9.0, 6.0, 24.0, 14.0
_FULLEST = 0.98
MEASURED = "width-mm"  # an attribute of a measure whose width is known, and not estimated
_PHRASE_BARS, _ODD_BREAK_COST = 4, 0.03
_MOST_BARS, _CROWD_COST = 5, 0.3


def even_breaks(section: Sequence[Element], line_mm: float, fifths: int) -> list[int]:
    """The indices of the measures that start the later lines of a section in this key."""
    widths = _widths_mm(section)
    room_mm = _room_mm(line_mm, fifths)
    is_played = all(measure.find("note[notehead='slash']") is not None for measure in section)
    if is_played and len(section) > _PHRASE_BARS + 1:
        widths = [max(width, room_mm / (_PHRASE_BARS + 0.1)) for width in widths]  # as charts are
    edges = [0.0, *accumulate(widths)]
    has_pickup = section[0].get("implicit") == "yes"
    best: list[tuple[float, int]] = [
        (0.0, 0)
    ]  # the cost of lines up to a bar, and the last's start
    for end in range(1, len(section) + 1):
        options: list[tuple[float, int]] = []
        for start in reversed(range(end)):
            spare = 1 - (edges[end] - edges[start]) / room_mm
            if spare < 0 and options:
                break
            if widths[start]:  # not inside a multi-bar rest
                is_odd = (start - has_pickup) % _PHRASE_BARS > 0
                is_odd = is_odd and section[start].find("barline[@location='left']") is None
                crowd = max(sum(map(bool, widths[start:end])) - _MOST_BARS, 0)
                cost = spare**2 + _ODD_BREAK_COST * is_odd + _CROWD_COST * crowd
                options.append((best[start][0] + cost, start))
        best.append(min(options))
    starts = [len(section)]
    while starts[-1]:
        starts.append(best[starts[-1]][1])
    return starts[-2:0:-1]


def overflows(line: Sequence[Element], line_mm: float, fifths: int) -> bool:
    return len(line) > 1 and sum(_widths_mm(line)) > _room_mm(line_mm, fifths) / _FULLEST


def fitting_parts(measure: Element, line_mm: float, fifths: int) -> list[Element]:
    """The measure, cut between beams and brackets if it is wider than a line.

    It is also cut at a change of key, which Verovio would otherwise move to the barline.
    """
    width_mm, room_mm = _widths_mm([measure])[0], _room_mm(line_mm, fifths)
    has_key = measure.find("attributes/key") is not None
    if (width_mm <= room_mm and not has_key) or measure.find("note[notehead='slash']") is not None:
        return [measure]
    fullest_mm = min(1.2 * width_mm / math.ceil(width_mm / room_mm), room_mm)
    names = {name: text for name, text in measure.attrib.items() if name != MEASURED}
    parts = [Element("measure", names)]
    for group in _groups(measure):
        joined = Element("measure")
        joined.extend([*parts[-1], *group])
        if len(parts[-1]) and (_widths_mm([joined])[0] > fullest_mm or _is_key(group[0])):
            add(add(parts[-1], "barline", location="right"), "bar-style", "none")
            parts.append(Element("measure", names))
        parts[-1].extend(group)
    return parts


def _groups(measure: Element) -> list[list[Element]]:
    """Runs of notes that must stay together, each with the marks that stand before it."""
    groups: list[list[Element]] = [[]]
    for element in measure:
        groups[-1].append(element)
        in_beam = element.findtext("beam") not in (None, "end")
        in_bracket = element.find("time-modification") is not None
        in_bracket = in_bracket and element.find(".//tuplet[@type='stop']") is None
        if element.tag == "note" and not in_beam and not in_bracket:
            groups.append([])
    groups[-2:] = [groups[-2] + groups[-1]]  # a closing barline stays with the last notes
    return groups


def _is_key(element: Element) -> bool:
    return element.find("key") is not None


def _room_mm(line_mm: float, fifths: int) -> float:
    return _FULLEST * line_mm - _CLEF_MM - _ACCIDENTAL_MM * abs(fifths)


def _widths_mm(measures: Sequence[Element]) -> list[float]:
    widths: list[float] = []
    while len(widths) < len(measures):
        measure = measures[len(widths)]
        fifths = abs(int(measure.findtext("attributes/key/fifths", "0")))
        signs_mm = _ACCIDENTAL_MM * fifths * (measure.find("attributes/clef") is None)
        signs_mm += _METER_MM * (measure.find("attributes/time") is not None)
        if count := int(measure.findtext("attributes/measure-style/multiple-rest", "0")):
            widths += [signs_mm + _LONG_REST_MM] + [0.0] * (count - 1)
            continue
        if measured := measure.get(MEASURED):
            widths.append(float(measured))
            continue
        notes_mm = sum(map(_note_mm, measure.iter("note")))
        symbols = (kind.get("text", "") for kind in measure.iterfind("harmony/kind"))
        chords_mm = sum(CHORD_MM * width_em(symbol) + _WORD_SPACE_MM for symbol in symbols)
        widths.append(signs_mm + _BARLINE_MM + max(notes_mm, chords_mm, _EMPTY_BAR_MM))
    return widths


def _note_mm(note: Element) -> float:
    quarters = Fraction(int(note.findtext("duration", "0")), DIVISIONS)
    syllables = (text.text or "" for text in note.iterfind("lyric/text"))
    return max(
        _QUARTER_MM * float(float(quarters) ** _SPACING_POWER),
        _HEAD_MM + _ACCIDENTAL_MM * (note.find("accidental") is not None),
        TEXT_MM * max(map(width_em, syllables), default=0) + _WORD_SPACE_MM,
    )
