"""Edits of passages and of whole bars."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from t3ms.errors import InputError
from t3ms.formats.midi.writing import midi_bytes
from t3ms.music.chords import Chord
from t3ms.music.edits import bars, marks, pacing, passages, splicing
from t3ms.music.edits.timing import played_spans
from tests.melodies import written
from tests.music.test_edits import lyrics, rhythm, sung, times


def recorded(score):
    return replace(score, beats=tuple(beat / 2 for beat in range(33)), audio=Path("song.wav"))


def span(start, end):
    return Fraction(start), Fraction(end)


def test_a_passage_is_deleted_or_moved_and_its_neighbours_survive():
    score = sung(written([4, 4, 4, 4]), "hap- py birth- day")
    assert lyrics(passages.delete_passage(score, span(4, 8))) == "hap birth- day"
    later = passages.shift_passage(score, span(4, 12), 1)
    assert (rhythm(later), times(later)) == ([(0, 4), (5, 4), (9, 4), (13, 3)], times(score))
    assert [note.corrected for note in later.notes] == [False, True, True, False]
    lower = passages.transpose_passage(score, span(4, 12), -12)
    assert [note.pitch for note in lower.notes] == [60, 50, 52, 60]
    with pytest.raises(InputError, match="no room before"):
        passages.shift_passage(written([1, 4]), span(1, 5), -1)


def test_a_paste_keeps_the_words_and_sung_times_that_are_there():
    score = sung(written([2, 2, 4, 4, 4, -8], [60, 62, 64, 70, 70]), "a b c d e")
    score = replace(score, notes=(*score.notes[:4], replace(score.notes[4], onset=1.55)))
    clip = passages.Clip(Fraction(8), score.notes[:3], (Chord(label="F:maj"),))
    over = passages.paste(score, Fraction(8), clip)
    assert [note.pitch for note in over.notes] == [60, 62, 64] * 2
    assert (lyrics(over), over.notes[5].onset) == ("a b c d _ e", 1.55)
    assert [(chord.position, chord.label) for chord in over.chords] == [(8, "F:maj")]
    assert lyrics(passages.paste(score, Fraction(16), clip)) == "a b c d e a b c"


def test_simplifying_drops_no_note():
    simple = passages.simplify_passage(written([3, 5, -1, 2, 3, -2]), span(0, 16))
    assert all(position % 2 == value % 2 == 0 for position, value in rhythm(simple))
    assert len(simple.notes) == 4
    run = written([1] * 4 + [4])
    assert rhythm(passages.simplify_passage(run, span(0, 4))) == rhythm(run)


def test_the_singer_decides_between_two_eighths():
    score = written([3, 5])
    for onset, position in ((0.3, 2), (0.45, 4)):
        first, second = replace(score.notes[0], offset=0.2), replace(score.notes[1], onset=onset)
        simple = passages.simplify_passage(replace(score, notes=(first, second)), span(0, 8))
        assert rhythm(simple) == [(0, position), (position, 8 - position)]


@pytest.mark.parametrize("start", [0, 16, 32])
def test_an_inserted_bar_leaves_every_note_with_the_recording(start):
    score = recorded(written([4] * 6 + [-8, 16]))
    longer = splicing.insert_bar(score, start)
    assert rhythm(longer) == [(at + 16 * (at >= start), value) for at, value in rhythm(score)]
    assert times(longer) == times(score)
    assert sum(played_spans(longer), ()) == pytest.approx(sum(times(score), ()), abs=0.04)
    assert rhythm(splicing.remove_bars(longer, start, start + 16)) == rhythm(score)


def test_removed_bars_leave_a_wait_in_the_recording_and_their_last_chord_and_key():
    score = recorded(written([12, 2, 2, -32, 16]))
    score = bars.set_key(marks.set_chord(score, Fraction(40), "G"), "G major", 32)
    shorter = splicing.remove_bars(score, 16, 48)
    assert rhythm(shorter) == [(0, 12), (12, 2), (14, 2), (16, 16)]
    assert sum(played_spans(shorter), ()) == pytest.approx(sum(times(score), ()), abs=0.001)
    assert [each.position for each in (*shorter.chords, *shorter.changes)] == [16, 16]
    assert midi_bytes(shorter)


def test_without_a_recording_bars_and_tempo_marks_take_their_time():
    score = written([16, 16])
    assert times(splicing.insert_bar(score, 16)) == [(0, 2), (4, 6)]
    assert times(splicing.remove_bars(score, 0, 16)) == [(0, 2)]
    for each in (score, replace(recorded(score), audio=None)):
        slower = pacing.mark_tempo(each, 60, 16)
        assert times(slower) == [(0, 2), (2, 6)]
        assert played_spans(slower) == [pytest.approx(pair, abs=0.001) for pair in times(slower)]
    assert times(pacing.mark_tempo(recorded(score), 60)) == times(score)
