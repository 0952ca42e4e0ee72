"""Reading a MusicXML score's repeat signs, endings and jumps."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from t3ms.formats.musicxml.measures import Event, Part
from t3ms.music.road_map import MAX_PASSES, RoadMap, Signs

# Of a direction's words, without case, spaces or stops.
_WORDS = {
    "D.S.": re.compile(r"(ds|dalsegno)(al(fine|coda)?)?"),
    "D.C.": re.compile(r"(dc|dacapo)(al(fine|coda)?)?"),
    "fine": re.compile("fine"),
    "coda": re.compile("(to|al)?coda"),
}
_SOUNDS = {"dalsegno": "D.S.", "dacapo": "D.C.", "tocoda": "coda"}
_TIMES = re.compile(r"(?:play)?(\d\d?)(?:[x×]|times)|[x×](\d\d?)")

_Fields = defaultdict[int, dict[str, Any]]  # of `Signs`, by measure


def road_map_of(parts: Sequence[Part], count: int) -> RoadMap:
    """For `count` measures. Signs that lead nowhere, such as a coda with no jump, are left out."""
    fields: _Fields = defaultdict(dict)
    barred = next((part for part in parts if any(_barlines(part, "repeat"))), parts[0])
    for event, repeat in _barlines(barred, "repeat"):
        side = event.element.get("location", "right")
        if repeat.get("direction") == "forward":
            fields[event.measure + (side == "right" and bool(event.offset))]["opens_repeat"] = True
        else:
            times = next(iter(passes_in(repeat.get("times", ""))), 2)
            fields[event.measure - (side == "left")]["times"] = times
    _add_endings(fields, barred)
    marks: defaultdict[str, set[int]] = defaultdict(set)
    for event in (
        event for part in parts for event in part.tagged("direction", "sound", "barline")
    ):
        for name in _marks(event.element):
            marks[name].add(event.measure)
        for words in _words(event.element):
            if (match := _TIMES.fullmatch(words)) and fields[event.measure].get("times") == 2:
                fields[event.measure]["times"] = min(int(match[1] or match[2]), MAX_PASSES)
    _add_jump(fields, marks)
    return tuple(
        Signs(bar=at, **own) for at, own in sorted(fields.items()) if own and 0 <= at < count
    )


def passes_in(text: str) -> tuple[int, ...]:
    """The numbers in text such as `1, 2` or `1-3`."""
    spans = re.findall(r"(\d{1,6})(?:\s*[-–]\s*(\d{1,6}))?", text)
    ends = ((min(int(a), MAX_PASSES), min(int(b or a), MAX_PASSES)) for a, b in spans)
    return tuple(sorted({n for first, last in ends for n in range(max(first, 1), last + 1)}))


def _barlines(part: Part, tag: str) -> Iterator[tuple[Event, Element]]:
    return ((e, sign) for e in part.tagged("barline") for sign in e.element.iterfind(tag))


def _add_endings(fields: _Fields, part: Part) -> None:
    """A bracket that is drawn short still reaches to the repeat sign before the next one."""
    brackets = list(_barlines(part, "ending"))
    starts = {e.measure: sign for e, sign in brackets if sign.get("type") == "start"}
    stops = {e.measure for e, sign in brackets if sign.get("type") != "start"}
    closes = {at for at, own in fields.items() if own.get("times")}
    opens = {at for at, own in fields.items() if own.get("opens_repeat")}
    spans: list[tuple[range, tuple[int, ...]]] = []
    for first, sign in starts.items() if closes else ():
        passes = passes_in(sign.get("number", "")) or passes_in(sign.text or "")
        following = min((at for at in (*starts, *opens) if at > first), default=len(part.lengths))
        last = min((at for at in stops if first <= at < following), default=first)
        if 1 in passes or (
            following in starts and following - 1 in closes and following - last < 4
        ):
            last = min((at for at in closes if last <= at < following), default=last)
        if passes and spans and spans[-1][0].stop == first and first not in opens:
            bars, earlier = spans[-1]
            if passes == earlier:  # the same number twice
                earlier, passes = ((1,), passes) if passes[0] == 2 else (earlier, (passes[-1] + 1,))
            spans[-1] = bars, (*earlier, *range(earlier[-1] + 1, passes[0]))  # `1` for `1, 2`
        spans += [(range(first, last + 1), passes)] * bool(passes)
    for bars, passes in spans:
        for at in bars:
            fields[at]["ending"] = passes


def with_passes_for(road_map: RoadMap, verses_in: Callable[[range], int]) -> RoadMap:
    """A song's only repeat is taken once for each verse under it, though its sign gives no count.

    `verses_in` counts those under some measures.
    """
    closes = [each for each in road_map if each.times]
    if len(closes) != 1 or closes[0].times != 2 or any(each.jump for each in road_map):
        return road_map
    (close,) = closes
    first = max(
        (each.bar for each in road_map if each.opens_repeat and each.bar <= close.bar), default=0
    )
    verses = verses_in(range(first, close.bar + 1))
    if verses <= 2 or close.ending not in ((), (1,)):
        return road_map
    endings = {(): (), (1,): tuple(range(1, verses)), (2,): (verses,)}
    return tuple(
        replace(each, times=verses * bool(each.times), ending=endings.get(each.ending, each.ending))
        for each in road_map
    )


def _words(element: Element) -> Iterator[str]:
    return (re.sub(r"[\W_](?<!×)", "", (each.text or "").lower()) for each in element.iter("words"))


def _marks(element: Element) -> Iterator[str]:
    yield from (tag for tag in ("segno", "coda") if element.find(f".//{tag}") is not None)
    for sound in element.iter("sound"):
        yield from (_SOUNDS.get(name, name) for name, value in sound.items() if value != "no")
    for words in _words(element):
        yield from (name for name, pattern in _WORDS.items() if pattern.fullmatch(words))


def _add_jump(fields: _Fields, marks: defaultdict[str, set[int]]) -> None:
    """One sign serves both for leaving and for the coda itself, so its place tells which it is."""
    jumps = dict.fromkeys(marks["D.C."], "D.C.")
    jumps |= {at: "D.S." for at in marks["D.S."] if any(segno <= at for segno in marks["segno"])}
    if not jumps:
        return
    for at, jump in jumps.items():
        fields[at]["jump"] = jump
    for at in marks["segno"] - jumps.keys() or marks["segno"]:
        fields[at]["segno"] = True
    leaving = [at for at in marks["coda"] if at < max(jumps)]
    if leaving:
        fields[min(leaving)]["to_coda"] = True
        coda = min((at for at in marks["coda"] if at > max(jumps)), default=max(jumps) + 1)
        fields[coda]["coda"] = True
    for at in marks["fine"]:
        if at < max(jumps):
            fields[at]["fine"] = True
