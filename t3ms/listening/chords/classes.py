"""The chords that the chord network tells apart, and which of them a label may be heard as."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from t3ms.music.chords import NO_CHORD, Tones, pitch_classes

# Each kind with the triad that it extends.
TRIADS = {
    "maj": "maj",
    "min": "min",
    "7": "maj",
    "maj7": "maj",
    "min7": "min",
    "sus2": "sus2",
    "sus4": "sus4",
    "dim": "dim",
    "aug": "aug",
    "hdim7": "dim",
}
KINDS = tuple(TRIADS)
SAME_TRIAD = np.array([[TRIADS[a] == TRIADS[b] for a in KINDS] for b in KINDS])
ROOTS = ("C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")
CLASSES = len(ROOTS) * len(KINDS) + 1  # root by root, and last the class of no chord
OUTPUTS = CLASSES + len(ROOTS) + 1  # then the bass notes, and whether the chord changes


def class_of(root: int, kind: str) -> int:
    return root * len(KINDS) + KINDS.index(kind)


@cache
def classes_of(label: str) -> NDArray[np.bool_]:
    """True for each class that is a fair name for the chord. A ninth is heard as its seventh, a
    bare fifth as major, minor or suspended, and an unknown chord as anything.
    """
    fair = np.zeros(CLASSES, np.bool_)
    tones = Tones.parse(label)
    if tones is None:
        fair[-1 if label == NO_CHORD else slice(None)] = True
        return fair
    root = 7 * tones.root % 12
    above = {(7 * tones.place(degree) - root) % 12 for degree in tones.degrees}
    fair[[class_of(root, kind) for kind in _fair_kinds(above)]] = True
    return fair


def _fair_kinds(above: set[int]) -> tuple[str, ...]:
    """From the semitones above the root."""
    if 4 in above:
        if 8 in above and 7 not in above:
            return ("aug",)
        return ("7",) if 10 in above else ("maj7",) if 11 in above else ("maj",)
    if 3 in above:
        if 6 in above and 7 not in above:
            return ("hdim7",) if 10 in above else ("dim",)
        return ("min7",) if 10 in above else ("min",)
    if 5 in above or 2 in above:
        return ("sus4",) if 5 in above else ("sus2",)
    return ("7", "min7") if 10 in above else ("maj", "min", "sus2", "sus4")


@cache
def bass_of(label: str) -> int | None:
    """Its pitch class, from 0 for C."""
    return next(iter(pitch_classes(label)), None)
