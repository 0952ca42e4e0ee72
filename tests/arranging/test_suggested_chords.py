"""Chords that are made up for a melody, and kept apart from those that were heard."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest

from t3ms import load_score
from t3ms.arranging.building import build_score, revise_score
from t3ms.arranging.harmony.network import triad_of
from t3ms.arranging.harmony.suggesting import alternatives, with_suggested_chords
from t3ms.arranging.options import ScoreOptions
from t3ms.errors import InputWarning
from t3ms.music.chords import Chord
from t3ms.music.score import Score, ScoreNote, performance_of

# A bar of each: C, F, G, C.
BROKEN_CHORDS = [60, 64, 67, 64, 65, 69, 72, 69, 67, 71, 74, 71, 72]
SUGGEST = ScoreOptions(suggest_chords=True)


def melody(pitches=BROKEN_CHORDS, start=0, **fields):
    notes = [
        ScoreNote(pitch=pitch, position=Fraction(start + 4 * index), value=Fraction(4))
        for index, pitch in enumerate(pitches)
    ]
    return Score(notes=(*notes[:-1], replace(notes[-1], value=Fraction(16))), **fields)


def chords(score):
    return [(chord.position, chord.label) for chord in score.chords]


def test_a_melody_that_spells_its_chords_gets_them_in_any_key():
    score = revise_score(melody(), SUGGEST)
    assert chords(score) == [(0, "C:maj"), (16, "F:maj"), (32, "G:maj"), (48, "C:maj")]
    higher = revise_score(melody([pitch + 3 for pitch in BROKEN_CHORDS], key="Eb major"), SUGGEST)
    assert [chord.label for chord in higher.chords] == ["Eb:maj", "Ab:maj", "Bb:maj", "Eb:maj"]


def test_a_minor_tune_ends_on_its_dominant_and_tonic():
    tune = melody([69, 72, 76, 72, 74, 77, 74, 69, 71, 68, 64, 68, 69], key="A minor")
    assert chords(revise_score(tune, SUGGEST))[-2:] == [(32, "E:maj"), (48, "A:min")]


def test_a_pickup_gets_no_chord():
    assert revise_score(melody([55, *BROKEN_CHORDS], start=12), SUGGEST).chords[0].position == 16


def test_suggestions_are_marked_in_a_file_and_read_back(tmp_path):
    (path,) = revise_score(melody(), SUGGEST).save(tmp_path / "tune.json")
    assert [each["suggested"] for each in json.loads(path.read_text())["chords"]] == [True] * 4
    assert [chord.suggested for chord in load_score(path).chords] == [True] * 4


def test_heard_chords_are_neither_replaced_nor_added_to_unless_they_are_left_out():
    heard = melody(chords=(Chord(label="A:min"),))
    with pytest.warns(InputWarning, match="has chords already"):
        assert revise_score(heard, SUGGEST).chords == heard.chords
    assert len(revise_score(heard, replace(SUGGEST, chords=False)).chords) == 4


def test_the_users_chord_stays_when_the_others_are_suggested_again():
    first, _, *later = with_suggested_chords(melody()).chords
    own = Chord(position=Fraction(16), label="D:min7", corrected=True)
    again = with_suggested_chords(melody(chords=(first, own, *later)))
    assert [chord for chord in again.chords if 16 <= chord.position < 32] == [own]
    assert again.chords[-1].suggested


def test_new_barlines_get_new_suggestions():
    given = ScoreOptions(tempo=120, time_signature="4/4", downbeat=0.0, suggest_chords=True)
    score = build_score(replace(performance_of(melody()), beats=()), given)
    moved = revise_score(score, ScoreOptions(tempo=120, time_signature="4/4", downbeat_note=2))
    assert moved.notes[1].position == 16
    assert moved.chords == with_suggested_chords(replace(moved, chords=())).chords != ()


def test_alternatives_suit_the_notes_and_leave_out_the_chord_that_is_there():
    others = alternatives(with_suggested_chords(melody()), Fraction(16), 3)
    assert len(set(others)) == 3
    assert "D:min" in others
    assert "F:maj" not in others


@pytest.mark.parametrize("meter", ["3/4", "6/8", "2/2", "5/8", "1/16"])
@pytest.mark.parametrize("count", [1, 13])
def test_any_meter_and_length_gets_chords(meter, count):
    assert with_suggested_chords(melody(BROKEN_CHORDS[:count], time_signature=meter)).chords


def test_no_melody_gets_none():
    assert with_suggested_chords(Score()).chords == ()


def test_a_chord_counts_as_its_triad():
    labels = ["G:7", "A:min7/b3", "B:dim", "C:sus4", "C:aug", "N"]
    assert list(map(triad_of, labels)) == [7, 21, None, None, None, None]
