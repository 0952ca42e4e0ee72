"""`<note>`: one notehead or rest, with its ties, beams, accidental, slur and syllable."""

from dataclasses import dataclass, field
from fractions import Fraction
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement

from t3ms.files.text import printable
from t3ms.formats.musicxml.fields import NOTE_FIELDS, xml_name
from t3ms.music.key import Key
from t3ms.music.meter import Meter
from t3ms.music.score import ScoreNote
from t3ms.music.timeline import Timeline
from t3ms.music.words import ELISION
from t3ms.notation.bars import Symbol, WrittenBar
from t3ms.notation.beams import Beam, beams_of
from t3ms.notation.folding.sheet import Passes, Sheet, Syllable, Tie

DIVISIONS = 48  # of a quarter: the finest position is a twelfth of a sixteenth
TYPES = {
    Fraction(16, 2**halvings): name
    for halvings, name in enumerate(
        ("whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th")
    )
}
_ACCIDENTALS = {-2: "flat-flat", -1: "flat", 0: "natural", 1: "sharp", 2: "double-sharp"}
_LOWEST_WRITTEN_PITCH = 12  # MusicXML has no octave below 0


def add(parent: Element, tag: str, text: object = None, /, **attributes: str) -> Element:
    """Append a child. An underscore in an attribute's name stands for a hyphen."""
    child = SubElement(parent, tag, {k.replace("_", "-"): v for k, v in attributes.items()})
    child.text = None if text is None else str(text)
    return child


