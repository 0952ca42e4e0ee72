"""Meters, odd bars and marks of pace, from a band's beats."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import t3ms
from t3ms.arranging.building import build_score, revise_score
from t3ms.arranging.options import ScoreOptions
from t3ms.arranging.requantising import laid_again
from t3ms.music.chords import Chord
from t3ms.music.edits.bars import scale_tempo, set_key, start_bar
from t3ms.music.grid import extrapolate
from t3ms.music.meter import Meter
from t3ms.music.notes import Note, Performance
from tests.melodies import played


def song(bars, periods_s=0.5, sung=(0, 0.5), division=None):
    """A band in bars of so many beats, and a singer at the `sung` parts of every beat."""
    count = sum(bars)
    beats = 1 + np.r_[0, np.broadcast_to(periods_s, count).cumsum()]
    places = [beat + part for beat in range(count) for part in sung]
    times = extrapolate([*places, count], np.arange(count + 1), beats).tolist()
    notes = (Note(a, b - 0.02, 60 + n % 3 * 2) for n, (a, b) in enumerate(pairwise(times)))
    downbeats = beats[np.cumsum([0, *bars])]
    times_s = (tuple(each.round(4).tolist()) for each in (beats, downbeats))
    return Performance(tuple(notes), *times_s, beat_division=division)


def write(heard, **options):
    return build_score(heard, ScoreOptions(**options))


def marks(score, name):
    return [(c.position, getattr(c, name)) for c in score.changes if getattr(c, name)]


def intervals(score):
    return {b.position - a.position for a, b in pairwise(score.notes)}


@pytest.mark.parametrize(
    ("bars", "changes"),
    [
        ([4, 4, 4, 2, 4, 4], [(48, "2/4"), (56, "4/4")]),
        ([4, 4, 3, 3, 4, 4], [(32, "3/4"), (56, "4/4")]),
        ([4, 4, 6, 4, 4], [(48, "2/4"), (56, "4/4")]),
        ([4, 4, 5, 4, 4], [(32, "3/4"), (44, "2/4"), (52, "4/4")]),
        ([3, 3, 3, 2, 3, 3], [(36, "2/4"), (44, "3/4")]),
    ],
)
def test_an_odd_bar_is_written_and_no_beat_is_invented(bars, changes):
    heard = song(bars)
    score = write(heard)
    assert marks(score, "time_signature") == changes
    assert score.beats == heard.beats and intervals(score) == {2}
    assert set(heard.downbeats) <= set(score.downbeats)


@pytest.mark.parametrize(
    ("odd", "played", "tempo"), [(4, 172, 172), (2, 172, 172), (4, 208, 104), (3, 208, 208)]
)
def test_a_very_quick_song_is_halved_unless_it_has_a_bar_of_three(odd, played, tempo):
    score = write(song([4] * 4 + [odd] + [4] * 4, 60 / played, (0,)))
    assert score.tempo == pytest.approx(tempo, abs=0.2)
    changes = [] if odd == 4 else [(64, f"{odd}/4"), (64 + 4 * odd, "4/4")]
    assert marks(score, "time_signature") == changes


def test_an_odd_opening_bar_is_a_pickup():
    score = write(song([2, 4, 4, 4]))
    assert (score.changes, score.time_signature, score.notes[0].position) == ((), "4/4", 8)


@pytest.mark.parametrize(
    ("count", "period_s", "sung", "division", "meter", "tempo"),
    [
        (4, 1.0, (0, 2 / 3), "triple", "12/8", 60),
        (4, 1.0, (0, 1 / 3, 2 / 3), None, "12/8", 60),
        (2, 0.75, (0,), "triple", "6/8", 80),
        (2, 0.5, (0, 0.5), "even", "2/4", 120),
        (2, 1.0, (0, 0.5), "even", "4/4", 60),
        (4, 0.5, (0, 0.5), "triple", "4/4", 120),
        (4, 0.5, (0, 2 / 3), "swung", "4/4", 120),
        (4, 0.3, (0, 0.55), None, "4/4", 100),
    ],
)
def test_the_meter_follows_the_band_and_the_singer(count, period_s, sung, division, meter, tempo):
    score = write(song([count] * 8, period_s, sung, division))
    assert (score.time_signature, score.tempo) == (meter, tempo)


def test_twelve_eight_keeps_its_tempo_when_it_is_asked_for_and_when_laid_again():
    heard = song([4] * 6, 1.0, (0,), "triple")
    assert write(heard, time_signature="12/8").tempo == 60
    assert revise_score(write(heard), ScoreOptions(downbeat=2.0)).time_signature == "12/8"


def test_a_step_in_tempo_is_marked_and_drift_is_not():
    stepped = write(song([4] * 12, [60 / 84] * 24 + [60 / 126] * 24))
    assert (stepped.tempo, marks(stepped, "tempo")) == (84, [(96, 126)])
    drifting = np.linspace(0.55, 0.45, 128) * np.random.default_rng(0).normal(1, 0.02, 128)
    assert write(song([4] * 32, drifting)).changes == ()


SLOWING = [0.5] * 32 + [0.54, 0.57, 0.6, 0.63, 0.66, 0.69, 0.72, 0.75]


def test_a_slowing_is_marked_rit_and_then_a_tempo():
    assert marks(write(song([4] * 10, SLOWING)), "tempo_word") == [(128, "rit.")]
    score = write(song([4] * 18, SLOWING + [0.5] * 32))
    assert marks(score, "tempo_word") == [(128, "rit."), (160, "a tempo")]
    assert (score.tempo, marks(score, "tempo")) == (120, [])


def test_a_note_under_which_the_beat_waits_has_a_fermata():
    score = write(song([4] * 8, [0.5] * 15 + [1.6] + [0.5] * 16, sung=(0,)))
    assert ([n.position for n in score.notes if n.fermata], score.changes) == ([60], ())


@pytest.fixture
def marked():
    periods_s = [0.7] * 15 + [2.0] + [0.7] * 14 + SLOWING
    return write(song([4] * 5 + [2] + [4] * 12, periods_s, sung=(0,)))


@pytest.mark.parametrize("suffix", ["json", "musicxml"])
def test_marks_of_pace_survive_files(marked, tmp_path, suffix):
    assert len(marked.changes) == 4 and any(note.fermata for note in marked.notes)
    (path,) = marked.save(tmp_path / f"song.{suffix}")
    read = t3ms.load_score(path)
    assert (read.changes, read.notes) == (marked.changes, marked.notes)


def test_marks_of_pace_survive_edits_and_options(marked):
    ((at, _),) = marks(marked, "tempo_word")
    assert marks(set_key(marked, "G major"), "tempo_word") == [(at, "rit.")]
    assert marks(scale_tempo(marked, Fraction(2)), "tempo_word") == [(2 * at, "rit.")]
    assert revise_score(marked, ScoreOptions(time_signature="4/4")).changes == marked.changes
    assert laid_again(marked, 0, Meter(4, 4), None).changes == marked.changes


def test_found_changes_are_searched_again_and_a_users_own_are_kept():
    found = write(song([4, 4, 2, 4, 4, 4], sung=(0,)))
    compound = revise_score(found, ScoreOptions(time_signature="12/8"))
    assert marks(compound, "time_signature") == [(48, "6/8"), (60, "12/8")]
    edited = start_bar(found, 68)
    assert revise_score(edited, ScoreOptions(tempo=122)).changes == edited.changes


def test_a_chart_with_no_singer_has_the_bands_bars():
    heard = song([3, 3, 3, 2, 3, 3])
    chords = [Chord(onset=a, offset=b, label="C:maj") for a, b in pairwise(heard.downbeats)]
    score = write(replace(heard, notes=(), chords=tuple(chords)))
    assert (score.time_signature, score.downbeats) == ("3/4", heard.downbeats)
    assert [chord.position for chord in score.chords] == [0, 12, 24, 36, 44, 56]


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    st.lists(st.sampled_from([1, 2, 3, 4, 4, 4, 5, 7]), min_size=8, max_size=12),
    st.floats(0.25, 1.3),
    st.sampled_from([None, "4/4", "3/4", "6/8", "2/2", "5/4", "3/8"]),
)
def test_in_any_bars_each_note_is_written_where_it_sounds(bars, period_s, meter):
    score = write(song(bars, period_s, sung=(0,)), time_signature=meter)
    sounding = score.timeline.seconds_at([float(note.position) for note in score.notes])
    assert sounding == pytest.approx([note.onset for note in score.notes], abs=0.4 * period_s)
    assert score.notes[0].position >= 0 and all(change.position > 0 for change in score.changes)


@pytest.mark.parametrize("sixteenth_s", [0.125, 0.138])
def test_a_singer_who_starts_alone_keeps_their_own_pace(sixteenth_s):
    values = [4, 4, 2, 2, 4, 6, 2, 8] * 3
    band = song([4] * 6).retimed(lambda time_s: round(time_s + 96 * sixteenth_s, 4))
    score = write(replace(band, notes=played(values, sixteenth_s) + band.notes))
    assert [b.position - a.position for a, b in pairwise(score.notes)][:24] == values
    assert score.notes[0].position == 0 and set(band.downbeats) <= set(score.downbeats)
