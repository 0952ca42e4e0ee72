"""Synthetic whistling, humming and held vowels, whose notes are exact."""

from itertools import pairwise

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from t3ms.audio.recording import SAMPLE_RATE, Samples
from t3ms.audio.spectra import pitch_to_hz
from t3ms.datasets.generated.contours import Manner, ScaleWalk, smooth_noise, sung_curve
from t3ms.datasets.remeasuring import CURVE_RATE, Curve
from t3ms.music.notes import Note

_FORMANT_RANGES_HZ = ((280, 850), (800, 2200), (2300, 3100))


def perform_tune(seconds: float, whistled: bool, rng: Generator) -> tuple[Samples, list[Note]]:
    """A random tune and its notes."""
    centre = rng.integers(76, 91) if whistled else rng.integers(43, 76)
    notes = _random_notes(ScaleWalk(centre + rng.normal(0, 0.12), 7, rng), seconds, rng)
    return perform_notes(notes, whistled, rng), notes


def perform_notes(notes: list[Note], whistled: bool, rng: Generator) -> Samples:
    """These notes in one random voice and manner, with half a second of silence after them."""
    times_s = np.arange(round((notes[-1].offset + 0.5) * SAMPLE_RATE)) / SAMPLE_RATE
    frames = round(times_s[-1] * CURVE_RATE) + 2

    def per_sample(curve: Curve) -> Curve:
        return np.interp(times_s * CURVE_RATE, np.arange(frames), curve)

    hz = pitch_to_hz(sung_curve(notes, frames, Manner.random(rng), rng))
    phase = 2 * np.pi * per_sample(hz).cumsum() / SAMPLE_RATE
    strengths = _whistle(hz, rng) if whistled else _vowel(hz, rng)
    tone = np.zeros(len(times_s))
    for harmonic, strength in enumerate(strengths, 1):
        below_nyquist = harmonic * hz < 0.47 * SAMPLE_RATE
        tone += per_sample(strength * below_nyquist) * np.sin(np.float32(harmonic * phase))
    tone = tone / tone.std() + rng.normal(0, 10 ** rng.uniform(-3.5, -1), len(tone))
    swell = np.exp(rng.uniform(0, 0.25) * per_sample(smooth_noise(frames, 12, rng)))
    return np.asarray(0.1 * tone * swell * _gate(notes, len(tone), rng), np.float32)


def _random_notes(tune: ScaleWalk, seconds: float, rng: Generator) -> list[Note]:
    """Notes that are slurred, parted by a short gap, or followed by a breath."""
    unit_s, gap_s = rng.uniform(0.13, 0.36), rng.choice([0.02, rng.uniform(0.02, 0.1)])
    slur_chance = rng.choice([0, 0.4, 0.97])
    counts = [1] if rng.random() < 0.25 else [1, 1, 1, 2, 2, 2, 3, 4, 6]
    notes, now_s, slurred = [], rng.uniform(0.1, 0.8), False
    while now_s < seconds:
        pitch = round(tune.next_pitch(slurred) + rng.normal(0, 0.05), 2)
        length_s, slurred = unit_s * rng.choice(counts), rng.random() < slur_chance
        end_s = now_s + length_s - (0 if slurred else min(gap_s, length_s / 3))
        notes.append(Note(float(now_s), float(end_s), round(pitch), sung_pitch=pitch))
        now_s += length_s + (rng.uniform(0.2, 0.9) if not slurred and rng.random() < 0.1 else 0)
    return notes


def _whistle(hz: Curve, rng: Generator) -> list[Curve]:
    """The strength of each harmonic at each frame."""
    return [np.full(len(hz), 10**level) for level in (0, *rng.uniform(-4, -1.1, 2))]


def _vowel(hz: Curve, rng: Generator) -> list[Curve]:
    """Harmonics under formants that drift; under weak ones, it is a hum."""
    drift, tilt = rng.choice([0, 0.12]), rng.uniform(0.6, 2.2)
    formants = [
        rng.uniform(*limits) * np.exp(drift * smooth_noise(len(hz), 25, rng))
        for limits in _FORMANT_RANGES_HZ
    ]
    floor, width_hz = 10 ** rng.uniform(-2, 0.5), rng.uniform(60, 160)
    return [
        (floor + sum(1 / (1 + ((harmonic * hz - f) / width_hz) ** 2) for f in formants))
        / harmonic**tilt
        for harmonic in range(1, min(int(rng.uniform(3000, 7000) / hz.mean()), 40) + 1)
    ]


def _gate(notes: list[Note], samples: int, rng: Generator) -> Curve:
    """The loudness, which rises and falls inside each slurred group of notes."""
    gate, start_s = np.zeros(samples), notes[0].onset
    attack_s, release_s = rng.uniform(0.008, 0.05, 2)
    for note, following in pairwise([*notes, notes[0]]):
        if abs(following.onset - note.offset) > 1e-6:
            inside = np.arange(round(start_s * SAMPLE_RATE), round(note.offset * SAMPLE_RATE))
            times_s = inside / SAMPLE_RATE
            edges = np.minimum((times_s - start_s) / attack_s, (note.offset - times_s) / release_s)
            gate[inside], start_s = edges.clip(0, 1), following.onset
    return np.asarray(gaussian_filter1d(gate, 8))
