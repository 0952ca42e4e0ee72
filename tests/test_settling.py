import numpy as np

from t3ms.inference.settling import with_lone_onset, with_settled_pitch
from t3ms.music.notes import Note


def test_a_note_takes_the_pitch_that_it_holds_rather_than_its_scoop_or_the_next_notes():
    pitches = range(36, 98)
    log_salience = np.full((100, len(pitches)), -9, np.float16)
    for frames, pitch in ((slice(10, 20), 58), (slice(20, 30), 60), (slice(30, 100), 65)):
        log_salience[frames, pitches.index(pitch)] = 0
    assert with_settled_pitch(Note(0.2, 0.6, 58, 4), log_salience, pitches) == Note(0.2, 0.6, 60, 4)


def test_a_lone_onset_moves_later_unless_nothing_would_be_left_of_its_note():
    notes = [Note(0.49, 0.8, 60), Note(1.1, 1.11, 60)]
    assert [with_lone_onset(note).onset for note in notes] == [0.5, 1.1]
