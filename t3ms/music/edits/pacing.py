"""The pace of a song that has no recording, where the page alone says when a note sounds."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from t3ms.music.edits.bars import set_tempo, with_beats
from t3ms.music.edits.marks import with_chords
from t3ms.music.edits.mending import with_notes
from t3ms.music.edits.timing import played_spans, time_at
from t3ms.music.score import Score, has_times


def mark_tempo(score: Score, tempo: float, start: int = 0) -> Score:
    """A tempo mark, which moves nothing on the page. With no recording, it sets the pace too."""
    marked, timeline = set_tempo(score, tempo, start), score.timeline
    if score.audio:
        return marked
    stop = next((float(at) for at, _ in timeline.paces if at > start), np.inf)
    stretch = timeline.tempo_at(start) / tempo - 1

    def clock(positions: ArrayLike) -> NDArray[np.float64]:
        inside = np.clip(np.asarray(positions, np.float64), start, stop)
        inside_s = timeline.seconds_at(inside) - timeline.seconds_at(start)
        return timeline.seconds_at(positions) + stretch * inside_s

    if len(score.beats) < 2:
        return repaced(score, replace(marked, beats=(), downbeats=(), first_beat_position=0))
    until_the_same_beat = replace(score, beats=tuple(clock(timeline.anchors[0]).tolist()))
    return repaced(score, with_beats(marked, until_the_same_beat, clock))


def repaced(before: Score, after: Score) -> Score:
    """`after`, with each sung time moved by as much as its written time has."""
    if not has_times(after):
        return after
    old: Mapping[int, tuple[float, float]] = dict(
        zip((note.id for note in before.notes), played_spans(before), strict=True)
    )
    notes = []
    for note, (start, end) in zip(after.notes, played_spans(after), strict=True):
        was_start, was_end = old[note.id]
        onset = max(round((note.onset or 0) + start - was_start, 4), 0.0)
        notes.append(
            replace(note, onset=onset, offset=round((note.offset or 0) + end - was_end, 4))
        )

    def when(was_s: float | None, position: Fraction) -> float | None:
        return None if was_s is None else time_at(after, position)

    chords = [replace(c, onset=when(c.onset, c.position), offset=None) for c in after.chords]
    sections = tuple(replace(s, onset=when(s.onset, s.position)) for s in after.sections)
    paced = replace(after, sections=sections, heard_beats=(), heard_downbeats=())
    return with_chords(with_notes(paced, notes), chords)
