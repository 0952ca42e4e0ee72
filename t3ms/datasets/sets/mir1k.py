"""Model-labelled notes for clean voices that come with true pitch but no notes, as in MIR-1K."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from t3ms.datasets.remeasuring import CURVE_RATE, Curve, middle_pitch
from t3ms.music.notes import Note, monophonic

_PITCH_RATE = 50  # lines a second in a pitch file
_MIN_VOICED_SHARE = 0.4
_MIN_MISSED_FRAMES = 18
_CLAIMED_FRAMES = 6  # on either side of a note
_RELEASE_S = 0.04


def true_curve(lines: NDArray[np.float64]) -> Curve:
    """The pitch curve of a file in MIR-1K's folder `pitch`."""
    return np.repeat(lines, CURVE_RATE // _PITCH_RATE)


def correct_notes(heard: Sequence[Note], curve: Curve) -> tuple[Note, ...]:
    """Keep the model's boundaries, and take all else from the true pitch.

    Notes without a voice are dropped, and steady singing without a note gets one.
    """
    notes = []
    unclaimed = curve > 0
    for note in heard:
        first, last = round(note.onset * CURVE_RATE), round(note.offset * CURVE_RATE)
        voiced = first + np.flatnonzero(curve[first:last])
        if len(voiced) >= max(_MIN_VOICED_SHARE * (last - first), 4):
            offset = min(note.offset, (int(voiced[-1]) + 1) / CURVE_RATE + _RELEASE_S)
            notes.append(replace(note, offset=offset, value=None, confidence=None))
            unclaimed[max(first - _CLAIMED_FRAMES, 0) : last + _CLAIMED_FRAMES] = False
    for is_missed, run in groupby(range(len(curve)), key=lambda frame: bool(unclaimed[frame])):
        frames = list(run)
        if is_missed and len(frames) >= _MIN_MISSED_FRAMES and curve[frames].std() < 0.8:
            notes.append(Note(frames[0] / CURVE_RATE, (frames[-1] + 1) / CURVE_RATE, 0))
    return monophonic(
        replace(note, pitch=round(pitch), sung_pitch=round(pitch, 2))
        for note in notes
        if (pitch := middle_pitch(curve, note))
    )
