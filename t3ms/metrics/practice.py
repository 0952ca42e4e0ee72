"""How a sung take differs from its score, note by note.

A pupil may choose any key and tempo. So a note is sharp or flat against the key that the take
keeps on the whole, and early or late against the pace of the notes around it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby, pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from t3ms.arranging.lyrics.lines import with_lines
from t3ms.metrics.take_alignment import PAIRING, Pairing
from t3ms.music.curve import PitchCurve
from t3ms.music.notes import Note
from t3ms.music.score import Score, performance_of
from t3ms.music.words import Word
from t3ms.notation.lyrics import line_starts

Seconds = NDArray[np.float64]

IN_TUNE_CENTS, ON_TIME_MS = 25, 60
_NEIGHBOURS = 4  # on either side of a note, which set its pace unless the whole take is steady
_STEADY_S = 0.03  # the median distance from one straight line, in a steady take
_WORST_FAULT = 4.0  # in units of the tolerances above, so that one slip does not decide a phrase
_MIN_DRIFT_NOTES = 8


@dataclass(frozen=True)
class SungNote:
    """A note of the score, as it was sung. Times are seconds in the take."""

    index: int  # in the score
    due: float  # when it should have begun
    onset: float
    offset: float
    target: float  # its pitch in the take's key and octave
    cents: float | None  # sharp if positive; None if it was not sung, or is spoken
    late_ms: float | None  # None if no start was heard, or a long rest or a jump comes before it
    is_sung: bool

    @property
    def fault(self) -> float:
        tuning = abs(self.cents or 0) / IN_TUNE_CENTS
        timing = abs(self.late_ms or 0) / ON_TIME_MS
        return min(tuning + timing, _WORST_FAULT) if self.is_sung else _WORST_FAULT


@dataclass(frozen=True)
class Report:
    score: Score
    take: Path
    curve: PitchCurve
    phrases: list[list[SungNote]]  # in the order sung, from the first note paired to the last
    shift: float  # semitones by which the take lies above the written pitches
    pace: float  # its tempo over the score's
    drift_cents: float | None  # from its start to its end; None if it is too short to tell

    @property
    def notes(self) -> list[SungNote]:
        return [note for phrase in self.phrases for note in phrase]

    @property
    def weakest(self) -> list[int]:
        """The indices of up to three phrases that have faults, from the worst."""
        # As if each had one more note, which is right, so that two notes count for less than ten.
        faults = [sum(note.fault for note in each) / (len(each) + 1) for each in self.phrases]
        faulty = [at for at, each in enumerate(self.phrases) if any(map(_is_off, each))]
        return sorted(faulty, key=lambda at: -faults[at])[:3]


def written_notes(score: Score) -> tuple[Note, ...]:
    """At their written pitches, with their times."""
    return performance_of(replace(score, transposition=0)).notes


def report_on(
    score: Score, take: Path, heard: Sequence[Note], curve: PitchCurve, pairing: Pairing
) -> Report:
    written = written_notes(score)
    pairs = [pair for run in pairing.runs for pair in run]
    above = [
        heard[at].heard_pitch - written[to].pitch for at, to in pairs if not written[to].spoken
    ]
    shift = _key_shift(np.array(above or [0.0]))
    clock = _followed_clock(score, written, heard, pairing)
    runs = [_sung_run(run, heard, written, clock, curve, shift) for run in pairing.runs]
    phrase_of = _phrase_numbers(score, written)
    phrases = [list(each) for run in runs for _, each in groupby(run, lambda n: phrase_of[n.index])]
    longest = np.array(max(pairing.runs, key=len))
    slope, _ = _line(clock[longest[:, 1]], np.array([heard[at].onset for at in longest[:, 0]]))
    notes = [note for run in runs for note in run]
    return Report(score, take, curve, phrases, shift, 1 / max(slope, 0.01), _drift(notes))


def _is_off(note: SungNote) -> bool:
    is_late = abs(note.late_ms or 0) > ON_TIME_MS
    return not note.is_sung or abs(note.cents or 0) > IN_TUNE_CENTS or is_late


def _in_octave(semitones: NDArray[np.float64] | float) -> NDArray[np.float64]:
    return np.asarray(np.add(semitones, 6) % 12 - 6)


def _key_shift(above: NDArray[np.float64]) -> float:
    """The median, though some notes may be sung in another octave."""
    typical = above[np.abs(_in_octave(above[:, None] - above)).sum(1).argmin()]
    typical += 12 * round(float(np.median(above - typical)) / 12)
    return float(typical + np.median(_in_octave(above - typical)))


def _followed_clock(
    score: Score, written: Sequence[Note], heard: Sequence[Note], pairing: Pairing
) -> Seconds:
    """Each note's time on the record, on its beats or by the page: whichever the take keeps."""
    positions = [float(note.position) for note in score.notes]
    clocks = [
        np.array([note.onset for note in written]),
        score.timeline.seconds_at(positions),
        replace(score.timeline, beats=()).seconds_at(positions),
    ]
    run = np.array(max(pairing.runs, key=len))
    sung_s = np.array([heard[at].onset for at in run[:, 0]])

    def unevenness(clock: Seconds) -> float:
        return float(np.abs(sung_s - _due(clock[run[:, 1]], sung_s)).clip(0, 0.2).mean())

    return min(clocks, key=unevenness)


