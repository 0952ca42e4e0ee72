from dataclasses import replace

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

import t3ms as package
from t3ms.audio.spectra import spectral_features
from t3ms.decoding.chords.harmony import with_harmony
from t3ms.decoding.chords.sequence import ChordOptions, decode_chords
from t3ms.formats.labels import save_labels
from t3ms.formats.reading import load_performance
from t3ms.listening.chords.classes import CLASSES, OUTPUTS, bass_of, class_of, classes_of
from t3ms.listening.chords.features import CHORD_FRAME_S, band_tuning, chord_frames
from t3ms.listening.chords.runtime import whole_recording
from t3ms.listening.evidence import BandEvidence
from t3ms.music.chords import Chord, pitch_classes
from t3ms.music.notes import Note, Performance

RATE = 16_000
BAND = Performance(beats=tuple(np.arange(24) / 2), downbeats=tuple(np.arange(6) * 2.0))


def outputs_of(*spans):
    """What a network would give, from each span's seconds and its chances of some labels."""
    rows = []
    for seconds, chances in spans:
        row = np.full(OUTPUTS, 1e-5)
        for label, chance in chances.items():
            row[:CLASSES][classes_of(label)] += chance
            row[CLASSES + (bass_of(label) or 0)] += chance
        rows += [np.append(np.log(row[:-1]), -2)] * round(seconds / CHORD_FRAME_S)
    return np.array(rows, np.float32)


def decoded(*spans, band=BAND):
    return [(chord.onset, chord.label) for chord in decode_chords(outputs_of(*spans), band)]


