"""From a score in playing order to the sheet that prints it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, combinations, pairwise

import numpy as np

from t3ms.music.likeness import likeness, tune_of
from t3ms.music.road_map import RoadMap, playing_order
from t3ms.music.score import Score, end_of
from t3ms.music.timeline import Bar, tidy_changes
from t3ms.notation.bars import pickup_start
from t3ms.notation.folding.costs import bar_costs, clashes
from t3ms.notation.folding.marks import printed_changes, printed_chords, printed_sections
from t3ms.notation.folding.merging import Melody, Run
from t3ms.notation.folding.pieces import Contents
from t3ms.notation.folding.routes import RouteOptions, best_route
from t3ms.notation.folding.sheet import Sheet, in_full

MOST_BARS = 600  # more are a concert, and the search grows with their cube
_STILL_FITS = 0.4  # the likeness of a heard score's passes, under signs that were given


def sheet_of(score: Score, for_programs: bool = False) -> Sheet:
    """Folded, unless the score's `form` is `full` or nothing repeats.

    A sheet `for_programs` has endings or a jump but never both, which music21 would play wrongly.
    """
    contents = Contents(score)
    bars = contents.timeline.bars(end_of(score))
    if score.form == "full" or len(bars) > MOST_BARS:
        return in_full(score)
    road_map = score.road_map
    is_mixed = any(each.jump for each in road_map) and any(each.ending for each in road_map)
    if not road_map or (for_programs and is_mixed) or not _fits(contents, road_map, len(bars)):
        ways = [RouteOptions()]
        if for_programs:
            ways = [RouteOptions(has_jump=False), RouteOptions(has_endings=False)]
        costs = bar_costs(contents, bars)
        road_map, _ = min((best_route(costs, way) for way in ways), key=lambda found: found[1])
    return _folded(contents, road_map, _order(road_map, len(bars))) if road_map else in_full(score)


def _order(road_map: RoadMap, played: int) -> list[int]:
    """Plain bars follow the last sign, until so many have been played."""
    count = max(each.bar for each in road_map) + 1
    missing = played - len(playing_order(road_map, count))
    return playing_order(road_map, count + max(missing, 0))


def _fits(contents: Contents, road_map: RoadMap, played: int) -> bool:
    """Whether given signs still say what the score plays: it may have been edited since."""
    if max(each.bar for each in road_map) >= MOST_BARS:
        return False
    order = _order(road_map, played)
    firsts = list(dict.fromkeys(order))
    if not played <= len(order) <= played + 8 or firsts != list(range(len(firsts))):
        return False
    if len(firsts) <= max(each.bar for each in road_map):
        return False
    bars = [contents.timeline.bar(index) for index in range(len(order))]
    pairs = [pair for own in _visits(bars, order) for pair in combinations(own, 2)]
    apart = clashes(contents, bars)
    if not pairs or any(apart[one.index, other.index] for one, other in pairs):
        return False
    if not contents.is_heard:
        is_chosen = any(section.fold is not None for section in contents.score.sections)
        return not is_chosen and all(_agree(contents, one, other) for one, other in pairs)
    tune = np.r_[tune_of(contents.score), np.full(bars[-1].end, np.nan)]
    first, later = [
        np.concatenate([tune[b.start : b.end] for b in own]) for own in zip(*pairs, strict=True)
    ]
    return not contents.score.notes or float(likeness(first, later)) >= _STILL_FITS


def _agree(contents: Contents, one: Bar, other: Bar) -> bool:
    """Whether two bars that a person wrote have one pitch wherever both sing, and one harmony."""
    chords = [contents.chords(bar.start, bar.end) for bar in (one, other)]
    if not any(chord.corrected for own in chords for _, chord in own):
        first, second = ([(at, chord.label) for at, chord in own] for own in chords)
        if first != second:
            return False
    return not any(
        a.start < b.end and b.start < a.end and a.note.pitch != b.note.pitch
        for a in contents.pieces(one.start, one.end)
        for b in contents.pieces(other.start, other.end)
        if not a.is_corrected and not b.is_corrected
    )


def _visits(bars: Sequence[Bar], order: Sequence[int]) -> list[list[Bar]]:
    visits: list[list[Bar]] = [[] for _ in range(max(order) + 1)]
    for bar, printed in zip(bars, order, strict=True):
        visits[printed].append(bar)
    return visits


def _folded(contents: Contents, road_map: RoadMap, order: Sequence[int]) -> Sheet:
    score = contents.score
    visits = _visits([contents.timeline.bar(index) for index in range(len(order))], order)
    starts = [0, *accumulate(bars[0].length for bars in visits)]
    edges = list(_run_edges(visits))
    melody = Melody(contents)
    for first, stop in pairwise([*edges, len(visits)]):
        played = tuple(bar.start for bar in visits[first])
        melody.add(Run(starts[first], starts[stop] - starts[first], played))
    melody.tie_runs()
    sections = printed_sections(contents, visits, starts)
    changes = tidy_changes(printed_changes(contents, visits, starts))
    marked = {mark.position for mark in sections} | {c.position for c in changes if c.key}
    entries = {*edges, *(index for index, start in enumerate(starts) if start in marked)}
    printed = replace(
        score,
        notes=tuple(melody.notes),
        chords=printed_chords(contents, visits, starts, entries),
        sections=sections,
        changes=changes,
        first_bar_start=pickup_start(score),
        words=(),
        beats=(),
        downbeats=(),
        heard_beats=(),
        heard_downbeats=(),
        first_beat_position=0,
        road_map=(),
    )
    return Sheet(
        source=score,
        score=printed,
        notes=tuple(melody.printed),
        places=melody.places,
        order=tuple(order),
        road_map=road_map,
    )


def _run_edges(visits: Sequence[Sequence[Bar]]) -> Iterator[int]:
    """The printed bars that are not always played right after the one before."""
    yield 0
    for index, (before, bars) in enumerate(pairwise(visits), 1):
        if [bar.index + 1 for bar in before] != [bar.index for bar in bars]:
            yield index