def _sung_run(
    run: list[tuple[int, int]],
    heard: Sequence[Note],
    written: Sequence[Note],
    clock: Seconds,
    curve: PitchCurve,
    shift: float,
) -> list[SungNote]:
    """A note that no start was heard for is looked for in the curve, where it was due."""
    sung = {to: heard[at] for at, to in run}
    places = list(sung)
    sung_s = np.array([note.onset for note in sung.values()])
    due_s = dict(zip(places, _due(clock[places], sung_s).tolist(), strict=True))
    indices = range(places[0], places[-1] + 1)
    onsets = np.interp(clock[indices], clock[places], sung_s).tolist()
    # A note that the singer broke in two ends with its second piece.
    ends = {to: heard[later - 1].offset for (_, to), (later, _) in pairwise(run)}
    slope, _ = _line(clock[places], sung_s)
    notes = []
    for index, onset, following in zip(indices, onsets, [*onsets[1:], np.inf], strict=True):
        end = sung[index].offset if index in sung else onset + slope * written[index].duration
        offset, target = min(end, following), written[index].pitch + shift
        pitch = curve.note_pitch(onset, offset)
        if pitch is None and index in sung:
            pitch = sung[index].heard_pitch
        cents = None
        if pitch is not None and not written[index].spoken:
            cents = float(100 * _in_octave(pitch - target))
            target = pitch - cents / 100
        if index in ends and index + 1 in sung:
            offset = min(max(offset, ends[index]), onset + slope * written[index].duration + 0.3)
        due = due_s.get(index, np.nan)
        late_ms = None if np.isnan(due) else 1000 * (onset - due)
        due = onset if late_ms is None else due
        is_sung = pitch is not None
        notes.append(SungNote(index, due, onset, offset, target, cents, late_ms, is_sung))
    return notes


def _due(written_s: Seconds, sung_s: Seconds) -> Seconds:
    """When each note should have been sung, going by the others."""
    slope, start = _line(written_s, sung_s)
    steady = start + slope * written_s
    if (
        np.median(np.abs(sung_s - steady)) <= _STEADY_S
        and np.ptp(_smoothed(sung_s - steady)) < 0.15
    ):
        return steady
    # A pupil without a band may cut a long rest short, or take breath, and then go on in time.
    waits = np.abs(np.diff(sung_s - steady))
    is_break = (waits > 0.5) | ((np.diff(written_s) > PAIRING.long_rest_s) & (waits > 0.2))
    due = steady.copy()
    for part in np.split(np.arange(len(sung_s)), np.flatnonzero(is_break) + 1):
        for at in part:
            near = part[np.argsort(np.abs(part - at), kind="stable")[: 2 * _NEIGHBOURS + 1]]
            pace = _line(written_s[near], sung_s[near])[0] if len(near) > 3 else slope
            due[at] = np.median(sung_s[near] + pace * (written_s[at] - written_s[near]))
    return due


def _smoothed(values: Seconds) -> Seconds:
    reach = _NEIGHBOURS
    firsts = range(max(len(values) - 2 * reach, 1))
    return np.array([np.median(values[first : first + 2 * reach + 1]) for first in firsts])


def _line(xs: Seconds, ys: Seconds) -> tuple[float, float]:
    """Slope and intercept by Theil and Sen's medians, which a few slips do not move."""
    step = len(xs) // 300 + 1
    runs, rises = (each[::step, None] - each[::step] for each in (xs, ys))
    slope = float(np.median(rises[runs > 0] / runs[runs > 0])) if (runs > 0).any() else 1.0
    return slope, float(np.median(ys - slope * xs))


def _drift(notes: list[SungNote]) -> float | None:
    tuned = np.array([(note.onset, note.cents) for note in notes if note.cents is not None])
    if len(tuned) < _MIN_DRIFT_NOTES:
        return None
    return _line(tuned[:, 0], tuned[:, 1])[0] * float(np.ptp(tuned[:, 0]))


def _phrase_numbers(score: Score, written: Sequence[Note]) -> list[int]:
    """The lines of the words, or else the stretches between rests and long notes."""
    starts = line_starts(score)
    marks = [
        Word(onset=n.onset, offset=n.offset - n.duration / 3, text="la", starts_line=at in starts)
        for at, n in enumerate(written)
    ]
    return list(accumulate(int(w.starts_line) for w in (marks if starts else with_lines(marks))))
