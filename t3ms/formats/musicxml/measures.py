"""Where each element of a MusicXML part stands, and the bars that its measures make."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from xml.etree.ElementTree import Element

from t3ms.formats.fields import MAX_SIXTEENTHS
from t3ms.music.meter import Meter
from t3ms.music.score import on_grid

_ROUNDING = Fraction(1, 4)  # sixteenths by which tuplets in coarse divisions may miss a barline


@dataclass(frozen=True)
class Transposition:
    """From written pitch to sounding pitch."""

    semitones: int = 0
    fifths: int = 0


@dataclass(frozen=True)
class Event:
    """A child of a `<measure>`. Times are in sixteenths."""

    element: Element
    measure: int  # an index
    offset: Fraction  # from the start of the measure
    length: Fraction
    transposition: Transposition
    turn: int = 1  # the pass through its measure; 0 if it only restates what holds


@dataclass(frozen=True)
class Part:
    name: str
    events: Sequence[Event]
    lengths: Sequence[Fraction]  # of what each measure holds

    def tagged(self, *tags: str) -> Iterator[Event]:
        return (event for event in self.events if event.element.tag in tags)


@dataclass(frozen=True)
class Bars:
    starts: Sequence[Fraction]  # each measure's position; a pickup starts late in its bar
    meters: dict[int, Meter]  # by position, from 0

    def position(self, event: Event, later: Fraction = Fraction()) -> Fraction:
        return on_grid(max(self.starts[event.measure] + event.offset + later, Fraction()))


def read_part(part: Element, name: str) -> Part:
    events, lengths = [], []
    division, transpositions = Fraction(4), {"": Transposition()}
    for index, measure in enumerate(part.iterfind("measure")):
        now = start = longest = Fraction()
        for element in measure:
            if element.tag == "attributes":
                if divisions := element.findtext("divisions"):
                    division = 4 / exact(divisions)
                for each in element.iterfind("transpose"):
                    staff = each.get("number", "")
                    transpositions = (transpositions if staff else {}) | {staff: _interval(each)}
            length = division * exact(element.findtext("duration") or "0")
            if element.tag == "backup":
                now = max(now - length, Fraction())
            elif element.tag in ("note", "forward") and element.find("chord") is None:
                start, now = now, now + length
                longest = max(longest, now)
            offset = start
            if element.tag != "note":
                offset = now + division * exact(element.findtext("offset") or "0")
            staff = element.findtext("staff", "1").strip()
            transposition = transpositions.get(staff) or transpositions.get("", Transposition())
            events.append(Event(element, index, offset, length, transposition))
        lengths.append(longest)
    return Part(name, events, lengths)


def lay_bars(sung: Part, parts: Sequence[Part]) -> Bars:
    """One bar a measure. One that holds more or less than its signature gets a meter of its own."""
    stated = stated_meters(sung)
    count = max(len(part.lengths) for part in parts)
    usual = Counter(math.ceil(length) for length in sung.lengths if length).most_common(1)
    meter = stated.get(0) or (_lasting(usual[0][0]) if usual and count > 1 else None) or Meter()
    starts, meters, now = [], {}, 0
    in_force = None
    for index in range(count):
        meter = stated.get(index) or meter
        held = max(part.lengths[index] for part in parts if index < len(part.lengths))
        own = sung.lengths[index] if index < len(sung.lengths) else Fraction()
        if not held or min(abs(held - meter.bar), abs(own - meter.bar)) <= _ROUNDING:
            held = Fraction(meter.bar)
        length = max(math.ceil(held - _ROUNDING), 1)
        if index in (0, count - 1):  # a pickup, and the bar that makes up for it
            length = max(length, meter.bar)
        starts.append(now + (max(length - held, Fraction()) if index == 0 else Fraction()))
        written = meter if length == meter.bar else _lasting(length) or meter
        if written != in_force:
            meters[now] = written
        in_force = written if written.bar == length else None
        now += length
    return Bars(starts, meters or {0: meter})


def stated_meters(part: Part) -> dict[int, Meter | None]:
    """By the index of the first measure that each holds for."""
    return {
        event.measure + bool(event.offset): _meter(time)
        for event in part.tagged("attributes")
        if (time := event.element.find("time")) is not None
    }


def exact(text: str) -> Fraction:
    """Through a float, because `Fraction` would spell out a number such as 1e999999999."""
    if text.isdecimal() and len(text) < 10:
        return Fraction(int(text))
    return Fraction(float(text)).limit_denominator(MAX_SIXTEENTHS)


def _interval(transpose: Element) -> Transposition:
    semitones = round(float(transpose.findtext("chromatic", "0")))
    steps = transpose.findtext("diatonic")
    fifths = 7 * semitones - 12 * int(steps) if steps else 99
    if abs(fifths) > 7:
        fifths = (7 * semitones + 6) % 12 - 6
    return Transposition(semitones + 12 * int(transpose.findtext("octave-change", "0")), fifths)


def _meter(time: Element) -> Meter | None:
    """Additive signatures are summed, so 3+2/4 is 5/4 and 3/8 with 2/4 is 7/8."""
    pairs = zip(time.iterfind("beats"), time.iterfind("beat-type"), strict=False)
    try:
        terms = [(sum(map(int, (a.text or "").split("+"))), int(b.text or "")) for a, b in pairs]
        unit = max(denominator for _, denominator in terms)
        whole_notes = sum(Fraction(*term) for term in terms)
    except (ValueError, ZeroDivisionError):
        return None
    if Meter.is_valid(text := f"{whole_notes * unit}/{unit}"):
        return Meter.parse(text)
    return _lasting(math.ceil(16 * whole_notes))


def _lasting(sixteenths: int) -> Meter | None:
    meter = Meter.lasting(sixteenths)
    return meter if Meter.is_valid(str(meter)) else None
