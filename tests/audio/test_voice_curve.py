from itertools import product

import numpy as np
import pytest

from t3ms.audio.recording import SAMPLE_RATE
from t3ms.audio.spectra import pitch_to_hz
from t3ms.audio.voice_curve import _smoothest_path, voice_curve
from t3ms.music.notes import Note

SECONDS = np.arange(3 * SAMPLE_RATE) / SAMPLE_RATE


def tone(pitches, harmonics):
    phase = 2 * np.pi * np.cumsum(pitch_to_hz(pitches + 0 * SECONDS)) / SAMPLE_RATE
    return sum(np.sin(count * phase) / count for count in range(1, harmonics + 1))


def vibrato(seconds):
    return 62.3 + 0.5 * np.sin(2 * np.pi * 5 * seconds)


@pytest.mark.parametrize(("band_gain", "typical", "worst"), [(0, 0.03, 0.1), (0.5, 0.15, 0.5)])
def test_it_follows_vibrato_though_the_note_is_wrong(band_gain, typical, worst):
    band = band_gain * sum(tone(pitch, 4) for pitch in (43, 55, 59, 67))
    mix = tone(vibrato(SECONDS), 10) * (np.abs(SECONDS - 1.5) < 0.5) + band
    curve = voice_curve(mix.astype(np.float32), [Note(1, 2, 63, sung_pitch=63.4)])
    errors = np.abs(curve.pitches - vibrato(curve.times))[105:195]
    assert np.median(errors) < typical and errors.max() < worst
    assert not curve.hz[:94].any() and not curve.hz[206:].any()


def test_it_stops_with_the_recording_and_finds_nothing_in_silence():
    samples, notes = tone(60, 5).astype(np.float32), [Note(0, 9, 61), Note(10, 11, 61)]
    assert voice_curve(samples, notes).pitches[3:-3] == pytest.approx(np.full(295, 60), abs=0.02)
    assert not voice_curve(0 * samples, notes).hz.any() and not voice_curve(samples, []).hz.any()


def test_the_path_is_the_best_of_all():
    gains = np.random.default_rng(0).normal(size=(5, 4)).astype(np.float32)

    def total(path):
        return gains[range(5), path].sum() - 0.4 * np.abs(np.diff(path)).sum()

    assert tuple(_smoothest_path(gains, 0.4)) == max(product(range(4), repeat=5), key=total)
