"""Putting a MusicXML score's measures in the order in which they are played."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from t3ms.formats.musicxml.measures import Event, Part, stated_meters
from t3ms.music.meter import Meter
from t3ms.music.road_map import RoadMap, playing_order

_STATES = ("key", "time", ".//metronome", ".//sound[@tempo]")  # what holds until it is changed


@dataclass(frozen=True)
class Visit:
    """One time through a printed measure."""

    printed: int
    turn: int  # how often it has been played, counting this time
    measure: int  # among those that are played
    offset: Fraction  # into that, if it completes the measure before it


def visits_of(road_map: RoadMap, sung: Part, count: int, verses: int = 1) -> list[Visit]:
    """`verses` is how often the whole is sung. A bar that a sign cuts in two is joined again."""
    meters, meter = stated_meters(sung), Meter()
    bars = [(meter := meters.get(index) or meter).bar for index in range(count)]
    lengths = [*sung.lengths, *[Fraction()] * count]
    signed = {each.bar for each in road_map}
    visits: list[Visit] = []
    turns: Counter[int] = Counter()
    for printed in playing_order(road_map, count) * verses:
        turns[printed] += 1
        measure, offset = visits[-1].measure + 1 if visits else 0, Fraction()
        if len(visits) > 1 and not visits[-1].offset:
            before = visits[-1].printed
            is_cut = printed != before + 1 or before in signed or printed in signed
            if (
                is_cut
                and lengths[before]
                and lengths[printed] == bars[before] - lengths[before] > 0
            ):
                measure, offset = measure - 1, lengths[before]
        if verses > 1 and visits and not printed and not offset and lengths[0]:
            offset = max(bars[0] - lengths[0], Fraction())  # a pickup after a full last bar
        visits.append(Visit(printed, turns[printed], measure, offset))
    return visits


def unfolded(part: Part, visits: Sequence[Visit]) -> Part:
    lengths = [Fraction()] * (visits[-1].measure + 1)
    for visit in visits:
        if visit.printed < len(part.lengths):
            lengths[visit.measure] = visit.offset + part.lengths[visit.printed]
    return Part(part.name, list(in_playing_order(part.events, visits)), lengths)


def in_playing_order(events: Iterable[Event], visits: Sequence[Visit]) -> Iterator[Event]:
    """After a leap, the key, meter and tempo of the new place are stated again."""
    by_measure: defaultdict[int, list[Event]] = defaultdict(list)
    states: dict[str, list[Event]] = {path: [] for path in _STATES}
    for event in events:
        by_measure[event.measure].append(event)
        if event.element.tag in ("attributes", "direction"):
            for path in _STATES:
                states[path] += [event] * (event.element.find(path) is not None)
    before = -1
    for visit in visits:
        if visit.printed != before + 1:
            earlier = (
                [e for e in own if e.measure < visit.printed][-1:] for own in states.values()
            )
            for event in sorted((e for own in earlier for e in own), key=lambda e: e.measure):
                yield replace(event, measure=visit.measure, offset=visit.offset, turn=0)
        for event in by_measure[visit.printed]:
            offset = event.offset + visit.offset
            yield replace(event, measure=visit.measure, offset=offset, turn=visit.turn)
        before = visit.printed
