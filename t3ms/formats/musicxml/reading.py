"""Reading a lead sheet from MusicXML: ours with its times, and anyone's without."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeVar
from xml.etree.ElementTree import Element, SubElement

from t3ms.errors import InputError, InputWarning
from t3ms.formats.musicxml.directions import (
    chords_of,
    has_swing,
    keys_of,
    paces_of,
    sections_of,
    tempo_words_of,
)
from t3ms.formats.musicxml.fields import with_stored_fields, xml_name
from t3ms.formats.musicxml.measures import Bars, Event, Part, lay_bars, read_part
from t3ms.formats.musicxml.melody import note_entries
from t3ms.formats.musicxml.road_maps import road_map_of, with_passes_for
from t3ms.formats.musicxml.unfolding import in_playing_order, unfolded, visits_of
from t3ms.formats.musicxml.verses import Verses
from t3ms.formats.musicxml.voices import sung_line
from t3ms.formats.musicxml.xml_files import read_xml
from t3ms.formats.part_names import is_title
from t3ms.formats.score_json import SCORE_VERSION, entries_of, parse_score
from t3ms.music.key import Key
from t3ms.music.road_map import RoadMap, Signs
from t3ms.music.score import Score, on_grid
from t3ms.music.words import words_of
from t3ms.notation.bars import pickup_start

_DEFAULT_PACE = 480.0  # sixteenths a minute
_MOST_EVENTS = 200_000
_ROLES = {"composer": "composer", "lyricist": "lyricist", "poet": "lyricist", "artist": "artist"}
_NOBODY = ("music21", "composer", "composer / arranger", "lyricist")  # programs' placeholders
_BYLINE = re.compile(
    r"^(words|lyrics|music)( (and|&) (words|lyrics|music))?( by |: ?)", re.IGNORECASE
)
_Mark = TypeVar("_Mark")


def load_musicxml(path: Path, part: str | int | None = None) -> Score:
    """The sung voice as it sounds, in playing order, with each verse on its own pass.

    `part` is a part's number or name, or a voice such as `1.2`; by default the one with the words.
    """
    root = read_xml(path)
    stored = {each.get("name", ""): each.text or "" for each in root.iter("miscellaneous-field")}
    is_ours = xml_name("version") in stored
    try:
        parts = _parts(root, path)
        sung, events, source = sung_line(parts, part, path)
        verses = Verses(events, is_ours)
        at = [part is sung for part in parts].index(True)
        parts, events, road_map = _played(parts, sung, events, verses, path)
        sung = parts[at]
        bars = lay_bars(sung, parts)
        notes = note_entries(events, bars, verses)
        chords, sections = chords_of(sung, parts, bars), sections_of(parts, bars)
        document = {
            "version": SCORE_VERSION,
            "title": _title(root, is_ours),
            **_credits(root),
            "swing": has_swing(parts),
            "notes": notes,
            "chords": [{"position": float(at), "label": text} for at, text in chords.items()],
            "sections": [{"position": float(at), "label": text} for at, text in sections.items()],
            **_timeline(sung, parts, bars, notes[0]["position"] if notes else 0),
        }
    except InputError:
        raise
    except (ValueError, LookupError, ArithmeticError) as error:
        raise InputError(f"{path}: holds a field that is not valid MusicXML: {error}") from error
    score = parse_score(document, path)  # which checks every number
    score = replace(score, words=words_of(score.notes))
    if is_ours:
        document["words"] = entries_of(score, "words")
        score = parse_score(with_stored_fields(document, stored, path), path)
    if bars.starts and (start := on_grid(bars.starts[0])) != pickup_start(score):
        score = replace(score, first_bar_start=start)
    return replace(score, source=source, road_map=road_map)


def _played(
    parts: list[Part], sung: Part, events: list[Event], verses: Verses, path: Path
) -> tuple[list[Part], list[Event], RoadMap]:
    """The parts and the sung notes unfolded, and the signs if they stand at whole bars.

    A song with stacked verses and no signs, such as a hymn, is sung through once for each.
    """
    count = max(len(part.lengths) for part in parts)
    road_map = with_passes_for(road_map_of(parts, count), verses.count)
    visits = visits_of(road_map, sung, count)
    if len(visits) <= count:
        times = max(verses.count(range(count)), 1)
        visits = visits_of((), sung, count, times)
        road_map = (Signs(bar=count - 1, times=times),) * (times > 1)
    verses.share_out(visits, road_map)
    if unsung := verses.unsung():
        lines = ", ".join(map(str, unsung))
        message = f"{path}: no repeat leads to the words on line {lines}, so they are left out"
        warnings.warn(message, InputWarning, stacklevel=2)
    if not road_map:
        return parts, events, ()
    if sum(len(part.events) for part in parts) * len(visits) > _MOST_EVENTS * count:
        raise InputError(f"{path}: its repeats make it over {_MOST_EVENTS:,} notes and marks long")
    return (
        [unfolded(part, visits) for part in parts],
        list(in_playing_order(events, visits)),
        () if any(visit.offset for visit in visits) else road_map,
    )


def _credits(root: Element) -> dict[str, str]:
    """From the file's own fields, or else from the text that it prints for each role."""
    named = [(each.get("type", ""), each.text or "") for each in root.iter("creator")]
    for credit in root.iterfind("credit"):
        words = " ".join(each.text or "" for each in credit.iterfind("credit-words"))
        named.append((credit.findtext("credit-type", ""), words))
    credits: dict[str, str] = {}
    for kind, text in named:
        name = _BYLINE.sub("", " ".join(text.split()))
        if name and name.lower() not in _NOBODY and (role := _ROLES.get(kind.strip().lower())):
            credits.setdefault(role, name)
    return credits


