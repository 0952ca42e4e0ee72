from dataclasses import replace

import numpy as np
import pytest

from t3ms.audio.harmonics import measured_pitch, tuned_to_harmonics
from t3ms.music.notes import Note

TUNE = [48, 50, 52, 53, 55, 52, 48, 55, 48]
NOTES = [Note(i / 2, i / 2 + 0.5, pitch) for i, pitch in enumerate(TUNE)]


def sung(pitches):
    hz = np.repeat(440 * 2 ** ((np.array(pitches) - 69) / 12), 8000)
    phases = 2 * np.pi * np.cumsum(hz) / 16_000
    return sum(np.sin(k * phases) / (4 * k) for k in range(1, 5)).astype(np.float32)


@pytest.mark.parametrize("pitch", [40.3, 57.0, 68.55, 86.2])
def test_a_pitch_is_measured_from_a_guess_that_is_a_semitone_out(pitch):
    guess = Note(0, 0.5, round(pitch) + 1)
    assert measured_pitch(sung([pitch]), guess) == pytest.approx(pitch, abs=0.02)


def test_notes_without_a_sung_pitch_or_too_short_move_nothing():
    notes = (*NOTES, Note(0, 0.05, 49, sung_pitch=49.0))
    assert tuned_to_harmonics(sung(TUNE), notes) == notes


def test_pitches_that_were_heard_sharp_are_put_right():
    sharp = [replace(note, sung_pitch=note.pitch + 0.7) for note in NOTES]
    tuned = [note.sung_pitch for note in tuned_to_harmonics(sung(TUNE), sharp)]
    assert tuned == pytest.approx(TUNE, abs=0.03)
