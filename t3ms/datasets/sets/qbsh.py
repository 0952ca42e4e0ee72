"""Model-labelled notes for MIR-QBSH, whose hummed notes are often joined with no consonant."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from t3ms.datasets.remeasuring import CURVE_RATE, Curve
from t3ms.music.notes import Note

_FRAME_S = 0.032  # of a `.pv` file
_MIN_PLATEAU_FRAMES = 17
_MIN_STEP = 0.9  # semitones
_MAX_SPREAD = 0.3  # of a plateau, as a share of the step


def true_curve(frames: NDArray[np.float64], measured: Curve) -> Curve:
    """The finely `measured` pitch where it agrees with a `.pv` file's, and the file's elsewhere."""
    at = (np.arange(len(measured)) / CURVE_RATE / _FRAME_S).astype(int).clip(max=len(frames) - 1)
    return np.where(np.abs(measured - frames[at]) < 1.5, measured, frames[at])


def split_at_steps(notes: Sequence[Note], curve: Curve) -> tuple[Note, ...]:
    """Split each note in which the pitch steps from one plateau to another."""
    parts = []
    for note in notes:
        first, last = round(note.onset * CURVE_RATE), round(note.offset * CURVE_RATE)
        voiced = first + np.flatnonzero(curve[first:last])
        steps_s = [int(voiced[index]) / CURVE_RATE for index in _steps(curve[voiced])]
        edges = pairwise([note.onset, *steps_s, note.offset])
        parts += [replace(note, onset=onset, offset=offset) for onset, offset in edges]
    return tuple(parts)


def _steps(pitches: Curve) -> Iterator[int]:
    """Where a plateau follows another: the clearest step, and then those on either side of it."""
    reach, best, clearest = _MIN_PLATEAU_FRAMES, None, _MIN_STEP
    for index in range(reach, len(pitches) - reach):
        before, after = pitches[index - reach : index], pitches[index : index + reach]
        step = abs(after.mean() - before.mean())
        if step > clearest and max(before[:-3].std(), after[3:].std()) < _MAX_SPREAD * step / 2:
            best, clearest = index, step
    if best is not None:
        yield from _steps(pitches[:best])
        yield best
        yield from (best + index for index in _steps(pitches[best:]))
