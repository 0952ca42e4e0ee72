"""What the chord network listens to: the long window's spectra, slowed down and put in tune."""

import numpy as np

from t3ms.audio.spectra import (
    BINS,
    BINS_PER_SEMITONE,
    FRAME_RATE,
    LOWEST_PITCH,
    Array,
    shift_bins,
)

POOLED_FRAMES = 8
CHORD_FRAME_S = POOLED_FRAMES / FRAME_RATE
FIRST_FRAME_S = (POOLED_FRAMES - 1) / 2 / FRAME_RATE  # the time at the middle of frame 0
# From C4 to C7. Lower down, the window is too short to tell a third of a semitone.
_TUNING_BINS = slice(*((pitch - LOWEST_PITCH) * BINS_PER_SEMITONE for pitch in (60, 96)))


def chord_frames(features: Array) -> Array:
    """Compressed spectra (frames, 2, BINS) -> (frames / POOLED_FRAMES, BINS).

    A mean of logarithms keeps what is held, and loses most of a drum's stroke.
    """
    short = -len(features) % POOLED_FRAMES
    long_window = np.pad(features[:, 0], ((0, short), (0, 0)), "edge") if short else features[:, 0]
    pooled: Array = long_window.reshape(-1, POOLED_FRAMES, BINS).mean(axis=1)
    return pooled


def band_tuning(frames: Array) -> float:
    """By how many semitones a recording lies above A = 440 Hz, from -0.5 to 0.5."""
    heard = frames[:, _TUNING_BINS]
    places = np.exp(2j * np.pi * (np.arange(BINS_PER_SEMITONE) - 1) / BINS_PER_SEMITONE)
    levels = np.einsum("ij,ij->j", heard, heard, dtype=np.float64)
    # Against each bin's neighbours, so that the spectrum's slope has no say.
    peaks = levels - np.convolve(np.pad(levels, 1, "reflect"), np.ones(3) / 3, "valid")
    return float(np.angle(peaks.reshape(-1, BINS_PER_SEMITONE).sum(0) @ places) / (2 * np.pi))


def shifted(frames: Array, semitones: float) -> Array:
    """Transpose upward by any amount."""
    bins, part = divmod(semitones * BINS_PER_SEMITONE, 1)
    lower, upper = (shift_bins(frames, int(bins) + step) for step in (0, 1))
    return lower + np.float32(part) * (upper - lower)