def _parts(root: Element, path: Path) -> list[Part]:
    parts = root.findall("part") if root.tag == "score-partwise" else []
    if root.tag == "score-timewise":
        by_id: dict[str, Element] = {}
        for each in root.iterfind("measure/part"):
            part = by_id.setdefault(each.get("id", ""), Element("part", each.attrib))
            SubElement(part, "measure").extend(each)
        parts = list(by_id.values())
    if not parts:
        raise InputError(f"{path}: is not a MusicXML score")
    names = {
        each.get("id"): each.findtext("part-name") or each.findtext("*/instrument-name") or ""
        for each in root.iter("score-part")
    }
    return [read_part(part, " ".join(names.get(part.get("id"), "").split())) for part in parts]


def _title(root: Element, is_ours: bool) -> str | None:
    places = ("work/work-title", "movement-title", "credit[credit-type='title']/credit-words")
    titles = (root.findtext(place, "") for place in places)
    if is_ours:
        return next(filter(None, titles), None)
    return next((" ".join(title.split()) for title in titles if is_title(title)), None)


def _timeline(sung: Part, parts: Sequence[Part], bars: Bars, first_note: float) -> dict[str, Any]:
    """The opening key, meter and tempo, and the changes, as score JSON has them."""
    start = bars.starts[0] if bars.starts else Fraction()
    # A first tempo mark often stands after the pickup, or where the singing begins.
    entry = max(first_note, float(bars.starts[1]) if start and bars.starts[1:] else 0)
    keys = _from_zero(keys_of(sung, bars), Key(), start)
    paces = _from_zero(paces_of(parts, bars), _DEFAULT_PACE, entry)
    changes: dict[Fraction, dict[str, Any]] = {}
    meter, key, mark = bars.meters[0], None, None
    for at in sorted({*map(Fraction, bars.meters), *keys, *paces}):
        change = changes[at] = {}
        if at % 1 == 0 and int(at) in bars.meters:
            meter = bars.meters[int(at)]
            change["time_signature"] = str(meter)
        if at in keys and keys[at] != key:
            key = keys[at]
            change["key"] = str(key)
        if at in paces and (paces[at], meter.beat) != mark:
            mark = paces[at], meter.beat
            change["tempo"] = min(max(round(paces[at] / meter.beat, 6), 1), 1000)
    opening = changes.pop(Fraction())
    for at, word in tempo_words_of(parts, bars).items():
        changes.setdefault(at, {})["tempo_word"] = word
    return opening | {"changes": [{"position": float(at)} | c for at, c in changes.items() if c]}


def _from_zero(
    marks: dict[Fraction, _Mark], default: _Mark, by: float | Fraction
) -> dict[Fraction, _Mark]:
    """With an opening mark: the first, if it comes by that position, and otherwise the default."""
    first = min(marks, default=None)
    opening = marks.pop(first) if first is not None and first <= by else default
    return {Fraction(): opening} | marks
