"""How alike two passages sound to a network: `music.likeness`, for chances in place of notes."""

import numpy as np
from numpy.typing import NDArray

from t3ms.audio.spectra import Array


def heard_likeness(chances: Array, centres: NDArray[np.int64], offsets: NDArray[np.int64]) -> Array:
    """Between the passages around each two centres, from 0 to 1.

    `chances` are shaped (steps, classes), and a passage is the steps at `offsets` from its centre.
    Where the network is sure, this is the share of those steps that have the same class.
    """
    steps = centres[:, None] + offsets
    rows = chances.take(steps, axis=0, mode="clip").astype(np.float32)
    rows /= rows.sum(axis=2, keepdims=True) + np.float32(1e-9)
    rows[(steps < 0) | (steps >= len(chances))] = 0
    passages = np.sqrt(rows).reshape(len(centres), -1)
    return np.asarray(passages @ passages.T / np.float32(len(offsets)))
