"""A new tempo or meter for a score that has been corrected, keeping the corrections.

Where the beats stay or merely double, the written rhythm is kept as it is. Otherwise it is found
again from the sung times, and only the notes whose rhythm the user wrote keep their places.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from t3ms.arranging.building import revise_score
from t3ms.arranging.options import ScoreOptions, is_decodable
from t3ms.music.edits.bars import meters_of, rewritten, scale_tempo, set_meter, set_tempo
from t3ms.music.edits.mending import is_written_by_hand, note_end, written_by_hand
from t3ms.music.meter import Meter
from t3ms.music.score import Score, ScoreNote, has_times, on_grid
from t3ms.music.timeline import Change, Timeline, tidy_changes

_SAME_TEMPO = math.log(1.1)  # a tempo this near the old one, or its double or half, counts the same
_MIN_NOTES = 4  # fewer have no rhythm to find
_SNAP = 0.2  # sixteenths


def with_tempo(score: Score, tempo: float, start: int = 0) -> Score:
    """From the barline at `start` on."""
    marked = set_tempo(score, tempo, start)
    if not _can_search(score, start):
        return marked
    for factor in (Fraction(1), Fraction(2), Fraction(1, 2)):
        if abs(math.log(tempo / (factor * _sung_tempo(score, start)))) <= _SAME_TEMPO:
            return (
                marked
                if factor == 1
                else set_tempo(scale_tempo(score, factor, start), tempo, start)
            )
    return laid_again(score, start, score.timeline.meter_at(start), tempo)


def with_meter(score: Score, time_signature: str, start: int = 0) -> Score:
    """From the barline at `start` on. Between 4/4 and 12/8, say, the beats divide differently."""
    old, new = score.timeline.meter_at(start), Meter.parse(time_signature)
    keeps_values = old.is_compound == new.is_compound or old.bar == new.bar  # as 3/4 and 6/8 do
    if keeps_values or not is_decodable(new) or not _can_search(score, start):
        return set_meter(score, time_signature, start)
    return laid_again(score, start, new, None)


def laid_again(score: Score, start: int, meter: Meter, tempo: float | None) -> Score:
    """Find the rhythm afresh from `start` on, in this meter but for a band's odd bars."""
    old = score.timeline
    tail = tuple(note for note in score.notes if note.position >= start)
    downbeat_s = float(old.seconds_at(start))
    options = ScoreOptions(
        tempo=tempo,
        time_signature=str(meter),
        downbeat=max(downbeat_s, 0) if start else None,
        swing=score.swing and meter.can_swing,
    )
    found = revise_score(replace(score, notes=tail, changes=(), sections=(), words=()), options)
    return rewritten_as(score, found, start, meter)


def rewritten_as(score: Score, found: Score, start: int = 0, meter: Meter | None = None) -> Score:
    """In the rhythm of `found`, which has the same notes from `start` on, by their ids."""
    old, new = score.timeline, found.timeline
    meter, downbeat_s = meter or new.meter_at(0), float(old.seconds_at(start))
    kept = [note for note in score.notes if note.position < start]
    tail = score.notes[len(kept) :]
    shift = start - new.nearest_barline(float(new.positions_at(downbeat_s))) if start else 0

    def moved(position: Fraction) -> Fraction:
        if position < start:
            return position
        at = round(float(new.positions_at(old.seconds_at(float(position))))) + shift
        return Fraction(max(at, start))

    def clock(positions: ArrayLike) -> NDArray[np.float64]:
        at = np.asarray(positions, np.float64)
        later = np.maximum(new.seconds_at(at - shift), downbeat_s + 1e-3 * (at - start))
        return np.where(at <= start, old.seconds_at(at), later) if start else new.seconds_at(at)

    placed = {note.id: note for note in found.notes}
    for note in tail:
        position, value = _place(note, placed.get(note.id, note), old, new)
        position = max(position + shift, Fraction(start), *(n.position + 1 for n in kept[-1:]))
        if kept and note_end(kept[-1]) > position:
            kept[-1] = replace(kept[-1], value=position - kept[-1].position)
        rewrite = written_by_hand if is_written_by_hand(note) else replace
        kept.append(rewrite(note, position=position, value=value))
    meters = {at: each for at, each in meters_of(score).items() if at < start} | {start: meter}
    meters |= {at + shift: each for at, each in meters_of(found).items() if at > start - shift}
    changes = [
        c if c.position < start else replace(c, tempo=None, tempo_word=None) for c in score.changes
    ]
    bare = replace(score, notes=(), changes=tuple(changes), beats=score.beats or found.beats)
    laid = rewritten(bare, moved, clock, meters)
    paces = [
        Change(position=c.position + shift, tempo=c.tempo, tempo_word=c.tempo_word)
        for c in found.changes
        if c.position + shift > start
    ]
    laid = replace(laid, notes=tuple(kept), changes=tidy_changes([*laid.changes, *paces]))
    laid = laid if start else replace(laid, swing=found.swing)
    return set_tempo(laid, min(max(found.tempo, 20), 400), start)


def _place(
    note: ScoreNote, found: ScoreNote, old: Timeline, new: Timeline
) -> tuple[Fraction, Fraction]:
    """The position and value that were found, or else the user's own, seen from the new beats."""
    if not is_written_by_hand(note):
        return found.position, found.value
    edges = new.positions_at(old.seconds_at([float(note.position), float(note_end(note))]))
    start, end = (_snapped(edge) for edge in edges.tolist())
    return start, max(end - start, Fraction(1))


def _snapped(position: float) -> Fraction:
    """To a sixteenth, unless it clearly belongs to a triplet of eighths."""
    triplet = round(position * 3 / 4) * Fraction(4, 3)
    is_triplet = abs(position - triplet) < _SNAP < abs(position - round(position))
    return on_grid(triplet if is_triplet else round(position))


def _sung_tempo(score: Score, start: int) -> float:
    """The usual pace of the beats from `start` on, whatever the mark says."""
    timeline = score.timeline
    first, beat = max(Fraction(start), score.notes[0].position), timeline.meter_at(start).beat
    later = [
        change.position for change in score.changes if change.tempo and change.position > first
    ]
    end = min(later, default=note_end(score.notes[-1]))
    positions = np.arange(float(first), float(end) + 2 * beat, beat)
    return 60 / float(np.median(np.diff(timeline.seconds_at(positions))))


def _can_search(score: Score, start: int) -> bool:
    count = sum(note.position >= start for note in score.notes)
    return has_times(score) and count >= _MIN_NOTES and is_decodable(score.timeline.meter_at(start))
