"""Choosing written pitches from a pitch map."""

from dataclasses import replace

import numpy as np
import pytest

from t3ms.decoding.notes.pitch_choice import PitchWeights, choose_pitches
from t3ms.music.notes import Note

PITCHES = range(36, 98)
TUNE = [60, 62, 64, 65, 67, 69, 71, 72, 67, 64, 65, 62, 60]


def chosen(tune, at, chances, spoken=False):
    """The pitch of one note that is heard with these chances, among clear notes of 20 frames."""
    salience = np.full((20 * len(tune) + 60, len(PITCHES)), 1e-6, np.float32)
    for index, pitch in enumerate(tune):
        for each, chance in (chances if index == at else {pitch: 1}).items():
            salience[20 * index : 20 * index + 20, PITCHES.index(each)] = chance
    notes = [Note(0.4 * index, 0.4 * index + 0.4, pitch) for index, pitch in enumerate(tune)]
    notes[at] = replace(notes[at], pitch=max(chances, key=chances.get), spoken=spoken)
    result = [n.pitch for n in choose_pitches(notes, np.log(salience), PITCHES, PitchWeights())]
    assert result[:at] + result[at + 1 :] == tune[:at] + tune[at + 1 :]
    return result[at]


@pytest.mark.parametrize(
    ("chances", "pitch"),
    [
        ({66: 0.6, 67: 0.4}, 67),  # a scoop from outside the scale
        ({55: 0.7, 67: 0.3}, 67),  # a stray octave
        ({66: 1.0}, 66),  # a clear accidental
        ({79: 1.0}, 79),  # a clear leap
    ],
)
def test_the_song_settles_a_doubt_and_what_is_clear_stays(chances, pitch):
    assert chosen(TUNE, 4, chances) == pitch


def test_repeats_outvote_a_harmony_voice_but_not_a_variation():
    assert chosen(TUNE, 5, {72: 0.8, 69: 0.2}) == 72
    assert chosen(TUNE * 3, 5, {72: 0.8, 69: 0.2}) == 69
    assert chosen(TUNE * 3, 5, {72: 1.0}) == 72


def test_a_spoken_note_keeps_its_pitch_and_no_notes_are_no_fault():
    assert chosen(TUNE, 4, {66: 0.6, 67: 0.4}, spoken=True) == 66
    assert choose_pitches([], np.zeros((9, 62)), PITCHES, PitchWeights()) == ()
