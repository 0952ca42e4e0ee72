import numpy as np

from t3ms.audio.reverberation import DriedSpectra, is_reverberant
from t3ms.audio.spectra import Spectra, bin_pitches, expand
from t3ms.datasets.augmentation.mixing import in_room

RATE = 16_000
TUNE = [60, 67, 64, 69, 62, 65, 59, 72] * 3


def sung(note_s=0.3):
    times = np.arange(round(note_s * RATE)) / RATE
    hz = 440 * 2 ** ((np.array(TUNE) - 69) / 12)
    notes = [sum(np.sin(2 * np.pi * n * f * times) / n for n in range(1, 6)) for f in hz]
    return np.concatenate(notes).astype(np.float32)


def in_church(samples):
    return in_room(samples, 2.5, 2.0, np.random.default_rng(0))


def test_a_church_is_told_from_a_dry_room_even_in_slow_notes():
    assert is_reverberant(Spectra(in_church(sung())))
    assert not any(is_reverberant(Spectra(each)) for each in (sung(), sung(2), sung()[:800]))


def test_drying_takes_more_from_the_last_note_than_from_the_one_that_is_sung():
    wet = Spectra(in_church(sung()))
    bins = np.abs(bin_pitches()[:, None] - TUNE).argmin(axis=0)
    frames = np.arange(1, len(TUNE)) * 15 + 6

    def contrast(spectra):
        levels = expand(spectra[:])[:, 0]
        return np.median(levels[frames, bins[1:]] / levels[frames, bins[:-1]])

    assert contrast(DriedSpectra(wet)) > 2 * contrast(wet)


def test_dried_spectra_are_the_same_however_they_are_sliced():
    dried = DriedSpectra(Spectra(in_church(sung())))
    parts = [dried[:7], dried[7:130], dried[130:130], dried[130:999]]
    assert np.allclose(np.concatenate(parts), dried[:], atol=1e-6)
