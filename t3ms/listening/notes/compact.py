"""The compact model's windows on a recording, with its three stages as plain functions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from t3ms.audio.spectra import FRAME_RATE, Array
from t3ms.listening.interface import NextToken
from t3ms.listening.notes.front_end import Frames, Stage
from t3ms.listening.notes.tokens import STEPS_PER_SECOND, WINDOW_STEPS
from t3ms.music.grid import grid_positions

STEPS_PER_FRAME = STEPS_PER_SECOND // FRAME_RATE
WINDOW_FRAMES = WINDOW_STEPS // STEPS_PER_FRAME


class Encoded(NamedTuple):
    """What `CompactModel.encode` gives for some windows."""

    states: Array
    keys: Array
    attended: Array
    event_logits: Array  # (windows, [onset, offset, voicing], steps)

    @property
    def onset_logits(self) -> Array:
        return self.event_logits[:, 0]


@dataclass(frozen=True)
class Stages:
    """Their arrays are described in `CompactModel.front_end`, `.encode` and `PointerDecoder`.

    Weight files hold graphs of the first two, so a change to their arrays needs a new design.
    `decode` takes what `encode` gave for some windows, and their log salience and grid.
    """

    front: Stage
    encode: Stage
    decode: Callable[[Sequence[Array], Array, Array], NextToken]

    def encoded(self, vectors: Array) -> Encoded:
        return Encoded(*self.encode(vectors))


def window_grid(beats_s: Sequence[float] | NDArray[np.float64], start_step: int = 0) -> Array:
    """Sixteenths at each time token of a window, or zeros if there are no beats."""
    if len(beats_s) < 2:
        return np.zeros(WINDOW_STEPS + 1, np.float32)
    times_s = (start_step + np.arange(WINDOW_STEPS + 1)) / STEPS_PER_SECOND
    return grid_positions(times_s, beats_s).astype(np.float32)


def window_vectors(frames: Frames, start_steps: Sequence[int]) -> Array:
    """What the encoder takes for the windows that begin at these steps."""
    vectors = window_rows(frames.vectors, start_steps)
    if frames.speech is None:
        return vectors
    return np.concatenate([vectors, window_rows(frames.speech, start_steps)], axis=-1)


def window_rows(rows: NDArray[Any], start_steps: Sequence[int]) -> Array:
    indices = np.array(start_steps)[:, None] // STEPS_PER_FRAME + np.arange(WINDOW_FRAMES)
    return np.asarray(rows.take(indices, axis=0, mode="clip"), np.float32)
