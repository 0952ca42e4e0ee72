import numpy as np

import t3ms
from t3ms.decoding.notes.talk import mark_spoken, without_talk
from t3ms.listening.notes.front_end import band_frames
from t3ms.music.notes import Note

PHRASES = [Note(start + n / 4, start + n / 4 + 0.2, 60) for start in (0, 4, 8) for n in range(12)]


def logits(*spans):
    """Sung everywhere but in these spans of seconds."""
    values = np.full(600, -4, np.float32)
    for start, end in spans:
        values[round(start * 50) : round(end * 50)] = 4
    return values


def test_a_spoken_phrase_between_sung_ones_is_marked_whole():
    marked = mark_spoken(PHRASES, logits((4, 5), (5.25, 7)))
    assert [note.spoken for note in marked] == [False] * 12 + [True] * 12 + [False] * 12


def test_one_doubtful_note_in_a_sung_phrase_stays_sung():
    assert not any(note.spoken for note in mark_spoken(PHRASES, logits((1, 1.5))))


def test_a_doubtful_passage_is_rap_over_a_band_and_singing_without_one():
    doubtful = np.full(600, 0.2, np.float32)
    for has_band in (False, True):
        marked = mark_spoken(PHRASES, doubtful, np.full(600, has_band))
        assert {note.spoken for note in marked} == {has_band}


def test_real_rap_is_mostly_spoken_and_quick_singing_is_not(corpora):
    def spoken_share(name):
        notes = t3ms.transcribe(corpora / "jamendo" / f"{name}.opus").notes
        return np.mean([note.spoken for note in notes])

    assert spoken_share("fr-seculaire") > 0.6 and spoken_share("es-miedo") < 0.05


def test_talk_is_left_out_and_rap_over_a_band_is_kept():
    marked = mark_spoken(PHRASES, logits((0, 7)))
    kept = without_talk(marked, band_frames(logits((3.5, 12))))
    assert [note.spoken for note in kept] == [True] * 12 + [False] * 12
