from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

from t3ms.arranging.building import build_score, revise_score
from t3ms.arranging.options import ScoreOptions
from t3ms.arranging.rhythm.barlines import slot_chances
from t3ms.decoding.beats.tracking import BeatOptions, track_beats
from t3ms.music.grid import quantise_values
from t3ms.music.meter import Meter
from t3ms.music.notes import Note, Performance
from tests.melodies import played

BEATS = tuple(0.5 * count for count in range(65))
BAND = Performance((), BEATS, BEATS[::4])
SCALE = [60, 62, 64, 65, 67, 69, 67, 65, 64, 62, 60, 64, 67, 72, 71, 69, 67, 64, 62, 60]


def write(notes, band=None, **options):
    return build_score(replace(band or Performance(), notes=notes), ScoreOptions(**options))


def intervals(score):
    return [b.position - a.position for a, b in pairwise(score.notes)]


def test_algorithm_1_measures_a_rest_by_its_neighbours():
    # The sixteenths last 0.1 s and 0.2 s, so 0.6 s of silence is 4 of their mean.
    notes = (Note(1.0, 1.4, 60, 4), Note(2.0, 2.4, 62, 2), Note(2.45, 4.45, 64, 10))
    score = write(notes, rhythm="paper")
    assert [(n.position, n.value) for n in score.notes] == [(0, 4), (8, 2), (10, 10)]


def test_grid_values_are_clamped_and_reach_past_the_beats():
    notes = [Note(0.0, 0.5, 60), Note(1.01, 1.02, 60), Note(1.26, 1.61, 60), Note(2.0, 9.0, 60)]
    assert [n.value for n in quantise_values(notes, [1.0, 1.5, 2.0])] == [4, 1, 3, 32]
    assert [n.value for n in quantise_values(notes, [])] == [None] * 4


def test_notes_take_their_places_among_the_bands_beats():
    third = Fraction(4, 3)
    values = [2, 2, 6, 2, third, third, third, 4, 2 * third, 2 * third, 2 * third, 8, 3, 1, 4]
    score = write(played(list(map(float, values)), 0.125, start_s=3.5), BAND)
    assert (score.time_signature, score.tempo, score.notes[0].position) == ("4/4", 120, 28)
    assert intervals(score) == values[:-1]


@pytest.mark.parametrize(
    ("meter", "bar", "sixteenth_s"),
    [
        ("4/4", [6, 2, 4, 4, 4, 4, 8], 0.14),
        ("3/4", [6, 2, 4, 8, 4], 0.13),
        ("6/8", [2, 2, 2, 4, 2, 4, 2, 6], 0.16),
    ],
)
def test_a_lone_singers_meter_is_found_through_rubato(meter, bar, sixteenth_s):
    def slowing(time_s):
        return time_s + 0.005 * time_s**2

    notes = played(bar * 4, sixteenth_s, SCALE[: len(bar)] * 4)
    score = write(
        tuple(replace(n, onset=slowing(n.onset), offset=slowing(n.offset)) for n in notes)
    )
    assert (score.time_signature, score.notes[0].position) == (meter, 0)
    assert intervals(score) == (bar * 4)[:-1]


def test_happy_birthday_starts_with_a_pickup():
    values = [3, 1, 4, 4, 4, 8] * 2 + [3, 1, 4, 4, 4, 4, 4, 3, 1, 4, 4, 4, 8]
    pitches = [62, 62, 64, 62, 67, 66, 62, 62, 64, 62, 69, 67]
    pitches += [62, 62, 74, 71, 67, 66, 64, 72, 72, 71, 67, 69, 67]
    score = write(played(values, 0.14, pitches))
    assert (score.time_signature, score.key, score.notes[0].position) == ("3/4", "G major", 8)


def test_bars_hold_when_a_singer_cuts_the_long_notes_short():
    # "Au clair de la lune": each line ends on a whole note, which gets little more than half.
    line = [4, 4, 4, 4, 8, 8, 4, 4, 4, 4]
    pitches = [60, 60, 60, 62, 64, 62, 60, 64, 62, 62, 60] * 2
    score = write(played([*line, 10] * 2, 0.12, pitches))
    assert (score.time_signature, score.notes[0].position) == ("4/4", 0)
    assert intervals(score) == [*line, 16, *line]


