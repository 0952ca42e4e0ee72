"""Chords in plain synthetic tones, which a network that has met none takes for a lone voice."""

import numpy as np
from numpy.random import Generator

from t3ms.audio.recording import SAMPLE_RATE, Samples
from t3ms.audio.spectra import pitch_to_hz
from t3ms.listening.chords.classes import KINDS, ROOTS
from t3ms.music.chords import Chord, pitch_classes

# Of a major key: semitones above the tonic, and the chord's kind as a triad and as a seventh.
_DEGREES = (
    (0, "maj", "maj7"),
    (2, "min", "min7"),
    (4, "min", "min7"),
    (5, "maj", "maj7"),
    (7, "maj", "7"),
    (9, "min", "min7"),
)
_OTHER_SHARE = 0.15  # of the chords, which have any root and kind


def play_chords(seconds: float, rng: Generator) -> tuple[Samples, tuple[Chord, ...]]:
    """Random chords on one random instrument, struck or held."""
    tonic, sevenths = rng.integers(12), rng.choice([0, 0, 0.3, 0.8])
    strikes = int(rng.choice([1, 2, 4, 4]))
    times_s = np.arange(round(rng.uniform(1.2, 3) / strikes * SAMPLE_RATE)) / SAMPLE_RATE
    fading = np.exp(-rng.choice([0, rng.uniform(0.5, 5)]) * times_s)
    envelope = fading * np.minimum(np.minimum(times_s, times_s[::-1]) / 0.008, 1)
    harmonics = np.arange(1, rng.integers(2, 13))
    strengths = harmonics ** -rng.uniform(0.7, 2.2)
    lowest, bass = rng.integers(48, 62), rng.choice([0, rng.uniform(0.4, 1.5), 1])
    bass_floor = rng.integers(33, 44)

    bars, chords, bar_s = [], [], len(times_s) * strikes / SAMPLE_RATE
    for count in range(int(seconds / bar_s)):
        step, *kinds = _DEGREES[rng.integers(len(_DEGREES))]
        label = f"{ROOTS[(tonic + step) % 12]}:{kinds[int(rng.random() < sevenths)]}"
        if rng.random() < _OTHER_SHARE:
            label = f"{rng.choice(ROOTS)}:{rng.choice(KINDS)}"
        classes = pitch_classes(label)
        played = [(bass_floor + (classes[0] - bass_floor) % 12, bass)]
        played += [(lowest + (each - lowest) % 12, 1) for each in classes]
        strike = np.zeros(len(times_s))
        for pitch, level in played:
            hz = harmonics * pitch_to_hz(np.array(float(pitch)))
            partials = np.sin(2 * np.pi * np.outer(hz, times_s))
            strike += level * (strengths * (hz < SAMPLE_RATE / 2)) @ partials
        bars += [strike * envelope * rng.uniform(0.7, 1) for _ in range(strikes)]
        onset, offset = (round(at * bar_s, 3) for at in (count, count + 1))
        chords.append(Chord(onset=onset, offset=offset, label=label))
    return np.concatenate(bars).astype(np.float32), tuple(chords)
