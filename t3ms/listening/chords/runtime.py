"""The chord network on ONNX Runtime."""

from collections.abc import Callable

import numpy as np

from t3ms.audio.spectra import Array
from t3ms.listening.chords.features import shifted
from t3ms.listening.notes.runtime import Graph
from t3ms.listening.weights import Weights

WINDOW_FRAMES = 128
_EDGE_FRAMES = 12  # at each end of a window, where it hears too little
_WINDOWS_AT_ONCE = 4


class ChordRuntime:
    def __init__(self, weights: Weights, threads: int) -> None:
        self._forward = Graph(weights, "forward", threads)

    def outputs(self, frames: Array, tuning: float) -> Array:
        """For `chord_frames` that lie `tuning` semitones above A = 440 Hz."""
        return whole_recording(lambda some: self._forward(shifted(some, -tuning))[0], frames)


def whole_recording(run: Callable[[Array], Array], frames: Array) -> Array:
    """Run the network over overlapping windows, each like those that it was trained on."""
    hop = WINDOW_FRAMES - 2 * _EDGE_FRAMES
    last = max(len(frames) - WINDOW_FRAMES, 0)
    starts = [*range(0, last, hop), last]
    kept, done = [], 0
    for first in range(0, len(starts), _WINDOWS_AT_ONCE):
        batch = starts[first : first + _WINDOWS_AT_ONCE]
        windows = np.stack([frames[start : start + WINDOW_FRAMES] for start in batch])
        for start, outputs in zip(batch, run(windows), strict=True):
            end = len(frames) if start == last else start + WINDOW_FRAMES - _EDGE_FRAMES
            kept.append(outputs[done - start : end - start])
            done = end
    return np.concatenate(kept)
