import mir_eval
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from t3ms import InputError
from t3ms.music.chord_symbols import (
    Harmony,
    harmony_of,
    label_of_harmony,
    label_of_symbol,
    symbol_of,
)
from t3ms.music.chords import pitch_classes, transpose_label
from t3ms.music.key import Key
from tests.lead_sheets import KEYS, labels


@given(labels)
def test_a_label_means_what_it_does_to_mir_eval(label):
    root, notes, bass = mir_eval.chord.encode(label, reduce_extended_chords=True)
    assert set(pitch_classes(label)) == set((np.flatnonzero(notes) + root) % 12)
    assert pitch_classes(label)[0] == (root + bass) % 12


@given(labels)
def test_musicxml_and_printed_symbols_read_back(label):
    assert label_of_harmony(harmony_of(label)) == label
    assert label_of_symbol(symbol_of(label)) == label


@given(labels, st.integers(-14, 14), st.sampled_from(KEYS))
def test_transposing_moves_every_note(label, semitones, key):
    moved = transpose_label(label, semitones, Key.parse(key))
    assert pitch_classes(moved) == tuple((each + semitones) % 12 for each in pitch_classes(label))


@pytest.mark.parametrize(
    ("label", "key", "spelled"),
    [
        ("A#:maj", "C major", "Bb:maj"),
        ("Db:min", "C major", "C#:min"),
        ("Ab:dim7", "C major", "G#:dim7"),
        ("Gb:min", "A major", "F#:min"),
        ("E:maj", "Eb major", "E:maj"),
        ("G#:maj", "D major", "Ab:maj"),
        ("B:maj", "Gb major", "Cb:maj"),
    ],
)
def test_roots_are_spelled_in_the_key(label, key, spelled):
    assert transpose_label(label, 0, Key.parse(key)) == spelled


@pytest.mark.parametrize(
    ("typed", "label", "printed"),
    [
        ("F#m7b5/A", "F#:hdim7/b3", "F♯m7♭5/A"),
        ("BbΔ", "Bb:maj7", "B♭maj7"),
        ("C-7", "C:min7", "Cm7"),
        ("CM7", "C:maj7", "Cmaj7"),
        ("G7sus", "G:sus4(b7)", "G7sus4"),
        ("E7(#9)", "E:7(#9)", "E7♯9"),
        ("C+7", "C:aug(b7)", "C7♯5"),
        ("Cadd9", "C:maj(9)", "Cadd9"),
        ("C6/9", "C:maj6(9)", "C6add9"),
        ("Am(maj7)", "A:minmaj7", "Am(maj7)"),
        ("D/F#", "D:maj/3", "D/F♯"),
        ("C°7", "C:dim7", "Cdim7"),
        ("C13sus4", "C:13(*3,4)", "C13sus4"),
        ("Cmaj7sus2", "C:sus2(7)", "Cmaj7sus2"),
        ("C7alt", "C:aug(b7,b9,#9,#11)", "C7alt"),
        ("(G)", "G:maj", "G"),
        ("n.c.", "N", "N.C."),
    ],
)
def test_chords_are_read_as_people_type_them(typed, label, printed):
    assert (label_of_symbol(typed), symbol_of(label)) == (label, printed)


def test_other_programs_kinds_and_degrees_are_read():
    assert label_of_harmony(Harmony(("G", 0), "7")) == "G:7"
    altered = Harmony(("G", 0), "minor-seventh", degrees=((5, -1, "alter"),))
    assert label_of_harmony(altered) == "G:hdim7"


@pytest.mark.parametrize("text", ["", "H7", "Cxyz", "C:", "C:foo", "Chorus"])
def test_what_is_no_chord_is_refused(text):
    with pytest.raises(InputError, match="should be written like"):
        label_of_symbol(text)
