"""A band's chords and pitch classes, named from the same semitone as the melody.

A band a quarter tone out lies between two keys, and the melody's choice of them stands.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from t3ms.decoding.chords.sequence import ChordOptions, decode_chords
from t3ms.listening.evidence import BandEvidence
from t3ms.music.chords import transpose_label
from t3ms.music.key import Key
from t3ms.music.notes import Note, Performance

_AMBIGUOUS_TUNING = 0.25  # semitones from A = 440 Hz


def with_harmony(heard: Performance, band: BandEvidence, options: ChordOptions) -> Performance:
    """The chords change on the beats of `heard`."""
    chords = decode_chords(band.chord_outputs, heard, options)
    if step := _semitones_to(heard.notes, band.tuning):
        chords = tuple(replace(c, label=transpose_label(c.label, step, Key())) for c in chords)
    profile = tuple(np.roll(band.pitch_profile, step, axis=1).ravel().tolist())
    return replace(heard, chords=chords, pitch_profile=profile)


def _semitones_to(notes: Sequence[Note], tuning: float) -> int:
    weights = [min(note.duration, 1) * (not note.spoken) for note in notes]
    turns = np.exp(2j * np.pi * np.array([note.heard_pitch for note in notes]))
    sung = float(np.angle(np.dot(weights, turns)) / (2 * np.pi))
    return round(tuning - sung) if min(abs(tuning), abs(sung)) >= _AMBIGUOUS_TUNING else 0
