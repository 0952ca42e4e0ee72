"""The beat network on ONNX Runtime, a part of the recording at a time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from t3ms.audio.spectra import Array
from t3ms.inference.bar_cues import BarCues, Floats, held_beats, novelty
from t3ms.inference.beat_division import beat_division
from t3ms.inference.beat_features import beat_features
from t3ms.inference.beats import Pulse, find_pulse
from t3ms.inference.runtime import Graph
from t3ms.inference.weights import Weights
from t3ms.music.notes import Performance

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

    def hear(self, spectra: Array, changes_at: Callable[[Floats], Floats] | None = None) -> Pulse:
        """The pulse in `beat_spectra`, whether it is a band's or not.

        `changes_at` gives the expected number of chord changes at each of some times.
        """

        def cues_at(beats_s: Floats) -> BarCues:
            changes = changes_at(beats_s) if changes_at else None
            return BarCues(changes, held_beats(spectra, beats_s), novelty(spectra, beats_s))

        pulse = find_pulse(self.logits(spectra), cues_at=cues_at)
        division = beat_division(spectra, pulse.found.beats)
        return replace(pulse, found=replace(pulse.found, beat_division=division))

    def track(self, spectra: Array) -> Performance:
        """The beats and downbeats in `beat_spectra`; none if there is no band."""
        return self.hear(spectra).band()
