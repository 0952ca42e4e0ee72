"""When the written music is played, and how the recording's own times are kept beside it.

A note has two kinds of time. Its position and value say when it is played and where it is drawn.
Its `onset` and `offset` say when it was sung, and an edit of the written rhythm leaves them alone.
"""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from fractions import Fraction
from functools import cached_property
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike, NDArray

from t3ms.music.notes import MIN_DURATION_S
from t3ms.music.score import Score, ScoreNote, has_times
from t3ms.music.timeline import Timeline

_GAP_RATIO = 2.5  # a beat this many times as slow as those either side of it holds a gap
_INSTANT = 1e-4  # sixteenths
_KEPT_S = 0.05  # of a sung note, when a new one needs its time
_SAME_TIME_S = 0.002


class PlayedTimeline(Timeline):
    """A beat with a gap, as where bars were removed, goes at its usual pace and then waits."""

    @cached_property
    def anchors(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        positions, seconds = super().anchors
        if len(self.beats) < 4:
            return positions, seconds
        lengths = np.diff(positions)
        paces = np.diff(seconds) / lengths
        padded = np.pad(paces, 1)
        usual = np.maximum(padded[:-2], padded[2:])
        gaps = np.flatnonzero(paces > _GAP_RATIO * usual)
        return (
            np.insert(positions, gaps + 1, positions[gaps + 1] - _INSTANT),
            np.insert(seconds, gaps + 1, seconds[gaps] + usual[gaps] * lengths[gaps]),
        )

    def ends_at(self, positions: ArrayLike) -> NDArray[np.float64]:
        """When what lasts until these positions ends: before a gap there, and not after it."""
        at = np.asarray(positions, np.float64)
        return self.seconds_at(np.where(at % 1 == 0, at - _INSTANT, at))


def played_timeline(score: Score) -> PlayedTimeline:
    timeline = score.timeline
    return PlayedTimeline(**{f.name: getattr(timeline, f.name) for f in fields(timeline)})


def played_spans(score: Score) -> list[tuple[float, float]]:
    """The seconds at which each note starts and ends, if it is played as it is written."""
    timeline = played_timeline(score)
    starts = timeline.seconds_at([float(note.position) for note in score.notes])
    edges = [float(note.position + note.value) for note in score.notes]
    held = [note.fermata for note in score.notes]
    ends = np.where(held, timeline.seconds_at(edges), timeline.ends_at(edges))
    return list(zip(starts.round(4).tolist(), ends.round(4).tolist(), strict=True))


def time_at(score: Score, position: Fraction) -> float | None:
    """When a position sounds, or None in a score without times."""
    if not has_times(score):
        return None
    return max(round(float(played_timeline(score).seconds_at(float(position))), 4), 0.0)


def timed_as_written(score: Score, notes: Iterable[ScoreNote]) -> list[ScoreNote]:
    """New notes for this score, which nobody sang and so take their times from the beats."""
    if not has_times(score):
        return [replace(note, onset=None, offset=None) for note in notes]
    notes = tuple(notes)
    return [
        replace(note, onset=max(start, 0.0), offset=max(end, MIN_DURATION_S))
        for note, (start, end) in zip(notes, played_spans(replace(score, notes=notes)), strict=True)
    ]


def following_the_page(before: Score, after: Score) -> list[ScoreNote]:
    """The edited notes of a song with no recording. Times that were the written ones still are."""
    if not has_times(before) or not has_times(after):
        return list(after.notes)
    old = dict(zip((note.id for note in before.notes), played_spans(before), strict=True))
    notes = []
    for note, (start, end) in zip(after.notes, played_spans(after), strict=True):
        was = old.get(note.id, (start, end))
        sung = note.onset or 0, note.offset or 0
        is_moved = abs(start - was[0]) + abs(end - was[1]) > _SAME_TIME_S
        if is_moved and abs(sung[0] - was[0]) + abs(sung[1] - was[1]) <= _SAME_TIME_S:
            note = replace(note, onset=max(start, 0.0), offset=max(end, MIN_DURATION_S))
        notes.append(note)
    return notes


def in_time_order(old: Sequence[ScoreNote], notes: Sequence[ScoreNote]) -> list[ScoreNote]:
    """The notes without overlaps in time. Those with new times fit in between the others."""
    if any(note.onset is None or note.offset is None for note in notes):
        return list(notes)
    sung = {(note.id, note.onset, note.offset) for note in old}
    runs = groupby(notes, lambda note: (note.id, note.onset, note.offset) in sung)
    fitted: list[ScoreNote] = []
    for is_sung, run in ((is_sung, list(run)) for is_sung, run in runs):
        after = len(fitted) + len(run)
        fitted += run if is_sung else _between(run, fitted[-1:], notes[after : after + 1])
    return _without_overlaps(fitted)


def _between(
    run: Sequence[ScoreNote], before: Sequence[ScoreNote], after: Sequence[ScoreNote]
) -> list[ScoreNote]:
    """`before` and `after` hold the neighbour on that side, if there is one."""
    first = min(note.onset or 0 for note in run)
    last = max(first + MIN_DURATION_S, *(note.offset or 0 for note in run))
    latest = (after[0].onset or 0) if after else np.inf
    earliest = (before[0].onset or 0) if before else 0
    earliest += min(_KEPT_S, (latest - earliest) / 2) * len(before)
    start, end = max(first, earliest), min(last, latest)
    if (start, end) == (first, last):
        return list(run)
    if end - start < min(last - first, _KEPT_S * len(run)):
        is_late = last > latest
        start = max((earliest + latest) / 2, latest - (last - first)) if is_late else start
        end = min(start + last - first, latest)

    def moved(time_s: float | None) -> float:
        return round(start + ((time_s or 0) - first) * (end - start) / (last - first), 4)

    return [replace(note, onset=moved(note.onset), offset=moved(note.offset)) for note in run]


def _without_overlaps(notes: Iterable[ScoreNote]) -> list[ScoreNote]:
    ordered: list[ScoreNote] = []
    for note in notes:
        onset, offset = note.onset or 0.0, note.offset or 0.0
        if ordered and onset < (ordered[-1].offset or 0):
            if onset <= (ordered[-1].onset or 0):
                onset = round((ordered[-1].onset or 0) + MIN_DURATION_S, 4)
            ordered[-1] = replace(ordered[-1], offset=onset)
        if offset <= onset:
            offset = round(onset + MIN_DURATION_S, 4)
        is_same = (onset, offset) == (note.onset, note.offset)
        ordered.append(note if is_same else replace(note, onset=onset, offset=offset))
    return ordered
