"""Songs with a band, as they are heard, built from sections of eight bars."""

import numpy as np

from t3ms.listening.chords.classes import ROOTS
from t3ms.music.chords import Chord
from t3ms.music.notes import Note, Performance

BAR_S = 2.4
# Each bar has a chord, as semitones above C and a kind, and a note on each beat. 0 is a rest.
VERSE = [
    (0, "maj", (60, 60, 64, 62)),
    (9, "min", (60, 57, 60, 0)),
    (5, "maj", (57, 60, 65, 64)),
    (7, "maj", (62, 62, 0, 0)),
    (0, "maj", (64, 64, 67, 64)),
    (4, "min", (59, 62, 64, 0)),
    (7, "7", (65, 64, 62, 59)),
    (0, "maj", (60, 60, 0, 0)),
]
CHORUS = [
    (5, "maj", (72, 69, 72, 74)),
    (7, "maj", (71, 67, 71, 0)),
    (4, "min", (71, 72, 71, 67)),
    (9, "min", (69, 69, 0, 0)),
    (2, "min", (69, 65, 69, 72)),
    (7, "maj", (74, 71, 67, 0)),
    (5, "maj", (69, 72, 74, 71)),
    (0, "maj", (72, 72, 0, 0)),
]
BRIDGE = [
    (9, "min", (76, 76, 72, 76)),
    (9, "min", (64, 69, 64, 0)),
    (2, "min", (77, 74, 77, 62)),
    (2, "min", (65, 65, 0, 0)),
    (5, "maj", (60, 65, 60, 65)),
    (0, "maj", (67, 76, 67, 0)),
    (7, "maj", (67, 74, 67, 74)),
    (7, "7", (77, 77, 0, 0)),
]
PLAYED = [(0, "maj", ()), (5, "maj", ()), (0, "maj", ()), (7, "maj", ())]


def band_song(sections, steps=None):
    """`steps` are the semitones by which each section is transposed."""
    steps = steps or [0] * len(sections)
    bars = [(bar, step) for section, step in zip(sections, steps, strict=True) for bar in section]
    beats = tuple((np.arange(4 * len(bars) + 1) * BAR_S / 4).round(3).tolist())
    notes, chords = [], []
    for index, ((root, kind, pitches), step) in enumerate(bars):
        times = beats[4 * index : 4 * index + 5]
        label = f"{ROOTS[(root + step) % 12]}:{kind}"
        chords.append(Chord(onset=times[0], offset=times[4], label=label))
        notes += [
            Note(onset, onset + 0.55, pitch + step, sung_pitch=pitch + step, confidence=0.9)
            for onset, pitch in zip(times, pitches, strict=False)
            if pitch
        ]
    return Performance(tuple(notes), beats, beats[::4], chords=tuple(chords))