def test_a_held_note_is_not_taken_for_a_short_one_and_a_breath():
    score = write(played([2] * 7 + [9] + [2] * 8 + [8], held=0.97))
    assert intervals(score) in [[2] * 7 + [held] + [2] * 8 for held in (8, 10)]


def test_the_barline_network_does_not_depend_on_the_key_or_the_songs_length():
    values, pitches = [6, 2, 4, 8, 4] * 30, [60, 62, 64, 65, 67] * 30
    chances = slot_chances(played(values, 0.13, pitches))
    higher = slot_chances(played(values, 0.13, [pitch + 5 for pitch in pitches]))
    for meter, logs in chances.items():
        assert higher[meter] == pytest.approx(logs, abs=1e-3)
    assert sum(np.exp(logs).sum(axis=1) for logs in chances.values()) == pytest.approx(1, abs=1e-4)
    assert np.exp(chances[Meter(3, 4)]).sum(axis=1).mean() > 0.5


def test_an_early_release_is_kept_in_the_times_and_not_on_the_page():
    notes = played([4] * 8, 0.125, start_s=2.0, held=0.65)
    score = write(notes, BAND)
    assert {note.value for note in score.notes} == {4}
    assert [note.offset for note in score.notes] == [note.offset for note in notes]


def test_an_eighth_rest_is_written_at_120_bpm():
    eighths = played([4] * 8, 0.125, start_s=2.0, held=0.5)
    score = write(tuple(replace(note, value=2) for note in eighths), BAND)
    assert {note.value for note in score.notes[:-1]} == {2}


def test_a_singer_who_sinks_stays_in_one_key():
    pitches = SCALE * 2
    sinking = np.linspace(-0.2, -1.1, len(pitches))
    notes = tuple(
        replace(note, pitch=round(note.pitch + flat), sung_pitch=note.pitch + flat)
        for note, flat in zip(played([4] * len(pitches), pitches=pitches), sinking, strict=True)
    )
    score = write(notes)
    assert ([note.pitch for note in score.notes], score.key) == (pitches, "C major")


def test_each_guess_can_be_overridden_afterwards():
    score = write(played([4] * 20, 0.125, SCALE, start_s=2.0), BAND)
    assert set(intervals(revise_score(score, ScoreOptions(tempo=60)))) == {2}
    waltz = revise_score(score, ScoreOptions(time_signature="3/4", downbeat=2.5))
    assert (waltz.time_signature, waltz.notes[1].position % 12) == ("3/4", 0)
    higher = revise_score(score, ScoreOptions(key="A minor", transpose=2))
    assert (higher.key, higher.notes[0].pitch) == ("B minor", 62)
    assert [n.onset for n in waltz.notes] == [n.onset for n in score.notes]


def test_a_tempo_that_the_band_does_not_have_is_obeyed():
    score = write(played([4] * 12, 60 / 100 / 4), BAND, tempo=100)
    assert (score.tempo, set(intervals(score))) == (100, {4})


@pytest.mark.parametrize(("offbeat", "bpm"), [(0.45, 62.5), (0.85, 125)])
def test_weak_offbeats_are_the_eighths_of_a_slow_song(offbeat, bpm):
    chances = np.full((2, 3000), 0.01, np.float32)
    chances[0, 24::48], chances[0, 48::48], chances[1, 48::192] = offbeat, 0.9, 0.8
    band = track_beats(np.log(chances / (1 - chances)), BeatOptions(level=None))
    assert 60 / np.diff(band.beats) == pytest.approx(bpm, abs=0.1)


def test_a_faint_pulse_is_a_singer_and_not_a_band():
    chances = np.full((2, 3000), 0.01, np.float32)
    chances[0, 24::24] = 0.5
    assert track_beats(np.log(chances / (1 - chances))).beats == ()
