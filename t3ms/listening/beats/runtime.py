"""The beat network on ONNX Runtime, a part of the recording at a time."""

import numpy as np

from t3ms.audio.spectra import Array
from t3ms.listening.beats.features import beat_features
from t3ms.listening.notes.runtime import Graph
from t3ms.listening.weights import Weights

_CHUNK_FRAMES = 7_000  # ONNX Runtime keeps the memory that the longest has taken
_CONTEXT_FRAMES = 600  # as far as the network and its features see


class BeatRuntime:
    def __init__(self, weights: Weights, threads: int) -> None:
        self._forward = Graph(weights, "forward", threads)

    def logits(self, spectra: Array) -> Array:
        """The network's rows for each frame of `beat_spectra`."""
        chunks = []
        for start in range(0, len(spectra), _CHUNK_FRAMES):
            first = max(start - _CONTEXT_FRAMES, 0)
            heard = spectra[first : start + _CHUNK_FRAMES + _CONTEXT_FRAMES].astype(np.float32)
            logits = self._forward(beat_features(heard)[None])[0][0]
            chunks.append(logits[:, start - first :][:, :_CHUNK_FRAMES])
        return np.hstack(chunks)
