"""Swing, triplets, changes of tempo and rests, as they are heard and then written."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from t3ms.arranging.building import build_score, revise_score
from t3ms.arranging.options import ScoreOptions
from t3ms.arranging.rhythm.pulse import keeps_pulse
from t3ms.datasets.generated.restyling import with_even_eighths, with_triplets
from t3ms.datasets.sets.known_tunes import follow_tune
from t3ms.datasets.sets.melodies import Tune
from t3ms.music.notes import Note, Performance
from t3ms.music.swing import swung
from t3ms.notation.bars import write_bars
from tests.melodies import played, written

THIRD = Fraction(4, 3)
TRIPLET = [THIRD] * 3
EIGHTHS = [4, 2, 2, 2, 2, 4, 2, 2, 2, 2, 8, 6, 2, 4, 2, 2, 4, 4, 8]  # four bars
PITCHES = [67, 69, 71, 72, 71, 69, 67, 66, 67, 69, 62, 64, 66, 67, 71, 69, 67, 66, 67]


def sung(values, bpm, swing=0.5, jitter_s=0.012, start_s=2.0):
    edges_s = start_s + swung(np.cumsum([0, *map(float, values)]), swing) * 15 / bpm
    edges_s += np.random.default_rng(0).normal(0, jitter_s, len(edges_s))
    pitches = (PITCHES * 9)[: len(values)]
    return tuple(Note(a, b - 0.03, p) for (a, b), p in zip(pairwise(edges_s), pitches, strict=True))


def write(notes, band_bpm=None, division=None, **options):
    beats = tuple(2 + np.arange(64) * 60 / band_bpm) if band_bpm else ()
    heard = Performance(notes, beats, beats[::4], beat_division=division)
    return build_score(heard, ScoreOptions(**options))


def intervals(score):
    return [b.position - a.position for a, b in pairwise(score.notes)]


@pytest.mark.parametrize(
    ("bpm", "swing", "band_bpm"),
    [(132, 0.67, None), (104, 0.6, None), (126, 0.66, 126), (190, 0.67, 190)],
)
def test_swing_is_written_as_even_eighths(bpm, swing, band_bpm):
    values = [*EIGHTHS, 4, *TRIPLET, 2, 2, 4, *EIGHTHS]
    notes = sung(values, bpm, swing)
    score = write(notes, band_bpm)
    assert (score.swing, score.time_signature, intervals(score)) == (True, "4/4", values[:-1])
    assert score.tempo == pytest.approx(bpm, rel=0.02)
    assert [note.onset for note in score.notes] == [note.onset for note in notes]


@pytest.mark.parametrize("band_bpm", [None, 108])
def test_even_and_dotted_pairs_are_not_swing(band_bpm):
    values = [*EIGHTHS, *[3, 1, 3, 1, 4, 4] * 4]
    score = write(sung(values, 108), band_bpm)
    assert (score.swing, intervals(score)) == (False, values[:-1])


@pytest.mark.parametrize("band_bpm", [None, 120])
def test_the_guess_of_swing_can_be_overruled(band_bpm):
    straight = write(sung(EIGHTHS * 2, 120, 0.67), band_bpm, swing=False, time_signature="4/4")
    assert not straight.swing
    assert intervals(straight)[1] > 2 > intervals(straight)[2]
    again = revise_score(straight, ScoreOptions(swing=True))
    assert (again.swing, intervals(again)) == (True, (EIGHTHS * 2)[:-1])


def test_a_band_that_swings_is_marked_so_under_a_tune_of_quarters():
    assert write(sung([4] * 16, 120), 120, "swung").swing
    assert not write(sung([4] * 16, 120), 120, "even").swing


@pytest.mark.parametrize("bpm", [76, 104])
def test_a_lone_singers_triplets_stay_triplets(bpm):
    values = [4, 2, 2, *TRIPLET, 4, *TRIPLET, 4, 8, *[2 * THIRD] * 3, 4, 2, 2, 4, *TRIPLET, 8] * 2
    score = write(sung(values, bpm))
    assert (score.time_signature, score.swing, intervals(score)) == ("4/4", False, values[:-1])


@pytest.mark.parametrize(("first", "second"), [(80, 120), (132, 100)])
def test_a_lone_singers_new_tempo_is_marked(first, second):
    early = sung(EIGHTHS * 2, first)
    score = write(early + sung(EIGHTHS * 2, second, start_s=2 + 32 * 60 / first))
    assert intervals(score) == (EIGHTHS * 4)[:-1]
    marks = [(0, score.tempo), *((c.position, c.tempo) for c in score.changes if c.tempo)]
    assert marks == [(0, pytest.approx(first, rel=0.02)), (128, pytest.approx(second, rel=0.02))]


def test_a_click_is_told_from_rubato():
    notes = sung(EIGHTHS * 2, 100, jitter_s=0.03)
    assert keeps_pulse(notes)
    assert not keeps_pulse([replace(n, onset=n.onset + 0.01 * n.onset**2) for n in notes])


def test_a_phrases_last_note_fills_out_its_beat():
    # It is an eighth on the third beat, and the next phrase has a sixteenth for its pickup.
    notes = played([4, 4, 7, 1, 4, 4, 8], 0.125, start_s=2.0, held=1)
    notes = (*notes[:2], replace(notes[2], offset=notes[2].onset + 0.2), *notes[3:])
    score = write(notes, 120)
    assert [note.value for note in score.notes[:4]] == [4, 4, 4, 1]
    assert [symbol.length for symbol in write_bars(score)[0].symbols if symbol.note is None] == [3]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.tuples(st.integers(1, 20), st.floats(0.1, 1)), min_size=1, max_size=10))
def test_a_rest_starts_on_a_beat_or_is_a_single_eighth(rows):
    notes = played([value for value, _ in rows], 0.125, start_s=2.0, held=1)
    held = zip(notes, rows, strict=True)
    score = write(tuple(replace(n, offset=n.onset + n.duration * row[1]) for n, row in held), 120)
    beat = score.timeline.meter_at(0).beat
    for note, following in zip(score.notes, [*score.notes[1:], None], strict=True):
        end = note.position + note.value
        assert end % beat == 0 or following.position - end in (0, 2)


def test_melodies_are_rewritten_for_swing_and_with_triplets():
    quarters = np.array([0, 0.75, 1, 2, 2 + 2 / 3, 3 + 1 / 3, 4, 4 + 2 / 3, 5, 6, 8])
    tune = Tune("4/4", quarters, quarters + 0.2, 60 + np.arange(11), None)
    even = with_even_eighths(tune)
    assert even.quarters == pytest.approx([0, 0.5, 1, 2, 2 + 2 / 3, 3 + 1 / 3, 4, 4.5, 5, 6, 8])
    thirds = with_triplets(even, 1.0, np.random.default_rng(0)).quarters * 3
    assert thirds == pytest.approx(thirds.round()) and np.diff(thirds).min() > 0.9


def test_heard_notes_are_paired_with_the_opening_of_a_known_tune():
    tune = written(EIGHTHS, PITCHES)
    notes = [replace(note, pitch=note.pitch - 5) for note in sung(EIGHTHS, 90)[:10]]
    del notes[4]
    assert follow_tune(tune, notes) == [(at, at - (at > 4)) for at in range(10) if at != 4]
