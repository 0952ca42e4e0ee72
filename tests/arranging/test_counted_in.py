"""A lone voice with a click, a count-in, or a note named as a downbeat."""

from dataclasses import replace

import numpy as np
import pytest

from t3ms.arranging.building import build_score, revise_score
from t3ms.arranging.options import ScoreOptions
from t3ms.errors import InputError
from t3ms.music.notes import Note, Performance

# It begins after an eighth rest, and is full of syncopation.
PLACES = [2, 4, 6, 10, 12, 14, 18, 20, 23, 26, 34, 36, 38, 42, 44, 46, 50, 52, 54, 58]
PITCHES = [64, 65, 67, 69, 67, 65, 64, 62, 60, 62, 64, 65, 67, 72, 71, 69, 67, 65, 62, 60]
COUNT_IN = ScoreOptions(tempo=100, time_signature="4/4", downbeat=2.4)


def sung(places=PLACES, slowing=0.0):
    """At 100 BPM, after one bar's count. By the end the beat is longer by the share `slowing`."""
    beats = np.array([*places, places[-1] + 4]) / 4
    times = 2.4 + 0.6 * (beats + slowing * beats**2 / (2 * beats[-1]))
    times += np.random.default_rng(0).normal(0, 0.02, len(times))
    spans = zip(times, times[1:] - 0.02, PITCHES * 9, strict=False)
    return Performance(tuple(Note(*span) for span in spans))


def places(score):
    return [note.position for note in score.notes]


def test_a_click_fixes_every_beat():
    score = build_score(sung(), replace(COUNT_IN, steady=True))
    assert places(score) == PLACES
    assert score.beats == pytest.approx(2.4 + 0.6 * np.arange(len(score.beats)), abs=1e-4)
    assert (score.tempo, score.changes) == (100, ())


def test_a_click_outranks_beats_that_were_heard_and_any_downbeat_will_do():
    heard = replace(sung(), beats=tuple(0.13 + 0.61 * np.arange(30)))
    score = build_score(heard, replace(COUNT_IN, steady=True, downbeat=2.4 * 9))
    assert places(score) == PLACES


@pytest.mark.parametrize("steady", [True, False])
def test_a_pickup_during_the_count_is_kept(steady):
    score = build_score(sung([-4, -2, *PLACES]), replace(COUNT_IN, steady=steady))
    assert places(score) == [12, 14, *(16 + at for at in PLACES)]


@pytest.mark.parametrize("slowing", [-0.1, 0, 0.12])
def test_after_a_count_in_the_pace_drifts_as_the_singers_does(slowing):
    score = build_score(sung(slowing=slowing), COUNT_IN)
    assert places(score) == PLACES
    assert np.diff(score.beats)[[0, -3]] == pytest.approx([0.6, 0.6 * (1 + slowing)], rel=0.07)


def test_a_singer_who_keeps_no_time_still_starts_where_the_count_says():
    heard = sung().retimed(lambda s: s + 0.37 * max(s - 4.8, 0) + 0.25 * np.sin(max(s - 4.8, 0)))
    assert places(build_score(heard, COUNT_IN))[:4] == PLACES[:4]


@pytest.mark.parametrize("given", [{}, {"tempo": 100}, {"downbeat": 2.4}])
@pytest.mark.parametrize("count", [1, 2, 20])
def test_steady_alone_fits_an_even_beat(given, count):
    score = build_score(sung(PLACES[:count]), ScoreOptions(steady=True, **given))
    assert np.ptp(np.diff(score.beats)) < 3e-4
    assert len(score.notes) == count


@pytest.mark.parametrize("number", [1, 4, 7])
@pytest.mark.parametrize("is_timed", [True, False])
def test_a_note_is_named_as_a_downbeat(number, is_timed):
    score = build_score(sung(), COUNT_IN)
    if not is_timed:
        notes = tuple(replace(note, onset=None, offset=None) for note in score.notes)
        score = replace(score, notes=notes, beats=(), downbeats=())
    score = revise_score(score, ScoreOptions(downbeat_note=number))
    assert score.timeline.strength(score.notes[number - 1].position) == 4


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"downbeat_note": 21}, "only 20 notes"),
        ({"downbeat_note": 0}, "from 1"),
        ({"downbeat_note": 2, "downbeat": 1.0}, "not both"),
        ({"steady": True, "rhythm": "paper"}, "steady: cannot"),
        ({"steady": "yes"}, "True or False"),
    ],
)
def test_what_cannot_be_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        build_score(sung(), ScoreOptions(**given))


def test_a_tune_that_keeps_off_the_beat_does_not_move_the_counted_downbeat():
    offbeats = [5, 7, 9, 11, 14, 15, 17, 19, 21, 23, 25, 31, 33, 35, 37, 39, 41, 43]
    assert places(build_score(sung(offbeats), COUNT_IN)) == offbeats
