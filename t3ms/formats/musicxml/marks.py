"""What stands above the staff or between its notes: signatures, tempos, chords and sections."""

from fractions import Fraction
from itertools import dropwhile
from xml.etree.ElementTree import Element

from t3ms.files.text import printable
from t3ms.formats.musicxml.notes import DIVISIONS, TYPES, add, divisions
from t3ms.music.chord_symbols import harmony_of, suffix_of
from t3ms.music.chords import Chord
from t3ms.music.key import Key
from t3ms.music.meter import Meter
from t3ms.music.score import Score
from t3ms.music.transposing import printed_chords
from t3ms.notation.clefs import Clef

_CLEFS = {"treble": ("G", 2, 0), "treble8vb": ("G", 2, -1), "bass": ("F", 4, 0)}


def signatures(key: Key | None, meter: Meter | None, clef: Clef | None = None) -> Element:
    """The clef is given once, in the first bar."""
    attributes = Element("attributes")
    if clef:
        add(attributes, "divisions", DIVISIONS)
    if key:
        element = add(attributes, "key")
        add(element, "fifths", key.fifths)
        add(element, "mode", "minor" if key.minor else "major")
    if meter:
        element = add(attributes, "time")
        add(element, "beats", meter.numerator)
        add(element, "beat-type", meter.denominator)
    if clef:
        sign, line, octave = _CLEFS[clef]
        element = add(attributes, "clef")
        add(element, "sign", sign)
        add(element, "line", line)
        if octave:
            add(element, "clef-octave-change", octave)
    return attributes


def measure_style(tag: str, text: object = None, **attributes: str) -> Element:
    """Apart from the signatures and after the tempo mark, or Verovio mangles both."""
    element = Element("attributes")
    add(add(element, "measure-style"), tag, text, **attributes)
    return element


def tempo_mark(tempo: float, meter: Meter) -> Element:
    element = Element("direction", placement="above")
    metronome = add(add(element, "direction-type"), "metronome")
    add(metronome, "beat-unit", TYPES[Fraction(meter.beat * 2, 3 if meter.is_compound else 2)])
    if meter.is_compound:
        add(metronome, "beat-unit-dot")
    add(metronome, "per-minute", round(tempo))
    add(element, "sound", tempo=f"{tempo * meter.beat / 4:.10g}")
    return element


def swing_mark() -> Element:
    """Only the word: MuseScore 3 calls a file with MusicXML 4's `<swing>` invalid."""
    return direction("words", "Swing", font_weight="bold")


def direction(tag: str, text: str | None, offset: Fraction = Fraction(), **more: str) -> Element:
    """`offset` is in sixteenths from the note that follows."""
    element = Element("direction", placement="above")
    add(add(element, "direction-type"), tag, text and printable(text), **more)
    if offset:
        add(element, "offset", divisions(offset))
    return element


def shown_chords(score: Score) -> list[Chord]:
    """As they are printed, from the first that sounds: nobody needs telling that none has begun."""
    return list(dropwhile(lambda chord: not chord.sounds, printed_chords(score)))


def chord_symbol(label: str, offset: Fraction) -> Element:
    """`offset` is in sixteenths from the note that follows."""
    element, harmony = Element("harmony"), harmony_of(label)
    if harmony is None:
        add(element, "function")  # in place of a hidden root, which MuseScore 3 would print
        add(element, "kind", "none", text="N.C.")
    else:
        root = add(element, "root")
        add(root, "root-step", harmony.root[0])
        if harmony.root[1]:
            add(root, "root-alter", harmony.root[1])
        suffix = suffix_of(harmony).replace("♭", "b").replace("♯", "#")
        add(element, "kind", harmony.kind, text=suffix)
        if harmony.bass:
            bass = add(element, "bass")
            add(bass, "bass-step", harmony.bass[0])
            if harmony.bass[1]:
                add(bass, "bass-alter", harmony.bass[1])
        for alteration in harmony.degrees:
            degree = add(element, "degree", print_object="no")  # the suffix says it already
            for part, value in zip(("value", "alter", "type"), alteration, strict=True):
                add(degree, f"degree-{part}", value)
    if offset:
        add(element, "offset", divisions(offset))
    return element
