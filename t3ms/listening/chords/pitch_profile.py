"""Which pitch classes a whole recording dwells on. It tells a key where the chords say little."""

import numpy as np

from t3ms.audio.spectra import BINS, BINS_PER_SEMITONE, LOWEST_PITCH, Array
from t3ms.listening.chords.features import shifted

_REGISTERS = ((28, 52), (52, 88))  # MIDI pitches: the bass, and what lies above it
_NEIGHBOUR_BINS = 13
_BLOCK_FRAMES = 2048


def pitch_profile(frames: Array, tuning: float) -> Array:
    """(registers, pitch classes), each row with a mean of 0 and a deviation of 1.

    `frames` are from `chord_frames`, and lie `tuning` semitones above A = 440 Hz.
    """
    bins = np.arange(BINS)
    is_near = np.abs(bins[:, None] - bins) <= _NEIGHBOUR_BINS // 2
    above_neighbours = (np.eye(BINS) - is_near / is_near.sum(axis=0)).astype(np.float32)
    peaks = np.zeros(BINS)
    for start in range(0, len(frames), _BLOCK_FRAMES):
        block = shifted(frames[start : start + _BLOCK_FRAMES], -tuning)
        peaks += (block @ above_neighbours).clip(0).sum(axis=0)
    semitones = peaks.reshape(-1, BINS_PER_SEMITONE) @ [0.25, 1, 0.25]
    registers = (np.arange(*register) for register in _REGISTERS)
    rows = np.array([np.bincount(each % 12, semitones[each - LOWEST_PITCH]) for each in registers])
    rows -= rows.mean(axis=1, keepdims=True)
    return np.asarray(rows / (rows.std(axis=1, keepdims=True) + 1e-9), np.float32)
