"""Edits of key, meter, tempo and barlines. None of them changes when a note is sung.

`start` is the position of the barline from which an edit holds, and 0 for the opening. The written
rhythm is kept, so no correction is lost.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from t3ms.errors import InputError
from t3ms.music.edits.mending import note_end
from t3ms.music.edits.timing import played_timeline
from t3ms.music.key import Key
from t3ms.music.meter import Meter
from t3ms.music.score import Score, end_of, has_times, on_grid
from t3ms.music.timeline import Change, Timeline, tempo_words, tidy_changes
from t3ms.music.transposing import transposed, with_key

MIN_TEMPO, MAX_TEMPO = 20, 400

Clock = Callable[[ArrayLike], NDArray[np.float64]]  # from positions to seconds
_State = TypeVar("_State")


def set_key(score: Score, key: str, start: int = 0) -> Score:
    """The signature, up to its next change. The notes stay, and the chords are spelled in it."""
    return with_key(score, Key.parse(key), Fraction(start))


def set_tempo(score: Score, tempo: float, start: int = 0) -> Score:
    """The tempo mark, up to its next change. A score with times still sounds by them."""
    timeline = score.timeline
    paces = dict(timeline.paces) | {Fraction(start): tempo * timeline.meter_at(start).beat}
    _check_tempo(tempo)
    new = with_marks(score, meters_of(score), dict(timeline.keys), paces)
    return new if len(score.beats) >= 2 else with_beats(new, score, timeline.seconds_at)


def set_meter(score: Score, time_signature: str, start: int = 0) -> Score:
    """The meter, up to its next change. At the opening, the first sung downbeat stays one."""
    meters = _with_meter(meters_of(score), start, Meter.parse(time_signature))
    new = rewritten(score, lambda position: position, score.timeline.seconds_at, meters)
    if start or not score.notes or len(meters_of(score)) > 1:
        return new
    first = score.timeline.bar_at(score.notes[0].position)
    is_upbeat = score.notes[0].position >= first.start + first.meter.beat
    return shift_barlines(new, first.end if is_upbeat else first.start)


def scale_tempo(score: Score, factor: Fraction, start: int = 0) -> Score:
    """Count `factor` times as many beats in the same time: 2 turns eighths into quarters."""
    timeline = played_timeline(score)
    _check_tempo(timeline.tempo_at(start) * float(factor))

    def moved(position: Fraction) -> Fraction:
        return position if position <= start else start + (position - start) * factor

    def clock(positions: ArrayLike) -> NDArray[np.float64]:
        at = np.asarray(positions, np.float64)
        return timeline.seconds_at(np.where(at <= start, at, start + (at - start) / float(factor)))

    edges = (moved(edge) for note in score.notes for edge in (note.position, note_end(note)))
    if any(on_grid(edge) != edge for edge in edges):
        raise InputError("some notes would be too short to write at half the tempo")
    paces = dict(timeline.paces)
    paces[Fraction(start)] = timeline.tempo_at(start) * timeline.meter_at(start).beat
    paces = {at: pace * float(factor) if at >= start else pace for at, pace in paces.items()}
    score = with_marks(score, meters_of(score), dict(timeline.keys), paces)
    meters = {round(moved(Fraction(at))): meter for at, meter in meters_of(score).items()}
    return rewritten(score, moved, clock, meters)


def shift_barlines(score: Score, position: int) -> Score:
    """Move every barline by the same amount, so that a bar starts at `position`."""
    timeline = played_timeline(score)
    slide = timeline.nearest_barline(position) - position
    starts = [group[0].position for group in (score.notes, score.chords) if group]
    first, opening = min(starts, default=Fraction()), timeline.bar(0)
    lead = 0
    if first + slide < 0:
        lead = -((first + slide) // opening.length) * opening.length
    elif first < opening.length <= first + slide and len(meters_of(score)) == 1:
        lead = -opening.length  # no empty bar comes before a pickup
    meters = {at and at + lead: meter for at, meter in meters_of(score).items()}

    def clock(positions: ArrayLike) -> NDArray[np.float64]:
        return timeline.seconds_at(np.subtract(positions, slide + lead))

    return rewritten(score, lambda at: at + slide + lead, clock, meters)


def start_bar(score: Score, position: int) -> Score:
    """Start a bar at `position` by cutting short the one that it is in. Earlier bars stay."""
    timeline = score.timeline
    bar = timeline.bar_at(position)
    if position == bar.start:
        return score
    if bar.index <= 0:  # a short first bar is a pickup
        return shift_barlines(score, position)
    meters = meters_of(score) | {
        bar.start: Meter.lasting(position - bar.start),
        position: bar.meter,
    }
    return rewritten(score, lambda at: at, timeline.seconds_at, meters)


def transpose_from(score: Score, semitones: int, start: int = 0) -> Score:
    """Notes, chords and keys move together. From a later bar it writes a change of key."""
    if not start:
        return transposed(score, semitones)
    score = replace(score, changes=tidy_changes([*score.changes, _key_at(score, start)]))
    moved = transposed(score, semitones)
    notes = [
        old if old.position < start else replace(new, sung_pitch=None)
        for old, new in zip(score.notes, moved.notes, strict=True)
    ]
    chords = [old for old in score.chords if old.position < start]
    keys = dict(score.timeline.keys) | {at: k for at, k in moved.timeline.keys if at >= start}
    score = replace(score, notes=tuple(notes), chords=(*chords, *moved.chords[len(chords) :]))
    return with_marks(score, meters_of(score), keys, dict(score.timeline.paces))


def meters_of(score: Score) -> dict[int, Meter]:
    """The opening meter and each change of it, by position."""
    named = {0: score.time_signature}
    named |= {int(c.position): c.time_signature for c in score.changes if c.time_signature}
    return {at: Meter.parse(name) for at, name in named.items()}


def rewritten(
    score: Score, moved: Callable[[Fraction], Fraction], clock: Clock, meters: Mapping[int, Meter]
) -> Score:
    """The score in new bars. `meters` and `clock` are by new positions, which `moved` gives.

    A key, tempo or section that stood on a barline goes to the nearest new one.
    """
    old, bars = score.timeline, with_marks(Score(), meters, {}, {}).timeline

    def mark(position: Fraction) -> Fraction:
        new = max(on_grid(moved(position)), Fraction()) if position else position
        return (
            Fraction(bars.nearest_barline(new)) if old.bar_at(position).start == position else new
        )

    notes = []
    for note in score.notes:
        value = moved(note_end(note)) - moved(note.position)
        predicted = note.predicted_value and note.predicted_value * float(value / note.value)
        notes.append(
            replace(note, position=moved(note.position), value=value, predicted_value=predicted)
        )
    chords = {on_grid(moved(chord.position)): chord for chord in score.chords}
    sections = {mark(section.position): section for section in score.sections}
    new = replace(
        score,
        notes=tuple(notes),
        chords=tuple(replace(chord, position=at) for at, chord in chords.items()),
        sections=tuple(replace(section, position=at) for at, section in sorted(sections.items())),
        changes=tuple(replace(c, position=mark(c.position)) for c in tempo_words(score.changes)),
    )
    keys, paces = {mark(at): key for at, key in old.keys}, {mark(at): p for at, p in old.paces}
    return with_beats(with_marks(new, meters, keys, paces), score, clock)


def with_beats(score: Score, old: Score, clock: Clock) -> Score:
    """With the seconds of its beats, for as long as `old` had them, if that was tied to a time."""
    if len(old.beats) < 2 and not (old.notes and has_times(old)):
        return score
    timeline = score.timeline
    end = timeline.bar_at(end_of(score)).end
    while old.beats and clock(timeline.bar_at(end).end) <= old.beats[-1]:
        end = timeline.bar_at(end).end
    positions = timeline.beat_positions(end)
    seconds = clock(positions).round(4)
    first = min(int(np.searchsorted(seconds, 0)), len(positions) - 2)  # none before the recording
    score = replace(
        score, beats=tuple(seconds[first:].tolist()), first_beat_position=positions[first]
    )
    return replace(score, downbeats=score.timeline.downbeats)


def with_marks(
    score: Score,
    meters: Mapping[int, Meter],
    keys: Mapping[Fraction, Key],
    paces: Mapping[Fraction, float],
) -> Score:
    """With these in place of its own; paces are sixteenths a minute. What repeats is left out."""
    changes = [
        Change(position=Fraction(at), time_signature=str(meters[at]))
        for at in _real_meter_changes(meters)[1:]
    ]
    bars = Timeline(time_signature=str(meters[0]), changes=tuple(changes))
    changes += [Change(position=at, key=str(key)) for at, key in _news(keys)]
    for at, pace in _news(paces):
        changes.append(Change(position=at, tempo=round(pace / bars.meter_at(at).beat, 2)))
    return replace(
        score,
        time_signature=str(meters[0]),
        key=str(keys.get(Fraction(), score.key)),
        tempo=round(paces[Fraction()] / meters[0].beat, 2) if paces else score.tempo,
        changes=tidy_changes([*changes, *tempo_words(score.changes)]),
    )


def _with_meter(meters: Mapping[int, Meter], start: int, meter: Meter) -> dict[int, Meter]:
    """An odd bar that is set to the meter after it goes, and the later barlines move up.

    They do so as far as the next change. If that is an odd bar too, it ends where it did.
    """
    new = dict(meters) | {start: meter}
    later = [at for at in sorted(meters) if at > start]
    if later and meters[later[0]] == meter != meters[max(at for at in meters if at <= start)]:
        del new[later.pop(0)]
    if len(later) > 1 and (later[0] - start) % meter.bar:
        is_odd = later[1] - later[0] == meters[later[0]].bar and meters[later[1]] == meter
        if is_odd:
            del new[later[0]]
    return new


def _real_meter_changes(meters: Mapping[int, Meter]) -> list[int]:
    """The positions, 0 among them, at which the meter differs or a bar is cut short."""
    kept = [0]
    for at in sorted(meters)[1:]:
        if meters[at] != meters[kept[-1]] or (at - kept[-1]) % meters[at].bar:
            kept.append(at)
    return kept


def _news(states: Mapping[Fraction, _State]) -> list[tuple[Fraction, _State]]:
    return [(at, states[at]) for was, at in pairwise(sorted(states)) if states[at] != states[was]]


def _key_at(score: Score, start: int) -> Change:
    return Change(position=Fraction(start), key=str(score.timeline.key_at(start)))


def _check_tempo(tempo: float) -> None:
    if not MIN_TEMPO <= tempo <= MAX_TEMPO:
        raise InputError(
            f"tempo {tempo:g}: should be from {MIN_TEMPO} to {MAX_TEMPO} beats a minute"
        )
