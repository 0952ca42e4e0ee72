from dataclasses import replace

import numpy as np
import pytest

from t3ms.arranging.building import build_score, revise_score
from t3ms.arranging.keys.evidence import evidence_of
from t3ms.arranging.options import ScoreOptions
from t3ms.audio.recording import SAMPLE_RATE
from t3ms.audio.spectra import pitch_to_hz, spectral_features
from t3ms.listening.chords.features import chord_frames
from t3ms.listening.chords.pitch_profile import pitch_profile
from t3ms.music.chords import Chord
from t3ms.music.notes import Note, Performance
from tests.songs import BAR_S, CHORUS, VERSE, band_song

TUNE = [60, 62, 64, 65, 67, 69, 67, 65, 64, 62, 60, 64, 67, 72, 71, 69, 67, 64, 62, 60]


def keys_of(score):
    return [(score.timeline.bar_at(at).index, str(key)) for at, key in score.timeline.keys]


def write(heard, **options):
    return build_score(heard, ScoreOptions(**options))


def chart(labels):
    beats = tuple(np.arange(4 * len(labels) + 1) * BAR_S / 4)
    chords = (
        Chord(onset=bar * BAR_S, offset=(bar + 1) * BAR_S, label=label)
        for bar, label in enumerate(labels)
    )
    return Performance((), beats, beats[::4], chords=tuple(chords))


def sung_alone(*verses):
    """Each verse is `TUNE`, this many semitones higher, with a breath after it."""
    rng, notes = np.random.default_rng(1), []
    for verse, higher in enumerate(verses):
        for index, pitch in enumerate(TUNE + np.asarray(higher)):
            onset, sung = 1 + 12 * verse + index / 2, float(pitch + rng.normal(0, 0.12))
            notes.append(Note(onset, onset + 0.45, round(sung), sung_pitch=sung))
    return Performance(tuple(notes))


@pytest.mark.parametrize(
    ("labels", "key", "spelled"),
    [
        ("E:maj Db:min A:maj B:7 Ab:min A:maj B:maj E:maj", "E major", "C#:min G#:min"),
        ("G:min D#:maj A#:maj F:maj C:min G:min D:7 G:min", "G minor", "Eb:maj Bb:maj"),
    ],
)
def test_music_with_no_singing_has_a_key_and_is_spelled_in_it(labels, key, spelled):
    score = write(chart(labels.split() * 2))
    assert keys_of(score) == [(0, key)]
    assert set(spelled.split()) <= {chord.label for chord in score.chords}


def test_chords_tell_a_minor_key_from_its_relative():
    melody = band_song([VERSE])
    in_minor = chart(["A:min", "D:min", "E:7", "A:min"] * 2).chords
    assert write(melody).key == "C major"
    assert write(replace(melody, chords=in_minor)).key == "A minor"


@pytest.mark.parametrize(("step", "key", "first"), [(1, "Db major", "Gb"), (2, "D major", "G")])
def test_a_last_chorus_gets_its_own_signature(step, key, first):
    score = write(band_song([VERSE, CHORUS, VERSE, CHORUS], [0, 0, 0, step]))
    assert keys_of(score) == [(0, "C major"), (24, key)]
    assert next(c.label for c in score.chords if c.position == 24 * 16) == f"{first}:maj"


def test_a_few_foreign_chords_change_no_key():
    home = ["C:maj", "A:min", "F:maj", "G:7"] * 2
    score = write(chart([*home, "Ab:maj", "Bb:maj", *home, "E:7", "A:7", "D:7", "G:7", *home]))
    assert keys_of(score) == [(0, "C major")]


def test_a_key_that_is_given_or_stated_is_honoured():
    song = band_song([VERSE, CHORUS, VERSE, CHORUS], [0, 0, 0, 2])
    assert keys_of(write(song, key="A minor")) == [(0, "A minor"), (24, "B minor")]
    assert keys_of(write(song, transpose=3)) == [(0, "Eb major"), (24, "F major")]
    assert keys_of(write(replace(song, key="G major"))) == [(0, "G major")]
    stated_late = replace(song, key_changes=((24 * BAR_S, "B minor"),))
    assert keys_of(write(stated_late)) == [(0, "C major"), (24, "B minor")]


def test_another_key_spells_the_chords_again_and_leaves_no_idle_change():
    score = write(band_song([VERSE, CHORUS, VERSE, CHORUS], [6, 6, 6, 8]))
    sharp = revise_score(score, ScoreOptions(key="F# major"))
    assert [each.chords[0].label for each in (score, sharp)] == ["Gb:maj", "F#:maj"]
    assert sharp.chords[-1] == score.chords[-1]
    assert keys_of(revise_score(score, ScoreOptions(key="Ab major"))) == [(0, "Ab major")]


@pytest.mark.parametrize(("step", "key"), [(1, "Db major"), (2, "D major"), (-1, "B major")])
def test_a_lone_singers_step_is_a_change_of_key(step, key):
    score = write(sung_alone(0, 0, step, step))
    assert [note.pitch for note in score.notes] == TUNE * 2 + [p + step for p in TUNE] * 2
    (change,) = (change for change in score.changes if change.key)
    assert (score.key, change.key) == ("C major", key)
    assert score.notes[39].position < change.position <= score.notes[43].position


def test_a_lone_singer_who_sinks_and_recovers_has_not_changed_key():
    sinking = np.linspace(0, -0.9, 40)
    score = write(sung_alone(sinking[:20], sinking[20:], 0.05))
    assert ([note.pitch for note in score.notes], keys_of(score)) == (TUNE * 3, [(0, "C major")])


def test_the_spectrum_gives_its_pitch_classes_in_tune_and_tips_a_doubtful_key():
    seconds = np.arange(2 * SAMPLE_RATE) / SAMPLE_RATE
    tones = np.sin(2 * np.pi * pitch_to_hz(np.array([[60.3], [64.3], [67.3]])) * seconds).sum(0)
    profile = pitch_profile(chord_frames(spectral_features(tones.astype(np.float32))), 0.3)
    assert set(profile[1].argsort()[-3:]) == {0, 4, 7}
    profile[0] = 0  # nothing sounds in the bass
    score = write(chart(["C:maj", "G:maj"] * 4))
    plain, tipped = (evidence_of(score, p).passage_scores() for p in ((), tuple(profile.flat)))
    assert (tipped - plain)[0] > (tipped - plain)[7] + 0.5  # C major against G major
