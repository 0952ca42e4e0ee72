"""The chord network on ONNX Runtime, from a recording's frames to its chords."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from t3ms.audio.spectra import Array
from t3ms.inference.chord_features import CHORD_FRAME_S, FIRST_FRAME_S, band_tuning, shifted
from t3ms.inference.chords import Floats, decode_chords, whole_recording
from t3ms.inference.pitch_profile import pitch_profile
from t3ms.inference.runtime import Graph
from t3ms.inference.weights import Weights
from t3ms.music.chords import Chord, transpose_label
from t3ms.music.key import Key
from t3ms.music.notes import Note, Performance

_AMBIGUOUS_TUNING = 0.25  # semitones from A = 440 Hz


@dataclass(frozen=True)
class Harmony:
    """The network's outputs for each frame, and the band's tuning in semitones."""

    outputs: Array
    tuning: float
    profile: Array  # from `pitch_profile`

    def chords(self, heard: Performance) -> tuple[Chord, ...]:
        """On the beats of `heard`, and named from the same semitone as its notes.

        A band a quarter tone out lies between two keys, and the melody's choice of them stands.
        """
        chords = decode_chords(self.outputs, heard)
        if not (step := self._step_to(heard.notes)):
            return chords
        return tuple(replace(c, label=transpose_label(c.label, step, Key())) for c in chords)

    def changes_at(self, times_s: Floats) -> Floats:
        """How many changes of chord are expected within about a frame of each time: 0 to 2."""
        chances = 1 / (1 + np.exp(-self.outputs[:, -1].astype(np.float64)))
        frames = (times_s - FIRST_FRAME_S) / CHORD_FRAME_S
        before, after = (
            np.interp(frames + d, np.arange(len(chances)), chances) for d in (-0.5, 0.5)
        )
        return np.asarray(before + after)

    def pitch_profile(self, heard: Performance) -> tuple[float, ...]:
        """For `Performance`, and named from the same semitone too."""
        return tuple(np.roll(self.profile, self._step_to(heard.notes), axis=1).ravel().tolist())

    def _step_to(self, notes: Sequence[Note]) -> int:
        sung = _sung_tuning(notes)
        is_ambiguous = min(abs(self.tuning), abs(sung)) >= _AMBIGUOUS_TUNING
        return round(self.tuning - sung) if is_ambiguous else 0


def _sung_tuning(notes: Sequence[Note]) -> float:
    weights = [min(note.duration, 1) * (not note.spoken) for note in notes]
    turns = np.exp(2j * np.pi * np.array([note.heard_pitch for note in notes]))
    return float(np.angle(np.dot(weights, turns)) / (2 * np.pi))


class ChordRuntime:
    def __init__(self, weights: Weights, threads: int) -> None:
        self._forward = Graph(weights, "forward", threads)

    def listen(self, frames: Array) -> Harmony:
        """`frames` are from `chord_frames`."""
        tuning = band_tuning(frames)
        outputs = whole_recording(lambda some: self._forward(shifted(some, -tuning))[0], frames)
        return Harmony(outputs, tuning, pitch_profile(frames, tuning))
