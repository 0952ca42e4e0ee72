"""A lone voice put into a room and over a band, as sound and not as spectra.

The speech encoder hears only sound, so it cannot share the compact model's cheap remixing.
"""

import numpy as np
from numpy.random import Generator
from scipy.signal import fftconvolve, lfilter

from t3ms.audio.recording import SAMPLE_RATE, Samples
from t3ms.audio.spectra import loudness
from t3ms.datasets.augmentation.effects import decibels


def in_room(voice: Samples, decay_s: float, wet_gain: float, rng: Generator) -> Samples:
    """With a reverberation that falls by 60 dB in `decay_s`."""
    times_s = np.arange(round(decay_s * SAMPLE_RATE)) / SAMPLE_RATE
    tail = lfilter([1], [1, -rng.uniform(0, 0.8)], rng.normal(size=len(times_s)))
    tail *= 1e-3 ** (times_s / decay_s) * (times_s > rng.uniform(0.002, 0.04))
    wet = fftconvolve(voice, tail.astype(np.float32))[: len(voice)]
    return np.asarray(voice + wet * (wet_gain * voice.std() / (wet.std() + 1e-9)), np.float32)


def in_church(voice: Samples, wettest_db: float, rng: Generator) -> Samples:
    """The reverberation is from 15 dB under `wettest_db` up to that much louder than the voice."""
    decay_s = rng.uniform(1.2, 4)
    return in_room(voice, decay_s, float(decibels(rng, wettest_db - 15, wettest_db)), rng)


def over_band(voice: Samples, backing: Samples, rng: Generator) -> Samples:
    """The backing is repeated or cut to the voice's length."""
    voice = in_room(voice, rng.uniform(0.5, 2.2), float(decibels(rng, -20, -6)), rng)
    band = np.resize(backing, len(voice))
    gain = decibels(rng, -5, 4) * loudness(voice) / (loudness(band) + 1e-9)
    return np.asarray(voice + band * gain, np.float32)
