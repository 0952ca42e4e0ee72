"""Studio and room effects, imitated on semitone spectra shaped (frames, 2, BINS)."""

from functools import cache

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from t3ms.audio.spectra import BINS, BINS_PER_SEMITONE, FRAME_RATE, Array, bin_pitches, shift_bins

_NOISE_FRAMES = 4096


def decibels(rng: Generator, low: float, high: float) -> np.float32:
    """A random gain."""
    return np.float32(10 ** (rng.uniform(low, high) / 20))


def mix(first: Array, second: Array, rng: Generator) -> Array:
    """Add powers, with the interference that unrelated phases would cause."""
    mixed: Array = np.sqrt(first * (first + second * _noise(len(first), rng)) + second * second)
    return mixed


def equalise(spectra: Array, rng: Generator, spread_db: float) -> Array:
    knots = rng.normal(0, spread_db, rng.integers(3, 14))
    curve_db = np.interp(np.linspace(0, 1, BINS), np.linspace(0, 1, len(knots)), knots)
    return spectra * np.asarray(10 ** ((curve_db - curve_db[100:230].mean()) / 20), np.float32)


def wander(spectra: Array, rng: Generator) -> Array:
    """An equaliser whose curve keeps changing, so that no song can be known by its colour."""
    times, bands = rng.integers(3, 12), rng.integers(4, 20)
    knots_db = rng.normal(0, 3.5, (times, bands))
    gains_db = _blending(len(spectra), times) @ knots_db @ _blending(BINS, bands).T
    return spectra * np.asarray(10 ** (gains_db / 20), np.float32)[:, None]


def move_formants(spectra: Array, rng: Generator) -> Array:
    """Another singer: the spectral envelope moves by up to four semitones, and the pitch stays."""
    smooth = uniform_filter1d(spectra[:, 1], 12 * BINS_PER_SEMITONE, mode="nearest") + 1e-4
    moved = np.clip(np.arange(BINS) + rng.integers(-12, 13), 0, BINS - 1)
    changed: Array = spectra * (smooth[:, moved] / smooth).clip(0.25, 4)[:, None]
    return changed


def notch(spectra: Array, rng: Generator) -> Array:
    """Take most of one band away, so that no single harmonic is relied on."""
    away = (np.arange(BINS) - rng.uniform(60, BINS)) / rng.uniform(4, 18)
    return spectra * np.asarray(1 - 0.93 * np.exp(-(away**4)), np.float32)


def band_limit(spectra: Array, rng: Generator) -> Array:
    """A telephone line or a small microphone: no bass, and perhaps nothing over 3-7 kHz."""
    pitches = bin_pitches()
    gain_db = np.minimum(pitches - rng.uniform(25, 58), 0) * rng.uniform(1, 2.5)
    gain_db += np.minimum(rng.uniform(102, 122) - pitches, 0) * 20
    return spectra * (10 ** (gain_db / 20)).astype(np.float32)


def reverberate(spectra: Array, rng: Generator) -> Array:
    return mix(spectra, _tail(spectra, rng.uniform(0.3, 2.2), rng) * decibels(rng, -20, -4), rng)


def church(spectra: Array, rng: Generator) -> Array:
    """A tail that is long, as loud as the voice, and flutters as a real room's does."""
    flutter = uniform_filter1d(_noise(len(spectra), rng), 4, axis=0)
    tail = _tail(spectra, rng.uniform(1.2, 4), rng) * (1 + 1.2 * flutter).clip(min=0.05)
    gain = decibels(rng, -6, 5)
    quieter: Array = mix(spectra, tail * gain, rng) / np.hypot(1, gain)
    return quieter


def _tail(spectra: Array, decay_s: float, rng: Generator) -> Array:
    """A reverberation as loud as the sound, which falls by 60 dB in `decay_s`."""
    decay = 1e-6 ** (1 / (decay_s * FRAME_RATE))
    delayed = [0.0] * int(rng.integers(1, 4)) + [1 - decay]
    power = lfilter(*(np.array(c, np.float32) for c in (delayed, [1, -decay])), spectra**2, axis=0)
    return np.asarray(np.sqrt(power))


def echo(spectra: Array, rng: Generator) -> Array:
    return mix(spectra, _delay(spectra, int(rng.integers(6, 22))) * decibels(rng, -22, -11), rng)


def strong_echo(spectra: Array, rng: Generator) -> Array:
    """A delay that is fed back, so that each note comes again two or three times."""
    frames, gain = int(rng.integers(5, 26)), decibels(rng, -12, -4)
    repeat = spectra
    for _ in range(3):
        repeat = _delay(repeat, frames) * gain
        spectra = mix(spectra, repeat, rng)
    return spectra


def harmonise(spectra: Array, rng: Generator) -> Array:
    """A quieter second voice, in unison or at a consonant interval."""
    semitones = rng.choice([0, 0, -12, -8, -5, -4, -3, 3, 4, 5, 12])
    second = shift_bins(spectra, semitones * BINS_PER_SEMITONE + int(rng.integers(-1, 2)))
    return mix(spectra, _delay(second, int(rng.integers(0, 3))) * decibels(rng, -16, -6), rng)


def compress_dynamics(spectra: Array, rng: Generator) -> Array:
    level = np.sqrt((spectra[:, 0] ** 2).sum(-1))
    gain = (level / (level.max() * 0.5 + 1e-6) + 0.15) ** -np.float32(rng.uniform(0.2, 0.7))
    compressed: Array = spectra * gain[:, None, None]
    return compressed


def room_noise(frames: int, rng: Generator) -> Array:
    """Coloured noise at about unit loudness, sometimes with mains hum."""
    colour = 10 ** (np.linspace(1, -1, BINS) * rng.uniform(-0.6, 1))
    colour *= 0.14 / np.sqrt(np.mean(colour**2))
    level = np.outer([0.7, 1.25], colour)
    noise = equalise((level * (1 + 0.8 * _noise(frames, rng))).astype(np.float32), rng, 4)
    if rng.random() < 0.35:
        hz = 440 * 2 ** ((bin_pitches() - 69) / 12)
        harmonics = np.arange(1, rng.integers(2, 14))
        strengths = harmonics ** -rng.uniform(0.3, 2) * rng.uniform(0.2, 1, len(harmonics))
        distances = hz[:, None] - rng.choice([50, 60, 100, 120]) * harmonics
        hum = [np.exp(-0.5 * (distances / width) ** 2) @ strengths for width in (6.5, 21)]
        noise = noise * decibels(rng, -50, -5) + np.array(hum, np.float32)
    return noise


@cache
def _blending(points: int, knots: int) -> Array:
    """Weights shaped (points, knots) that interpolate between evenly spaced knots."""
    away = np.linspace(0, knots - 1, points)[:, None] - np.arange(knots)
    return np.asarray(np.maximum(1 - np.abs(away), 0), np.float32)


def _delay(spectra: Array, frames: int) -> Array:
    return np.concatenate([np.zeros_like(spectra[:frames]), spectra[: len(spectra) - frames]])


def _noise(frames: int, rng: Generator) -> Array:
    """Values from -1 to 1. Drawing new ones for every excerpt would take longer than the effect."""
    start = rng.integers(_NOISE_FRAMES - frames)
    return _noise_table()[start : start + frames]


@cache
def _noise_table() -> Array:
    phases = np.random.default_rng(0).uniform(0, np.pi, (_NOISE_FRAMES, 2, BINS + 1))
    return np.asarray((np.cos(phases[..., 1:]) + np.cos(phases[..., :-1])) / 2, np.float32)
