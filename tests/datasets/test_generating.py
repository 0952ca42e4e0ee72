"""Generated training data sounds as its labels say."""

import shutil

import numpy as np
import pytest
import soundfile

from t3ms.datasets import generate
from t3ms.datasets.generated import resinging, talking, tones
from t3ms.datasets.remeasuring import middle_pitch, pitch_curve, remeasured
from t3ms.datasets.sets import qbsh
from t3ms.datasets.sources import Source
from t3ms.datasets.synthesis import sing
from t3ms.formats.labels import save_labels
from t3ms.music.notes import Note, Performance

SUNG = [Note(0.4 + n / 2, 0.8 + n / 2, 57 + n % 5) for n in range(12)]
pytestmark = pytest.mark.filterwarnings("ignore:pkg_resources")


@pytest.fixture(scope="module")
def voice():
    return (0.1 * sing(SUNG, 7)).astype(np.float32)


def errors(samples, notes):
    curve = pitch_curve(samples)
    return np.abs([(middle_pitch(curve, note) or 0) - note.heard_pitch for note in notes])


def test_sharp_labels_are_measured_again_in_their_own_octave(voice):
    sharp = [Note(n.onset, n.offset, n.pitch + 13, sung_pitch=n.pitch + 12.6) for n in SUNG]
    silent = Note(6.6, 6.9, 61, sung_pitch=60.6)
    measured = [note.sung_pitch for note in remeasured([*sharp, silent], pitch_curve(voice))]
    assert measured == pytest.approx([*(note.pitch + 12 for note in SUNG), 60], abs=0.12)


def test_a_voice_is_resung_at_its_new_labels_pitches_and_with_runs(voice):
    taken_apart = resinging.Voice.of(voice)
    clips = [resinging.resing(taken_apart, SUNG, np.random.default_rng(n)) for n in range(3)]
    assert all(np.median(errors(*clip)) < 0.15 for clip in clips)
    assert max(len(notes) for _, notes in clips) > len(SUNG) + 5


@pytest.mark.parametrize("whistled", [False, True])
def test_a_synthetic_tune_has_its_labels_pitches(whistled):
    samples, notes = tones.perform_tune(5, whistled, np.random.default_rng(2))
    for note in notes:
        middle = samples[round(16_000 * note.onset) : round(16_000 * note.offset)]
        spectrum = np.abs(np.fft.rfft(middle * np.hanning(len(middle)), 16_000))
        hz = 440 * 2 ** ((note.heard_pitch - 69) / 12)
        band = slice(round(hz / 1.3), round(hz * 1.3))
        assert 12 * np.log2((band.start + spectrum[band].argmax()) / hz) == pytest.approx(0, abs=1)
    assert (min(note.pitch for note in notes) > 68) == whistled


def test_speech_gets_about_one_spoken_note_a_syllable():
    if not shutil.which("espeak-ng"):
        pytest.skip("needs eSpeak NG")
    speech = talking.read_by_espeak("ta ka pa ta ka pa ta ka pa ta", np.random.default_rng(0))
    notes = talking.spoken_syllables(speech)
    assert 9 <= len(notes) <= 11 and all(note.spoken for note in notes)


def test_hummed_steps_are_split_and_vibrato_and_slides_are_not():
    frames = np.arange(120)
    held = [Note(0, 1.2, 60)]
    steps = np.select([frames < 40, frames < 80], [60.0, 62.0], 61.0)
    assert [note.onset for note in qbsh.split_at_steps(held, steps)] == [0, 0.4, 0.8]
    for curve in (60 + np.sin(2 * np.pi * 5.5 * frames / 100), 58 + frames / 20):
        assert len(qbsh.split_at_steps(held, curve)) == 1


@pytest.mark.parametrize("kind", ["church", "mixed"])
def test_generated_clips_are_a_source_for_training(tmp_path, voice, kind):
    for folder, samples in (("voices", voice), ("bands", np.sin(np.arange(64_000) / 9) / 4)):
        (tmp_path / folder).mkdir()
        soundfile.write(tmp_path / folder / "a.wav", samples, 16_000)
    save_labels(tmp_path / "voices/a.json", Performance(tuple(SUNG)), None, "synthesised")
    folders = ["--voices", tmp_path / "voices", "--backings", tmp_path / "bands"]
    assert generate.main(list(map(str, [kind, tmp_path / "out", "--clips", 1, *folders]))) == 0
    (song,) = Source(tmp_path / "out").songs()
    assert [note.pitch for note in song.labels.notes] == [note.pitch for note in SUNG]
    assert song.labels.notes[0].onset == pytest.approx(0.4, abs=0.021)
