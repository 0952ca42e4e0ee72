"""Inserting and removing bars. What remains stays in step with the recording, if there is one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from t3ms.errors import InputError
from t3ms.music.edits.bars import Clock, meters_of, with_beats, with_marks
from t3ms.music.edits.marks import with_chords
from t3ms.music.edits.mending import between, note_end, with_notes
from t3ms.music.edits.pacing import repaced
from t3ms.music.edits.passages import delete_passage, notes_in
from t3ms.music.meter import Meter
from t3ms.music.score import Score, ScoreNote, end_of
from t3ms.music.timeline import tempo_words

_BORROWED = 0.25  # sixteenths of the recording, for a new bar where nothing else can spare any


def insert_bar(score: Score, start: int) -> Score:
    """An empty bar before the one that begins at `start`, in its meter.

    A recording has no more time than it had, so the bar shares that of the rests around it.
    """
    if start >= end_of(score):
        raise InputError("the song has ended here; add a note or a chord, and it grows by itself")
    timeline, length = score.timeline, score.timeline.bar_at(start).length
    first, last = _spare_time(score, start)
    bar_s = float(np.ptp(timeline.seconds_at([start, start + length])))

    def clock(positions: ArrayLike) -> NDArray[np.float64]:
        at = np.asarray(positions, np.float64)
        if not score.audio:
            share = np.clip((at - start) / length, 0, 1)
            return timeline.seconds_at(at - share * length) + share * bar_s
        share = np.clip((at - first) / (last + length - first), 0, 1)
        return timeline.seconds_at(at - length * (share if start else 1))

    def moved(position: Fraction) -> Fraction:
        return position + length * (position >= start)

    meters = {at + length * (at > start): meter for at, meter in meters_of(score).items()}
    return _spliced(score, _ending_by(score.notes, start), moved, meters, clock)


def remove_bars(score: Score, start: int, end: int) -> Score:
    """The bars between two barlines, with their notes. The chord, key and meter after them stay."""
    if start >= end_of(score):
        raise InputError("the song has ended here, so there is no bar to remove")
    span, timeline, is_ending = (
        (Fraction(start), Fraction(end)),
        score.timeline,
        end >= end_of(score),
    )
    if notes_in(score, span):
        score = delete_passage(score, span)
    if is_ending:
        score = replace(
            score,
            chords=tuple(each for each in score.chords if each.position < start),
            sections=tuple(each for each in score.sections if each.position < start),
            changes=tuple(each for each in score.changes if each.position < start),
        )
    length = 0 if is_ending else end - start
    gone_s = 0 if score.audio else np.ptp(timeline.seconds_at([start, start + length]))

    def clock(positions: ArrayLike) -> NDArray[np.float64]:
        at = np.asarray(positions, np.float64)
        return timeline.seconds_at(at + length * (at >= start)) - gone_s * (at >= start)

    def moved(position: Fraction) -> Fraction:
        return position if position < start else max(position - length, Fraction(start))

    meters = {int(moved(Fraction(at))): meter for at, meter in meters_of(score).items()}
    if start and timeline.bar_at(start - 1).meter != timeline.meter_at(end) and not is_ending:
        meters[start] = timeline.meter_at(end)  # the bar before may be one that was cut short
    return _spliced(score, _ending_by(score.notes, start), moved, meters, clock)


def _spliced(
    score: Score,
    notes: Sequence[ScoreNote],
    moved: Callable[[Fraction], Fraction],
    meters: dict[int, Meter],
    clock: Clock,
) -> Score:
    """Of marks that `moved` brings together, the last one holds."""
    timeline = score.timeline
    chords = {moved(chord.position): chord for chord in score.chords}
    sections = {moved(section.position): section for section in score.sections}
    new = replace(
        score,
        notes=tuple(replace(note, position=moved(note.position)) for note in notes),
        chords=tuple(replace(chord, position=at) for at, chord in chords.items()),
        sections=tuple(replace(section, position=at) for at, section in sections.items()),
        changes=tuple(replace(c, position=moved(c.position)) for c in tempo_words(score.changes)),
        first_bar_start=score.first_bar_start if meters_of(score)[0] == meters[0] else None,
    )
    keys = {at and moved(at): key for at, key in timeline.keys}
    paces = {at and moved(at): pace for at, pace in timeline.paces}
    new = with_marks(new, meters, keys, paces)
    if score.audio:
        return with_chords(with_notes(with_beats(new, score, clock), new.notes), new.chords)
    return repaced(score, with_beats(new, score, clock) if len(score.beats) >= 2 else new)


def _ending_by(notes: Sequence[ScoreNote], barline: int) -> list[ScoreNote]:
    """With the note that is tied across this barline cut there."""
    return [
        between(n, n.position, Fraction(barline)) if n.position < barline < note_end(n) else n
        for n in notes
    ]


def _spare_time(score: Score, start: int) -> tuple[float, float]:
    """The beats around a barline, a bar each way at most, between which nothing starts or ends."""
    timeline = score.timeline
    earlier = [note_end(note) for note in score.notes if note.position < start]
    earlier += [chord.position for chord in score.chords if chord.position < start]
    later = [note.position for note in score.notes if note.position >= start]
    later += [chord.position for chord in score.chords if chord.position >= start]
    beats = timeline.beat_positions(timeline.bar_at(start).end, timeline.bar_at(start - 1).start)
    first = min([start, *(at for at in beats if at >= max(earlier, default=0))])
    last = max([start, *(at for at in beats if at <= min(later, default=start))])
    return (first, last) if first < last else (start - _BORROWED, start)