def strummed(labels, tuning=0.0):
    """A bar of two seconds for each chord, struck on every beat."""
    times = np.arange(RATE // 2) / RATE
    bars = []
    for bass, *others in map(pitch_classes, labels):
        pitches = [40 + (bass - 40) % 12, *(55 + (tone - 55) % 12 for tone in (bass, *others))]
        hz = 440 * 2 ** ((np.array(pitches) + tuning - 69) / 12)
        partials = (np.sin(2 * np.pi * n * f * times) / n**1.3 for f in hz for n in range(1, 9))
        bars += [sum(partials) * np.exp(-3 * times) * loud for loud in (1, 0.7, 0.8, 0.7)]
    return np.concatenate(bars).astype(np.float32) / 10


@pytest.mark.parametrize(
    ("label", "root", "kinds"),
    [
        ("Db:maj9/3", 1, ["maj7"]),
        ("A:min6", 9, ["min"]),
        ("G:sus4(b7)", 7, ["sus4"]),
        ("B:hdim7", 11, ["hdim7"]),
        ("B:dim7", 11, ["dim"]),
        ("E:5", 4, ["maj", "min", "sus2", "sus4"]),
    ],
)
def test_a_label_is_heard_as_its_nearest_classes(label, root, kinds):
    assert np.flatnonzero(classes_of(label)).tolist() == [class_of(root, kind) for kind in kinds]


def test_a_change_between_beats_goes_to_the_barline_and_a_flicker_is_ignored():
    spans = (3.84, {"C": 1}), (1.28, {"G": 1}), (0.32, {"E:min": 0.7, "G": 0.3}), (6.56, {"G": 1})
    assert decoded(*spans) == [(0, "C:maj"), (4, "G:maj")]


def test_the_simpler_chord_is_written_when_in_doubt():
    doubtful = {"C": 0.28, "C:maj7": 0.19, "C:7/3": 0.19, "A:min": 0.34}
    sure = (4, {"D:min7": 0.9, "D:min": 0.1}), (4, {"G/3": 1})
    assert decoded((4, doubtful), *sure) == [(0, "C:maj"), (4, "D:min7"), (8, "G:maj/3")]


def test_even_chances_from_the_network_mean_a_seventh():
    spans = (4, {"A:min": 0.5, "A:min7": 0.5}), (8, {"F": 1})
    assert decoded(*spans) == [(0, "A:min7"), (4, "F:maj")]


def test_a_break_is_no_chord_but_the_silence_around_the_music_is_nothing():
    spans = (2, {"N": 1}), (4, {"F": 1}), (2, {"N": 1}), (2, {"F": 1}), (2, {"N": 1})
    assert decoded(*spans) == [(2, "F:maj"), (6, "N"), (8, "F:maj")]


def test_a_moment_of_harmony_in_a_lone_voice_is_no_accompaniment():
    hints = (1.5, {"F": 1}), (1.5, {"C": 1}), (10, {"N": 0.7, "G": 0.3})
    assert decoded((10, {"N": 1}), *hints, band=Performance((Note(0, 1, 60),))) == []


def test_a_drone_without_a_beat_is_no_chord_chart():
    assert decoded((12, {"G": 1}), band=Performance()) == []


def test_chords_without_beats_change_when_they_are_heard_to():
    found = decoded((3.2, {"C": 1}), (3.2, {"F": 1}), band=Performance())
    assert found == [(0, "C:maj"), (3.2, "F:maj")]


@given(frames=st.integers(1, 700))
def test_windows_give_every_frame_once(frames):
    numbered = np.arange(frames, dtype=np.float32)[:, None]
    assert np.array_equal(whole_recording(lambda windows: windows, numbered), numbered)


@pytest.mark.parametrize("tuning", [-0.4, 0.0, 0.25])
def test_a_bands_tuning_is_measured(tuning):
    frames = chord_frames(spectral_features(strummed(["C", "A:min", "F", "G"], tuning)))
    assert band_tuning(frames) == pytest.approx(tuning, abs=0.08)


def test_chords_a_quarter_tone_out_are_named_from_the_melodys_semitone():
    band = BandEvidence(None, None, outputs_of((12, {"D": 1})), -0.48, np.zeros((2, 12)))
    sharp, flat = (replace(BAND, notes=(Note(0, 1, 61, sung_pitch=p),)) for p in (61.47, 61.55))
    named = [with_harmony(each, band, ChordOptions()).chords[0].label for each in (sharp, flat)]
    assert named == ["Db:maj", "D:maj"]


@pytest.mark.filterwarnings("ignore::t3ms.errors.InputWarning")
@pytest.mark.parametrize("tuning", [0.0, -0.35])
def test_an_instrument_alone_gives_a_chord_chart_spelled_in_its_key(tuning):
    labels = ["E:maj", "C#:min", "A:maj", "B:maj", "G#:min", "F#:min", "B:maj", "E:maj"]
    score = package.transcribe(strummed(labels, tuning), RATE)
    assert [chord.label for chord in score.chords] == labels
    assert score.key == "E major"


def test_the_examples_chords_stand_on_their_barlines(song):
    samples, labels = song
    score = package.transcribe(samples, RATE)
    assert [chord.label for chord in score.chords] == ["D:maj", "A:maj"] * 3
    assert [chord.position for chord in score.chords] == [16 * bar for bar in range(6)]
    assert [chord.onset for chord in score.chords] == pytest.approx(labels.downbeats, abs=0.05)


def test_a_voice_alone_gets_no_chords(corpora):
    score = package.transcribe(min((corpora / "pjs/valid").glob("*.opus")))
    assert score.notes and not score.chords


def test_the_network_hears_a_transposed_chord_as_that_chord_transposed():
    import torch

    from t3ms.models.chord_network import ChordNetwork

    torch.manual_seed(0)
    frames = torch.zeros(1, 6, 306)
    # Within one octave from a C, since each octave has weights of its own.
    frames[..., 132:147] = torch.rand(1, 6, 15)
    network = ChordNetwork(channels=16).eval()
    plain, raised = (network(each)[0][..., : CLASSES - 1] for each in (frames, frames.roll(6, -1)))
    assert not torch.allclose(plain, raised, atol=1e-3)
    assert torch.allclose(plain.roll(class_of(2, "maj"), -1), raised, atol=1e-3)


def test_label_files_keep_chords_and_keys(tmp_path):
    chords = (
        Chord(onset=0.5, offset=2.0, label="G:maj7/3"),
        Chord(onset=2.0, offset=3.0, label="N"),
    )
    labels = Performance(chords=chords, key="G major", key_changes=((2.0, "Ab major"),))
    save_labels(tmp_path / "a.json", labels, None, "made up")
    assert load_performance(tmp_path / "a.json") == labels


def test_chords_are_model_labelled_without_note_files(tmp_path):
    from pseudolabel.cli import main

    (tmp_path / "songs").mkdir()
    soundfile.write(tmp_path / "songs/a.wav", strummed(["C", "A:min"]), RATE)
    options = ["--chords-only", "--chords", "madmom", "-o", str(tmp_path / "labels")]
    assert main([str(tmp_path / "songs"), *options]) == 0
    chords = load_performance(tmp_path / "labels/a.json").chords
    assert [chord.label for chord in chords if chord.sounds] == ["C:maj", "A:min"]
    assert "model-labelled by madmom" in (tmp_path / "labels/a.json").read_text()


def test_repeats_outvote_a_doubtful_chord_and_leave_a_sure_one():
    band = Performance(beats=tuple(np.arange(64) * 0.48), downbeats=tuple(np.arange(16) * 1.92))

    def last_line(second):
        lines = [
            [{"C": 1}, chances, {"F": 1}, {"G": 1}] for chances in [{"A:min": 1}] * 3 + [second]
        ]
        return decoded(*((1.92, bar) for line in lines for bar in line), band=band)[-3][1]

    assert last_line({"A:min": 0.3, "D:min": 0.7}) == "A:min"
    assert last_line({"E": 1}) == "E:maj"


def test_doubtful_chords_over_a_beat_are_written_only_if_they_make_a_progression():
    def doubtful(root):
        return 2, {root: 0.3, "Eb": 0.15, "B": 0.15, "F#": 0.15, "N": 0.25}

    assert decoded(*map(doubtful, "GGGGGG")) == []
    assert [label[0] for _, label in decoded(*map(doubtful, "CFGCFG"))] == list("CFGCFG")