def divisions(sixteenths: Fraction | int) -> int:
    return round(sixteenths * (DIVISIONS // 4))


@dataclass
class NoteWriter:
    """Writes a score's bars in order, remembering accidentals and counting noteheads."""

    sheet: Sheet
    timeline: Timeline
    _in_force: dict[tuple[Key, str, int], int | None] = field(default_factory=dict)
    _heads: int = 0

    def __post_init__(self) -> None:
        self.score = self.sheet.score
        self._slur_ends = {at + note.slur for at, note in enumerate(self.sheet.notes) if note.slur}

    def elements(self, written: WrittenBar) -> list[Element]:
        """One `<note>` for each symbol."""
        self._in_force.clear()
        beams: dict[Symbol, list[Beam]] = {}
        start = written.bar.start
        for _, run in groupby(written.symbols, lambda s: self.timeline.key_at(start + s.start)):
            beams |= beams_of(list(run), written.bar.meter)  # no beam crosses a key signature
        return [
            _rest(symbol, written.bar.meter)
            if symbol.note is None
            else self._head(symbol, symbol.note, written.bar.start, beams.get(symbol, []))
            for symbol in written.symbols
        ]

    def _head(self, symbol: Symbol, index: int, bar_start: int, beams: list[Beam]) -> Element:
        note, printed = self.score.notes[index], self.sheet.notes[index]
        is_first = bar_start + symbol.start == note.position
        is_last = bar_start + symbol.end == note.position + note.value
        sides = {
            "stop": printed.tie_in if is_first else Tie(),
            "start": printed.tie_out if is_last else Tie(),
        }
        ties = {side: tie for side, tie in sides.items() if tie}
        self._heads = 0 if is_first else self._heads + 1

        element = Element("note", id=f"n{index}-{self._heads}", attrib=_only(printed.passes))
        is_struck = is_first and not (printed.tie_in and printed.tie_in == Tie())
        accidental = self._add_pitch(element, index, bar_start + symbol.start, is_struck)
        add(element, "duration", divisions(symbol.length))
        for side, tie in ties.items():
            if tie.is_usual or not tie.is_dashed:  # most programs play it on every pass
                add(element, "tie", type=side, **(_only(tie.passes) if side == "stop" else {}))
        _add_shape(element, symbol, accidental)
        if printed.passes:
            element.findall("type")[0].set("size", "cue")
        if note.spoken:
            add(element, "notehead", "x")
        for number, (kind, hook) in enumerate(beams, 1):
            hooks = {"right": "forward hook", "left": "backward hook"}
            names = {"start": "begin", "continue": "continue", "stop": "end"}
            add(element, "beam", hooks[hook] if hook else names[kind], number=str(number))

        notations = Element("notations")
        for side, tie in ties.items():
            add(notations, "tied", type=side, **_dashes(tie.is_dashed))
        if is_first and printed.slur:
            add(notations, "slur", type="start", number="1", **_dashes(printed.has_dashed_slur))
        if is_last and index in self._slur_ends:
            add(notations, "slur", type="stop", number="1")
        if is_last and note.fermata:
            add(notations, "fermata", type="upright")
        _add_notations(element, notations, symbol)
        for syllable in printed.syllables if is_first else ():
            _add_lyric(element, syllable, is_held=not is_last or syllable.reach > 0)
        if is_first and not self.sheet.road_map:  # a folded note has a time on each pass
            _add_times(element, note, index)
        return element

    def _add_pitch(self, element: Element, index: int, at: Fraction, is_first: bool) -> str | None:
        """Returns the accidental to print, if any. A tied note keeps its first spelling."""
        note, *following = self.score.notes[index : index + 2]
        key = self.timeline.key_at(note.position)
        letter, alter, octave = key.spell(note.pitch, following[0].pitch if following else None)
        pitch = add(element, "pitch")
        add(pitch, "step", letter)
        if alter:
            add(pitch, "alter", alter)
        add(pitch, "octave", max(octave, 0))
        signature = self.timeline.key_at(at)
        if alter == self._in_force.get(
            (signature, letter, octave), signature.signature_alter(letter)
        ):
            return None
        # An accidental tied over the barline holds for no other note, so the next is marked.
        self._in_force[signature, letter, octave] = alter if is_first else None
        return _ACCIDENTALS[alter] if is_first else None


def _rest(symbol: Symbol, meter: Meter) -> Element:
    element = Element("note")
    fills_bar = symbol.length == meter.bar
    add(element, "rest", **({"measure": "yes"} if fills_bar else {}))
    add(element, "duration", divisions(symbol.length))
    if fills_bar:
        add(element, "voice", 1)
    else:
        _add_shape(element, symbol, None)
        _add_notations(element, Element("notations"), symbol)
    return element


def _add_shape(element: Element, symbol: Symbol, accidental: str | None) -> None:
    add(element, "voice", 1)
    if symbol.shape in TYPES:
        add(element, "type", TYPES[symbol.shape])
    else:
        add(element, "type", TYPES[symbol.shape * 2 / 3])
        add(element, "dot")
    if accidental:
        add(element, "accidental", accidental)
    if symbol.triplet:
        modification = add(element, "time-modification")
        add(modification, "actual-notes", 3)
        add(modification, "normal-notes", 2)
        add(modification, "normal-type", TYPES[(symbol.triplet[1] - symbol.triplet[0]) / 2])


def _add_notations(element: Element, notations: Element, symbol: Symbol) -> None:
    if symbol.triplet and symbol.start == symbol.triplet[0]:
        add(notations, "tuplet", type="start", number="1")
    elif symbol.triplet and symbol.end == symbol.triplet[1]:
        add(notations, "tuplet", type="stop", number="1")
    if len(notations):
        element.append(notations)


def _only(passes: Passes) -> dict[str, str]:
    return {"time-only": ", ".join(map(str, passes))} if passes else {}


def _dashes(is_dashed: bool) -> dict[str, str]:
    return {"line-type": "dashed"} if is_dashed else {}


def _add_lyric(element: Element, sung: Syllable, is_held: bool) -> None:
    """A held syllable has an extender line if it ends its word, and otherwise its hyphen."""
    lyric = add(element, "lyric", number=str(sung.verse), **_only(sung.passes))
    syllables = printable(sung.text).split(ELISION)
    continues, goes_on = sung.syllabic in ("middle", "end"), sung.syllabic in ("begin", "middle")
    for count, syllable in enumerate(syllables, 1):
        if count > 1:
            add(lyric, "elision", ELISION)
        joins = continues and count == 1, goes_on and count == len(syllables)
        add(lyric, "syllabic", (("single", "begin"), ("end", "middle"))[joins[0]][joins[1]])
        add(lyric, "text", syllable)
    if is_held and not goes_on:
        add(lyric, "extend")


def _add_times(element: Element, note: ScoreNote, index: int) -> None:
    fields = {name: getattr(note, name) for name in NOTE_FIELDS}
    if note.pitch <= _LOWEST_WRITTEN_PITCH:  # it may stand an octave too high on the staff
        fields["pitch"] = note.pitch
    if note.id == index and all(fields[name] is None for name in fields if name != "id"):
        return
    play = add(element, "play")
    for name, number in fields.items():
        if number is not None:
            add(play, "other-play", number, type=xml_name(name))
