"""Spectra that are computed a block at a time."""

import numpy as np
import pytest

from t3ms.audio import spectra
from t3ms.audio.spectra import HOP_SAMPLES, Spectra, spectral_features


@pytest.fixture(scope="module")
def noise():
    return np.random.default_rng(0).normal(0, 0.1, 1100 * HOP_SAMPLES + 7).astype(np.float32)


@pytest.mark.parametrize("frame", [0, 124, 125, 1100])
def test_a_frame_is_the_filtered_fourier_transform_around_its_time(noise, frame):
    features = spectral_features(noise)
    for index, size in enumerate(spectra.WINDOW_SAMPLES):
        window = np.hanning(size + 1)[:-1]
        heard = np.pad(noise, size // 2)[frame * HOP_SAMPLES :][:size]
        magnitudes = np.abs(np.fft.rfft(heard * window)) * 2 / window.sum()
        scaled = magnitudes @ spectra._filters(size) / spectra.loudness(noise)
        assert features[frame, index] == pytest.approx(np.log1p(500 * scaled) / 3, abs=1e-4)


@pytest.mark.parametrize(("first", "last"), [(0, 1), (100, 400), (1050, 5000), (2000, 3000)])
def test_any_slice_is_that_of_the_whole(noise, first, last):
    assert np.array_equal(Spectra(noise)[first:last], spectral_features(noise)[first:last])


def test_reductions_are_joined_in_order(noise):
    whole = spectral_features(noise)
    peaks, fifths = Spectra(noise).reduce(lambda b: b.max((1, 2)), lambda b: b[::5, 0])
    assert np.array_equal(peaks, whole.max((1, 2))) and np.array_equal(fifths, whole[::5, 0])
